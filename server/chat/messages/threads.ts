import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import { ABOVE_ALL, Carried, type Dot, type View } from '../core/view.ts';
import type { HistoryRow, HistoryTable, Move } from './history-table.ts';

/** Who has replied is told from this many replies, so that a long thread costs no more. */
const LATEST_REPLIES = 10;

interface Reply extends Dot {
  readonly author: string;
}

/** Of the replies that a view has and that are not deleted. */
export interface ThreadSummary {
  readonly count: number;
  /** Newest first. */
  readonly latest: readonly Reply[];
}

const NO_REPLIES: ThreadSummary = { count: 0, latest: [] };
const REPLIES = 'FROM history WHERE thread = ? AND NOT deleted';
const SELECT_UP_FROM = `SELECT stamp, seq ${REPLIES} AND stamp >= ?`;
const SELECT_DOWN_FROM = `SELECT stamp, seq, author ${REPLIES} AND stamp <= ? ORDER BY stamp DESC`;
const ADD =
  'INSERT INTO threads VALUES (?, ?) ON CONFLICT DO UPDATE SET replies = replies + excluded.replies';

/** What a thread's first message says of its replies, without going through them. */
export class Threads {
  private carried = new Carried<ThreadSummary>();

  constructor(
    private readonly sql: Sql,
    private readonly history: HistoryTable,
  ) {
    history.onChange((row, change) => this.count(row, change));
    history.onMove((move) => this.move(move));
  }

  hasReplies(root: Stamp): boolean {
    return this.total(root) !== undefined;
  }

  /** Beyond the latest, it reads only the replies above the view's floor, and those once in a run. */
  summary(root: Stamp, view: View): ThreadSummary {
    const carried = this.carried.get(view, root);
    if (carried) return carried;
    const total = this.total(root);
    if (total === undefined) return NO_REPLIES;

    this.history.flush();
    const doubtful =
      view.floor === ABOVE_ALL ? [] : this.sql.rows<Dot>(SELECT_UP_FROM, root, view.floor);
    const latest: Reply[] = [];
    for (const reply of this.sql.each<Reply>(SELECT_DOWN_FROM, root, view.ceiling)) {
      if (view.has(reply) && latest.push(reply) === LATEST_REPLIES) break;
    }
    const summary = { count: total - doubtful.filter((reply) => !view.has(reply)).length, latest };
    this.carried.offer(view, root, summary, doubtful.length);
    return summary;
  }

  /** Takes each reply of a run, before anything is read in the view that ends with it. */
  pass(root: Stamp, reply: Reply, view: View): void {
    const summary = this.carried.get(view, root);
    if (!summary) return;
    const latest = [...summary.latest, reply].sort((a, b) => compareStamps(b.stamp, a.stamp));
    this.carried.set(view, root, {
      count: summary.count + 1,
      latest: latest.slice(0, LATEST_REPLIES),
    });
  }

  /** Erasure, merging and adoption reach back into every view. */
  forget(): void {
    this.carried = new Carried();
  }

  private total(root: Stamp): number | undefined {
    return this.sql.value('SELECT replies FROM threads WHERE root = ?', root);
  }

  private move({ from, to }: Move): void {
    const replies = this.sql.value('DELETE FROM threads WHERE root = ? RETURNING replies', from);
    if (replies) this.sql.run(ADD, to, replies);
  }

  private count({ thread, deleted }: HistoryRow, change: 1 | -1): void {
    if (thread === undefined || deleted) return;
    this.sql.run(ADD, thread, change);
    if (change === 1) return;
    this.sql.run('DELETE FROM threads WHERE root = ? AND replies = 0', thread);
    this.forget();
  }
}
