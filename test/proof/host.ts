// One production `Replica` on SQLite, as a function from an input to what it then does.
//
// The simulator's `Machine` runs on one timeline with the others. A host shares nothing with its
// peers, so it can be put in any earlier state by giving it the same inputs again.
import { Replica } from '../../server/replica/replica.ts';
import { Border } from '../../server/replication/border/border.ts';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { Sql } from '../../server/store/sql.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { openImage } from '../sim/database.ts';
import { FaultyClock } from '../sim/faulty-clock.ts';
import { fingerprint } from './fingerprint.ts';
import { HOLDING, replicaIdOf, SITE, SITE_RULES } from './site-rules.ts';

/** Long enough for a heartbeat with news to fall due, and for a pull of what one announced. */
export const TICK_MS = 500;

export type Input =
  | { type: 'start' | 'tick' | 'verify' }
  | { type: 'link' | 'unlink'; peer: string }
  | { type: 'write'; body: string }
  /** With `isBatched`, the step that commits it waits for the next input. */
  | { type: 'receive'; peer: string; text: string; isBatched?: boolean }
  /** Kills it, and starts it again with the first events of its log. */
  | { type: 'restart'; kept: number }
  | { type: 'damage'; position: number };

export interface Output {
  readonly sent: { to: string; text: string }[];
  readonly delivered: LogEvent[];
  /** What `verify` read, in the order of history. */
  readonly read: LogEvent[];
  readonly errors: string[];
}

export interface View {
  /** As on disk, in the order of storing. */
  readonly rows: { stamp: string; kind: string; body: string }[];
  /** How many copies it claims of each of those. */
  readonly copies: number[];
  readonly held: number;
}

const LOG_TABLES = [
  'rewritten_events',
  'events',
  'origins',
  'deps',
  'passed_over',
  'stranded',
  'spares',
  'erasures',
];

/** Without the other tables, nothing can be stored where `fingerprint` and `wipe` do not look. */
function emptyLogImage() {
  const db = openDatabase(':memory:');
  const tables = db
    .prepare("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
    .pluck()
    .all();
  for (const table of tables)
    if (!LOG_TABLES.includes(table)) db.exec(`DROP TABLE IF EXISTS ${table}`);
  return db.serialize();
}

const EMPTY_LOG = emptyLogImage();
const NO_PROJECTION = { apply() {}, rolledBack() {} };

export class Host {
  private readonly db = openImage(EMPTY_LOG);
  private readonly sql = new Sql(this.db);
  private time = { nowMs: 0 };
  private starts = 0;
  private run;
  private output: Output;

  constructor(readonly name: string) {}

  take(input: Input): Output {
    const output = (this.output = { sent: [], delivered: [], read: [], errors: [] });
    this.apply(input);
    if (input.type === 'receive' && input.isBatched) return output;
    while (this.run.soon.length > 0) this.run.soon.shift()();
    return output;
  }

  /** Changes nothing in the replica, not even a cache. */
  view(): View {
    const { replica } = this.run;
    const rows = this.sql.rows('SELECT stamp, seq, kind, body FROM events ORDER BY rowid');
    return {
      rows,
      copies: rows.map((row) => replica.insides.copies(row)),
      held: replica.insides.order.heldCount,
    };
  }

  fingerprint() {
    const disk = LOG_TABLES.map((table) => this.sql.tuples(`SELECT * FROM ${table}`));
    const isSqlite = (value) => value === this.db || value instanceof Sql || 'compiled' in value;
    return fingerprint([this.starts, this.run, disk], isSqlite);
  }

  drawOrigin() {
    return replicaIdOf(this.name) + String(this.starts).padStart(10, '0');
  }

  close() {
    this.db.close();
  }

  private apply(input: Input) {
    const { replica, links, timers, unwritten } = this.run ?? {};
    switch (input.type) {
      case 'start':
        [this.time, this.starts] = [{ nowMs: 0 }, 0];
        return this.startWith([]);
      case 'restart':
        return this.startWith(replica.log.fromPosition(0, input.kept).map(({ event }) => event));
      case 'link':
        return void (links[input.peer] = replica.attach(this.linkTo(input.peer)));
      case 'unlink':
        this.run.links = { ...links, [input.peer]: undefined };
        return links[input.peer].closed();
      case 'receive':
        return links[input.peer].received(input.text);
      case 'write':
        // Not in the closure, where the fingerprint would miss it.
        unwritten.push(input.body);
        return void replica.write((append) => append('note', unwritten.shift()));
      case 'tick':
        this.time.nowMs += TICK_MS;
        for (const timer of [...timers]) {
          if (timer.atMs <= this.time.nowMs && timers.delete(timer)) timer.task();
        }
        return;
      case 'damage':
        return void this.sql.run(
          "UPDATE events SET body = body || '?' WHERE rowid = ?",
          input.position,
        );
      case 'verify':
        return void this.output.read.push(...replica.log.fromStamp('', replica.log.count));
    }
  }

  private startWith(events: LogEvent[]) {
    const { db, name } = this;
    for (const table of LOG_TABLES) this.sql.run(`DELETE FROM ${table}`);
    if (events.length > 0) {
      const backup = new EventLog(db);
      backup.transaction(() => events.forEach((event) => backup.append(event)));
    }

    this.starts++;
    const [soon, timers] = [[], new Set()];
    const after = (delayMs, task) => {
      const timer = { atMs: this.time.nowMs + delayMs, task };
      timers.add(timer);
      return () => void timers.delete(timer);
    };
    const error = ({ err }, message) => this.output.errors.push(err?.message ?? message);
    const replica = new Replica({
      identity: { id: replicaIdOf(name), name, origin: this.drawOrigin() },
      site: name === SITE ? { id: SITE, nonce: String(this.starts) } : undefined,
      log: new EventLog(db),
      projection: NO_PROJECTION,
      clock: new FaultyClock(this.time),
      scheduler: { soon: (task) => void soon.push(task), after },
      random: () => 0.5,
      logger: { debug() {}, info() {}, warn() {}, error },
      skewCorrection: true,
    });
    if (replica.crossing instanceof Border) replica.crossing.rules = SITE_RULES;
    else replica.crossing.chat = { rules: SITE_RULES, holding: HOLDING };
    replica.onDelivered((delivered) => this.output.delivered.push(...delivered));
    // Jobs run on promises. A replica's own only logs its warnings.
    replica.jobs.stop();
    this.run = { replica, soon, timers, links: {}, unwritten: [] };
    replica.start({ contacts: [], remembered: [], discover: false });
  }

  private linkTo(peer: string) {
    return {
      transport: 'websocket',
      remoteHost: peer,
      site: peer === SITE ? SITE : undefined,
      queuedBytes: () => 0,
      send: (text) => this.output.sent.push({ to: peer, text }),
      close: () => this.run.links[peer] && this.output.errors.push(`it ended its link to ${peer}`),
    };
  }
}
