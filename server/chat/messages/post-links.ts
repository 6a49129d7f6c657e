import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';

/**
 * What ties posts to one another. Duplicates and loose replies come only from partitions, so
 * they are few, and are kept in memory too: a plain post is then known as such without a read.
 */
export class PostLinks {
  private readonly duplicates = new Map<Stamp, readonly Stamp[]>();
  private readonly looseReplies = new Map<Stamp, Set<Stamp>>();
  private readonly upsertDuplicate: Statement<[Stamp, Stamp]>;
  private readonly insertLooseReply: Statement<[Stamp, Stamp]>;

  constructor(db: Database) {
    this.upsertDuplicate = db.prepare('INSERT OR REPLACE INTO duplicates VALUES (?, ?)');
    this.insertLooseReply = db.prepare('INSERT OR IGNORE INTO loose_replies VALUES (?, ?)');

    const pairs = (sql: string): [Stamp, Stamp][] =>
      db.prepare<[], [Stamp, Stamp]>(sql).raw().all();
    for (const [post, id] of pairs('SELECT post, message FROM duplicates WHERE post != message')) {
      this.rememberDuplicate(id, post);
    }
    for (const [parent, reply] of pairs('SELECT parent, reply FROM loose_replies')) {
      this.rememberLooseReply(parent, reply);
    }
  }

  addDuplicate(earlier: Stamp, post: Stamp): void {
    this.rememberDuplicate(earlier, post);
    for (const each of this.postsOf(post)) this.upsertDuplicate.run(each, this.idOf(post));
  }

  /** All the posts that are one message with this one, in stamp order. */
  postsOf(post: Stamp): readonly Stamp[] {
    return this.duplicates.get(post) ?? [post];
  }

  /** The ID of the message that a post is. */
  idOf(post: Stamp): Stamp {
    return this.duplicates.get(post)?.[0] ?? post;
  }

  addLooseReply(parent: Stamp, reply: Stamp): void {
    this.insertLooseReply.run(parent, reply);
    this.rememberLooseReply(parent, reply);
  }

  looseRepliesTo(post: Stamp): Stamp[] {
    return this.postsOf(post).flatMap((each) => [...(this.looseReplies.get(each) ?? [])]);
  }

  /** Whether events that do not follow this post can bear on it. */
  isEntangled(post: Stamp): boolean {
    return this.duplicates.has(post) || this.looseReplies.has(post);
  }

  private rememberDuplicate(earlier: Stamp, post: Stamp): void {
    const posts = [...this.postsOf(earlier), post].sort();
    for (const each of posts) this.duplicates.set(each, posts);
  }

  private rememberLooseReply(parent: Stamp, reply: Stamp): void {
    this.looseReplies.set(parent, (this.looseReplies.get(parent) ?? new Set<Stamp>()).add(reply));
  }
}
