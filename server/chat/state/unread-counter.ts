import type { Database, Statement } from 'better-sqlite3';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Unread } from '../../../shared/protocol/resources.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { EVERYONE, type HistoryTable } from './history-table.ts';
import type { Dot, View } from './view.ts';

interface Scope {
  readonly channel: string;
  readonly user: string;
  readonly floor: Stamp;
  readonly ceiling: Stamp;
}

interface Tally {
  count: number;
  first: Stamp | null;
}

const BY_OTHERS = 'channel = :channel AND author != :user AND NOT deleted';
const MESSAGES = `SELECT stamp, seq FROM history WHERE ${BY_OTHERS}`;
const MENTIONS = `
  SELECT stamp, seq FROM mentions CROSS JOIN history USING (channel, stamp)
  WHERE ${BY_OTHERS} AND user IN (:user, '${EVERYONE}')`;

/** The rows of one query that lie outside a view. SQLite alone counts those above its ceiling. */
class Outside {
  private readonly between: Statement<[Scope], Dot>;
  private readonly above: Statement<[Scope], Tally>;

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
    let count = 0;
    let first: Stamp | undefined;
    for (const row of this.between.iterate(scope)) {
      if (has(row)) continue;
      first ??= row.stamp;
      if (++count >= LIMITS.unreadCount) break;
    }
    return {
      count: Math.min(count + above.count, LIMITS.unreadCount),
      first: first ?? above.first,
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
    const { count, first } = this.messages.tally(channel, user, read);
    if (first === null) return { channel, count: 0, mentions: 0 };
    return { channel, count, mentions: this.mentions.tally(channel, user, read).count, first };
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
