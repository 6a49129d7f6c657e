import type { Database, Statement } from 'better-sqlite3';
import { isImported } from '../../../shared/time/imported.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { BELOW_ALL, type Dot, higher } from '../core/view.ts';
import { EVERYONE } from '../messages/history-table.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { AttentionEvent } from './events.ts';

export interface Thread {
  readonly channel: string;
  readonly root: Stamp;
}

/** A user who follows a thread, and the event from which they do. */
export type Follower = Dot & { readonly user: string };

type Choice = Dot & { readonly is_on: number };
type Scope = Thread & { readonly user: string; readonly after: Stamp };

const NAMES_USER = `EXISTS (
  SELECT 1 FROM mentions WHERE channel = :channel AND stamp = history.stamp AND user = :user
)`;

/**
 * A user follows a thread from the lowest of these that stands above their last choice not to: a
 * message in it that they wrote, one that names them, and a choice to follow it.
 */
export class Followers {
  private readonly insertChoice: Statement<[Stamp, string, Stamp, number, number]>;
  private readonly selectChoices: Statement<[Stamp, string], Choice>;
  private readonly selectChoosers: Statement<[Stamp], string>;
  private readonly selectInRoot: Statement<[Thread], string>;
  private readonly selectRoot: Statement<[Scope], Dot>;
  private readonly selectReplies: Statement<[Scope], Dot>;
  private readonly upsert: Statement<[Stamp, string, Stamp | null, number | null]>;
  private readonly selectSince: Statement<[Stamp, string], Stamp | null>;
  private readonly selectAll: Statement<[Stamp], Follower>;
  private readonly selectAny: Statement<[Stamp], number>;

  constructor(
    db: Database,
    private readonly tables: Pick<MessageTables, 'history' | 'links'>,
  ) {
    const concerns = `stamp > :after AND (author = :user OR ${NAMES_USER})`;
    const root = 'WHERE channel = :channel AND stamp = :root';
    this.insertChoice = db.prepare('INSERT INTO follow_choices VALUES (?, ?, ?, ?, ?)');
    this.selectChoices = db.prepare(
      'SELECT stamp, seq, is_on FROM follow_choices WHERE thread = ? AND user = ?',
    );
    this.selectChoosers = column(db, 'SELECT DISTINCT user FROM follow_choices WHERE thread = ?');
    this.selectInRoot = column(
      db,
      `SELECT author FROM history ${root}
       UNION SELECT user FROM mentions ${root} AND user != '${EVERYONE}'`,
    );
    this.selectRoot = db.prepare(`SELECT stamp, seq FROM history ${root} AND ${concerns}`);
    this.selectReplies = db.prepare(
      `SELECT stamp, seq FROM history WHERE thread = :root AND ${concerns} ORDER BY stamp`,
    );
    this.upsert = db.prepare('INSERT OR REPLACE INTO followers VALUES (?, ?, ?, ?)');
    this.selectSince = column(db, 'SELECT since FROM followers WHERE thread = ? AND user = ?');
    this.selectAll = db.prepare(
      'SELECT user, since AS stamp, seq FROM followers WHERE thread = ? AND since IS NOT NULL',
    );
    this.selectAny = column(db, 'SELECT 1 FROM followers WHERE thread = ?');
  }

  addChoice({ stamp, seq, body }: AttentionEvent<'follow'>): void {
    this.insertChoice.run(body.thread, body.user, stamp, seq, Number(body.on));
  }

  /** Whether its followers are kept in the table. Until then, it has no reply to tell them of. */
  isKept(root: Stamp): boolean {
    return this.selectAny.get(root) !== undefined;
  }

  kept(root: Stamp): Follower[] {
    return this.selectAll.all(root);
  }

  keptSince(root: Stamp, user: string): Stamp | undefined {
    return this.selectSince.get(root, user) ?? undefined;
  }

  keep(root: Stamp, user: string, since: Dot | undefined): void {
    this.upsert.run(root, user, since?.stamp ?? null, since?.seq ?? null);
  }

  /** Those who may follow a thread for a reason other than a reply in it. */
  founders(thread: Thread): string[] {
    const { history, links } = this.tables;
    history.flush();
    const choosers = links.postsOf(thread.root).flatMap((post) => this.selectChoosers.all(post));
    return [...this.selectInRoot.all(thread), ...choosers];
  }

  lastUnfollow(root: Stamp, user: string): Stamp {
    return this.choices(root, user)
      .flatMap(({ stamp, is_on }) => (is_on ? [] : stamp))
      .reduce(higher, BELOW_ALL);
  }

  /** Works it out afresh, which may read the whole thread. */
  findSince(thread: Thread, user: string): Dot | undefined {
    this.tables.history.flush();
    const after = this.lastUnfollow(thread.root, user);
    const scope = { user, after, ...thread };
    const causes: Dot[] = this.choices(thread.root, user).filter(({ stamp }) => stamp > after);
    const message = this.selectRoot.get(scope) ?? this.firstReply(scope);
    if (message) causes.push(message);
    return causes.sort((a, b) => compareStamps(a.stamp, b.stamp))[0];
  }

  private firstReply(scope: Scope): Dot | undefined {
    for (const reply of this.selectReplies.iterate(scope))
      if (!isImported(reply.stamp)) return reply;
    return undefined;
  }

  private choices(root: Stamp, user: string): Choice[] {
    return this.tables.links.postsOf(root).flatMap((post) => this.selectChoices.all(post, user));
  }
}
