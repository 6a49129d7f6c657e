import type { Database, Statement } from 'better-sqlite3';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { ORIGIN_LENGTH, type Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, type Dot } from '../core/view.ts';
import type { HistoryTable } from '../messages/history-table.ts';
import type { ReadPast } from './read-past.ts';

/** What decides whether a message is unread. */
export interface MessageRow extends Dot {
  readonly author: string;
  readonly thread: Stamp | null;
}

/** Messages that are all unread, and so are counted without being read. */
export interface Run {
  readonly count: number;
  readonly first: Stamp | null;
  readonly firstRoot: Stamp | null;
}

type Bounds = [owner: string, user: string, from: Stamp, to: Stamp];

const ROW = 'SELECT stamp, seq, author, thread FROM history';
const BY_OTHERS = 'author != ? AND NOT deleted';
const LIMIT = `LIMIT ${LIMITS.unreadCount}`;

/** The rows of a channel or a thread that lie outside a past. */
class Outside {
  private readonly inGap: Statement<[...Bounds, origin: string], MessageRow>;
  private readonly above: Statement<[...Bounds, limit: number], MessageRow>;

  constructor(db: Database, owner: 'channel' | 'thread') {
    const select = `${ROW} WHERE ${owner} = ? AND ${BY_OTHERS}`;
    const ofOrigin = `substr(stamp, -${ORIGIN_LENGTH}) = ?`;
    this.inGap = db.prepare(`${select} AND stamp BETWEEN ? AND ? AND ${ofOrigin} ${LIMIT}`);
    this.above = db.prepare(`${select} AND stamp > ? AND stamp <= ? ORDER BY stamp LIMIT +?`);
  }

  passedOver(owner: string, user: string, { gaps, has }: ReadPast): MessageRow[] {
    return gaps
      .flatMap(({ origin, from, to }) => this.inGap.all(owner, user, from, to, origin))
      .filter((row) => !has(row));
  }

  /** Pages grow, so a caller that stops early has not read much more than it used. */
  *between(owner: string, user: string, after: Stamp, upTo = ABOVE_ALL): Generator<MessageRow> {
    for (let size = 4, last = after; ; size = Math.min(4 * size, LIMITS.unreadCount)) {
      const page = this.above.all(owner, user, last, upTo, size);
      yield* page;
      if (page.length < size) return;
      last = page.at(-1)?.stamp ?? upTo;
    }
  }

  *all(owner: string, user: string, past: ReadPast, upTo?: Stamp): Generator<MessageRow> {
    yield* this.passedOver(owner, user, past);
    yield* this.between(owner, user, past.ceiling, upTo);
  }
}

/** The ways in which attention reads `history`. They leave out deleted messages and the user's own. */
export class MessageRows {
  private readonly outside: Record<'channel' | 'thread', Outside>;
  private readonly selectOne: Statement<[string, Stamp], MessageRow>;
  private readonly selectRun: Statement<string[], Run>;
  private readonly selectRunExcept: Statement<string[], Run>;
  private readonly selectRoots: Statement<Bounds, MessageRow>;
  private readonly selectDownwards: Statement<Bounds, MessageRow>;
  private readonly selectNewest: Statement<[string], Stamp | null>;

  constructor(
    db: Database,
    private readonly history: HistoryTable,
  ) {
    const inChannel = `WHERE channel = ? AND ${BY_OTHERS}`;
    const between = `${ROW} ${inChannel} AND stamp BETWEEN ? AND ?`;
    this.outside = { channel: new Outside(db, 'channel'), thread: new Outside(db, 'thread') };
    this.selectOne = db.prepare(`${ROW} WHERE channel = ? AND stamp = ? AND NOT deleted`);
    const above = `FROM history ${inChannel} AND stamp > ?`;
    const apart = 'AND coalesce(thread, stamp) NOT IN (SELECT value FROM json_each(?))';
    const run = (where: string): string => `
      SELECT (SELECT count(*) FROM (SELECT 1 ${where} ${LIMIT})) AS count,
        (SELECT min(stamp) ${where}) AS first,
        (SELECT min(stamp) ${where} AND (thread IS NULL OR broadcast)) AS firstRoot`;
    this.selectRun = db.prepare(run(above));
    this.selectRunExcept = db.prepare(run(`${above} ${apart}`));
    this.selectRoots = db.prepare(`${between} AND thread IS NULL ORDER BY stamp ${LIMIT}`);
    this.selectDownwards = db.prepare(`${between} ORDER BY stamp DESC`);
    this.selectNewest = column(db, 'SELECT max(stamp) FROM history WHERE channel = ?');
  }

  in(owner: 'channel' | 'thread'): Outside {
    this.history.flush();
    return this.outside[owner];
  }

  /** Even if it is the user's own. */
  get(channel: string, id: Stamp): MessageRow | undefined {
    this.history.flush();
    return this.selectOne.get(channel, id);
  }

  newest(channel: string): Stamp | undefined {
    this.history.flush();
    return this.selectNewest.get(channel) ?? undefined;
  }

  runAbove(channel: string, user: string, stamp: Stamp, exceptThreads: readonly Stamp[]): Run {
    this.history.flush();
    const scope = [
      channel,
      user,
      stamp,
      ...(exceptThreads[0] ? [JSON.stringify(exceptThreads)] : []),
    ];
    const select = exceptThreads[0] ? this.selectRunExcept : this.selectRun;
    const run = select.get(...scope, ...scope, ...scope);
    return run ?? { count: 0, first: null, firstRoot: null };
  }

  roots(...bounds: Bounds): MessageRow[] {
    this.history.flush();
    return this.selectRoots.all(...bounds);
  }

  /** The caller owes that it writes nothing meanwhile. */
  downwards(...bounds: Bounds): Iterable<MessageRow> {
    this.history.flush();
    return this.selectDownwards.iterate(...bounds);
  }
}
