import type { Database, Statement } from 'better-sqlite3';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, Carried, type Dot, type View } from '../core/view.ts';
import type { HistoryRow, HistoryTable } from './history-table.ts';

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

/** What a thread's first message says of its replies, without going through them. */
export class Threads {
  private carried = new Carried<ThreadSummary>();
  private readonly change: Statement<[root: Stamp, by: number]>;
  private readonly deleteIfEmpty: Statement<[root: Stamp]>;
  private readonly selectCount: Statement<[root: Stamp], number>;
  private readonly selectUpFrom: Statement<[root: Stamp, floor: Stamp], Dot>;
  private readonly selectDownFrom: Statement<[root: Stamp, ceiling: Stamp], Reply>;

  constructor(
    db: Database,
    private readonly history: HistoryTable,
  ) {
    this.change = db.prepare(
      'INSERT INTO threads VALUES (?, ?) ON CONFLICT DO UPDATE SET replies = replies + excluded.replies',
    );
    this.deleteIfEmpty = db.prepare('DELETE FROM threads WHERE root = ? AND replies = 0');
    this.selectCount = column(db, 'SELECT replies FROM threads WHERE root = ?');
    this.selectUpFrom = db.prepare(`SELECT stamp, seq ${REPLIES} AND stamp >= ?`);
    this.selectDownFrom = db.prepare(
      `SELECT stamp, seq, author ${REPLIES} AND stamp <= ? ORDER BY stamp DESC`,
    );
    history.onChange((row, change) => this.count(row, change));
  }

  hasReplies(root: Stamp): boolean {
    return this.selectCount.get(root) !== undefined;
  }

  /** Beyond the latest, it reads only the replies above the view's floor, and those once in a run. */
  summary(root: Stamp, view: View): ThreadSummary {
    const carried = this.carried.get(view, root);
    if (carried) return carried;
    const total = this.selectCount.get(root);
    if (total === undefined) return NO_REPLIES;

    this.history.flush();
    const doubtful = view.floor === ABOVE_ALL ? [] : this.selectUpFrom.all(root, view.floor);
    const latest: Reply[] = [];
    for (const reply of this.selectDownFrom.iterate(root, view.ceiling)) {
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

  private count({ thread, deleted }: HistoryRow, change: 1 | -1): void {
    if (thread === undefined || deleted) return;
    this.change.run(thread, change);
    if (change === 1) return;
    this.deleteIfEmpty.run(thread);
    this.forget();
  }
}
