import type { Database, Statement } from 'better-sqlite3';
import type { Unread } from '../../../shared/protocol/attention.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Dot, View } from '../core/view.ts';
import { EVERYONE, type HistoryTable } from '../messages/history-table.ts';

interface Scope {
  readonly channel: string;
  readonly user: string;
  readonly floor: Stamp;
  readonly ceiling: Stamp;
}

interface Row extends Dot {
  readonly thread: Stamp | null;
}

interface Run {
  readonly count: number;
  readonly first: Stamp | null;
}

interface Tally {
  readonly count: number;
  /** Those that stand above a row within the view. */
  readonly late: readonly Row[];
  /** The first of the others. */
  readonly next: Stamp | undefined;
}

const BY_OTHERS = 'channel = :channel AND author != :user AND NOT deleted';
const MESSAGES = `SELECT stamp, seq, thread FROM history WHERE ${BY_OTHERS}`;
const MENTIONS = `
  SELECT stamp, seq, thread FROM mentions CROSS JOIN history USING (channel, stamp)
  WHERE ${BY_OTHERS} AND user IN (:user, '${EVERYONE}')`;

/** The rows of one query that lie outside a view. SQLite alone counts those above its ceiling. */
class Outside {
  private readonly between: Statement<[Scope], Row>;
  private readonly above: Statement<[Scope], Run>;

  constructor(db: Database, select: string) {
    this.between = db.prepare(
      `${select} AND stamp BETWEEN :floor AND :ceiling GROUP BY stamp ORDER BY stamp`,
    );
    this.above = db.prepare(
      `SELECT count(*) AS count, min(stamp) AS first
       FROM (${select} AND stamp > :ceiling GROUP BY stamp ORDER BY stamp LIMIT ${LIMITS.unreadCount})`,
    );
  }

  tally(channel: string, user: string, { floor, ceiling, has }: View): Tally {
    const scope = { channel, user, floor, ceiling };
    const above = this.above.get(scope) ?? { count: 0, first: null };
    const outside: Row[] = [];
    let lateCount = 0;
    for (const row of this.between.iterate(scope)) {
      if (has(row)) lateCount = outside.length;
      else if (outside.push(row) >= LIMITS.unreadCount) break;
    }
    return {
      count: Math.min(outside.length + above.count, LIMITS.unreadCount),
      late: outside.slice(0, Math.min(lateCount, LIMITS.lateMessages)),
      next: outside[lateCount]?.stamp ?? above.first ?? undefined,
    };
  }

  *rows(channel: string, user: string, { floor, has }: View, ceiling: Stamp): Generator<Dot> {
    for (const row of this.between.iterate({ channel, user, floor, ceiling })) {
      if (!has(row)) yield row;
    }
  }
}

/** A message is unread if someone else wrote it, it is not deleted, and `read` does not have it. */
export class UnreadCounter {
  private readonly messages: Outside;
  private readonly mentions: Outside;

  constructor(
    db: Database,
    private readonly history: HistoryTable,
  ) {
    this.messages = new Outside(db, MESSAGES);
    this.mentions = new Outside(db, MENTIONS);
  }

  count(channel: string, user: string, read: View): Unread {
    this.history.flush();
    const { count, late, next } = this.messages.tally(channel, user, read);
    const first = late[0]?.stamp ?? next;
    if (!first) return { channel, count: 0, mentions: 0 };
    const mentions = this.mentions.tally(channel, user, read).count;
    if (late.length === 0) return { channel, count, mentions, first };
    return {
      channel,
      count,
      mentions,
      first,
      late: late.map(({ stamp, thread }) => ({ id: stamp, ...(thread && { thread }) })),
      ...(next && { firstAfterLate: next }),
    };
  }

  /** Whether `seen` has any message that is unread. */
  wouldClear(channel: string, user: string, read: View, seen: View): boolean {
    this.history.flush();
    for (const message of this.messages.rows(channel, user, read, seen.ceiling)) {
      if (seen.has(message)) return true;
    }
    return false;
  }
}
