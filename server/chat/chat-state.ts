import { createHash } from 'node:crypto';
import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Projection } from '../replica/ports.ts';
import type { EventLog } from '../store/event-log.ts';
import { Sql } from '../store/sql.ts';
import { audienceBy, type EventAudience } from './core/audiences.ts';
import type { State } from './core/context.ts';
import type { Deed } from './core/deeds.ts';
import { decode } from './core/events.ts';
import { eventsAfter } from './core/log-reader.ts';
import { SavedNumber } from './core/saved-number.ts';
import { snapshotRows } from './core/subject.ts';
import { Tickets } from './core/tickets.ts';
import { decodePost } from './messages/events.ts';
import { ALL_SUBJECTS, type AnySubject, BODY_SCHEMAS, subjectOf, type Tables } from './subjects.ts';

/**
 * Raise this when the same log would give other tables, as when a new kind is understood. A file
 * derived by other rules is rebuilt when it is opened.
 */
const RULES_VERSION = 3;

const TRAILING = ALL_SUBJECTS.filter((subject) => 'advance' in subject);

/** What the log means: a pure function of the set of events, whatever order they came in. */
export class ChatState implements Projection, State<Tables> {
  directoryVersion = 0;
  private readonly tickets = new Tickets();
  private readonly rules: SavedNumber;
  private readonly sql: Sql;
  /** When the disk changes under them, by a rollback or a rebuild, they are all opened again. */
  private loaded: Tables | undefined;
  /** The position of the latest event of the directory, so that a rollback can tell if it was undone. */
  private directoryPosition = 0;
  /** Each subject's own tables, which it may keep after a rollback. */
  private opened = new Map<AnySubject, Tables>();
  private written: { json: string; body: object } | undefined;

  constructor(
    private readonly db: Database,
    private readonly log: EventLog,
  ) {
    this.rules = new SavedNumber(db, 'rules');
    this.sql = new Sql(db);
    if (!db.readonly && this.rules.get() !== RULES_VERSION) this.rebuild();
    else this.load();
  }

  get tables(): Tables {
    return this.loaded ?? this.load();
  }

  encode(body: object): string {
    this.written = { json: JSON.stringify(body), body };
    return this.written.json;
  }

  apply(event: LogEvent, position: number): void {
    // What is read back must stop short of this event, which is in the log already.
    const tables = this.loaded ?? this.load(position - 1);
    const { written } = this;
    this.written = undefined;
    const subject = subjectOf(event.kind);
    const isOurs = written?.json === event.body;
    const decoded = isOurs ? { ...event, body: written.body } : decode(BODY_SCHEMAS, event);
    if (subject && decoded) {
      if (subject.isDirectory) this.directoryPosition = Math.max(this.directoryPosition, position);
      if (subject.revoking?.includes(event.kind)) this.log.spares.keep(event);
      subject.apply?.(tables, decoded, position);
      const audited = subject.audited?.[event.kind];
      const deed = audited && audited(decoded.body, tables);
      if (deed) tables.audit.file(event.stamp, deed);
      if (subject.isDirectory) {
        if (!subject.isOnDisk?.(tables, decoded)) {
          this.sql.run('INSERT INTO directory_events VALUES (?)', event.stamp);
        }
        for (const stamp of subject.replaced?.(tables) ?? []) {
          this.sql.run('DELETE FROM directory_events WHERE stamp = ?', stamp);
        }
        this.directoryVersion++;
      }
    }
    for (const each of TRAILING) each.advance?.(tables, position);
  }

  rolledBack(): void {
    this.loaded = undefined;
    this.directoryVersion++;
    if (this.directoryPosition > this.log.count) this.opened.clear();
  }

  erasedBody(event: LogEvent): string {
    const erase = subjectOf(event.kind)?.erased?.[event.kind];
    const decoded = erase && decode(BODY_SCHEMAS, event);
    return decoded ? erase(decoded) : event.body;
  }

  /** Without one, as for a kind that this version does not know, the event is withheld. */
  audienceOf(event: LogEvent): EventAudience | undefined {
    const body = this.decode(event)?.body;
    const declared = subjectOf(event.kind)?.audiences[event.kind];
    if (!declared || !body) return undefined;
    return audienceBy(declared, body, (post) => decodePost(this.log.get(post))?.body.channel);
  }

  decode(event: LogEvent): { readonly body: object } | undefined {
    return decode(BODY_SCHEMAS, event);
  }

  /**
   * A transaction in which stored events may be applied late. The caller owes that each comes after
   * all that it bears on and that is in its past, and before all such that follow it.
   */
  rewrite(work: (apply: (event: LogEvent) => void) => void): void {
    const { log, tables } = this;
    let hasApplied = false;
    try {
      log.transaction(() => {
        work((event) => {
          hasApplied = true;
          this.apply(event, log.positionOf(event.stamp) ?? log.count);
        });
        if (!hasApplied || tables !== this.tables) return;
        for (const each of TRAILING) each.advance?.(tables, log.count);
        // A start reads back only the end of the log.
        this.flush();
      });
    } catch (error) {
      this.reopen();
      throw error;
    }
  }

  /** Reads the directory again. */
  reopen(): void {
    this.opened.clear();
    this.rolledBack();
  }

  /** Derives everything again, in one transaction. Search catches up afterwards. */
  rebuild(): void {
    this.transaction(() => {
      this.log.flushBuffers();
      this.db.exec('DELETE FROM directory_events');
      for (const { beforeRebuild = '', tables = {} } of ALL_SUBJECTS) {
        this.db.exec(beforeRebuild);
        for (const table of Object.keys(tables)) this.db.exec(`DELETE FROM ${table}`);
      }
      this.reopen();
      this.load(0);
      // If this is undone, nothing that it has opened can be kept.
      this.directoryPosition = Infinity;
      for (const { event, position } of eventsAfter(this.log, 0)) this.apply(event, position);
      this.flush();
      this.rules.set(RULES_VERSION);
    });
    if (!this.db.inTransaction) this.directoryPosition = 0;
  }

  /** The whole state as lines of "label JSON", the same wherever the events are the same. */
  *snapshot(): Generator<string> {
    for (const subject of ALL_SUBJECTS) {
      for (const [table, order] of Object.entries(subject.tables ?? {})) {
        if (order) yield* snapshotRows(this.db, table, order);
      }
      yield* subject.snapshot?.(this.tables) ?? [];
    }
    yield* snapshotRows(this.db, 'directory_events', 'stamp');
  }

  /** What is wrong in the tables that a snapshot cannot show. */
  *problems(): Generator<string> {
    for (const subject of ALL_SUBJECTS) yield* subject.problems?.(this.tables) ?? [];
  }

  /** Equal on replicas that have the same events. */
  fingerprint(): string {
    const hash = createHash('sha256');
    for (const line of this.snapshot()) hash.update(`${line}\n`);
    return hash.digest('hex');
  }

  /** For a clean stop. Once the database is closed too, erased text is in no file. */
  close(): void {
    this.transaction(() => this.flush());
    for (const subject of ALL_SUBJECTS) subject.close?.(this.tables);
  }

  private erase(stamp: Stamp): number {
    const event = this.log.get(stamp);
    if (!event) return 0;
    const left = this.erasedBody(event);
    const chars = Math.max(0, event.body.length - left.length);
    if (chars > 0) this.log.replaceBody(stamp, left);
    return chars;
  }

  private deedOf(event: LogEvent): Deed | false | undefined {
    const audited = subjectOf(event.kind)?.audited?.[event.kind];
    const body = audited && decode(BODY_SCHEMAS, event)?.body;
    return body && audited(body, this.tables);
  }

  private flush(): void {
    for (const subject of ALL_SUBJECTS) subject.flush?.(this.tables);
  }

  private load(applied = this.log.count): Tables {
    const { db, sql, log, tickets } = this;
    const erase = (stamp: Stamp): number => this.erase(stamp);
    const deedOf: Tables['deedOf'] = (event) => this.deedOf(event);
    let tables = { db, sql, log, tickets, applied, erase, deedOf } as Tables;
    const before = this.opened;
    // Until all is open, so that a failure here leaves nothing half done to be kept.
    this.opened = new Map();
    const opened = new Map<AnySubject, Tables>();
    for (const subject of ALL_SUBJECTS) {
      const kept = before.get(subject);
      const own = subject.isDirectory && kept ? kept : subject.open(tables, kept);
      opened.set(subject, own);
      // A new object, since V8 turns one that is assigned this many fields into a slow dictionary.
      tables = { ...tables, ...own };
    }
    if (before.size === 0) this.readDirectory(tables);
    this.opened = opened;
    this.loaded = tables;
    return tables;
  }

  private readDirectory(tables: Tables): void {
    const listed = this.sql.values<Stamp>('SELECT stamp FROM directory_events ORDER BY stamp');
    for (const stored of this.log.toDeriveFrom(listed)) {
      const event = decode(BODY_SCHEMAS, stored);
      if (event) subjectOf(event.kind)?.apply?.(tables, event, tables.applied);
    }
    this.directoryPosition = 0;
  }

  private transaction(work: () => void): void {
    try {
      this.log.transaction(work);
    } catch (error) {
      this.rolledBack();
      throw error;
    }
  }
}
