import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';

/** Called in the transaction, when the ID that a message had gives way to a lower post. */
type MergeListener = (alias: Stamp, id: Stamp) => void;

/**
 * What ties posts to one another. Duplicates and loose replies come only from partitions, so
 * they are few, and are kept in memory too: a plain post is then known as such without a read.
 */
export class PostLinks {
  private readonly duplicates = new Map<Stamp, readonly Stamp[]>();
  private readonly looseReplies = new Map<Stamp, Set<Stamp>>();
  private readonly listeners: MergeListener[] = [];

  constructor(private readonly sql: Sql) {
    const aliases = 'SELECT post, message FROM duplicates WHERE post != message';
    for (const { post, message } of sql.rows<{ post: Stamp; message: Stamp }>(aliases)) {
      this.rememberDuplicate(message, post);
    }
    const loose = 'SELECT parent, reply FROM loose_replies';
    for (const { parent, reply } of sql.rows<{ parent: Stamp; reply: Stamp }>(loose)) {
      this.rememberLooseReply(parent, reply);
    }
  }

  /** Whoever files rows under `idOf` moves them here, and so never meets an alias in a read. */
  onMerge(listener: MergeListener): void {
    this.listeners.push(listener);
  }

  addDuplicate(earlier: Stamp, post: Stamp): void {
    const before = this.idOf(earlier);
    this.rememberDuplicate(earlier, post);
    const id = this.idOf(post);
    for (const each of this.postsOf(post)) {
      this.sql.run('INSERT OR REPLACE INTO duplicates VALUES (?, ?)', each, id);
    }
    if (id !== before) for (const listener of this.listeners) listener(before, id);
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
    this.sql.run('INSERT OR IGNORE INTO loose_replies VALUES (?, ?)', parent, reply);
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
