import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { FileUses } from '../files/file-uses.ts';
import type { Amendments } from './amendments.ts';
import type { AwaitedDeletes } from './awaited-deletes.ts';
import {
  decodeMessageEvent,
  erasedBody,
  hasText,
  isErased,
  type MessageEvent,
  type StoredContent,
} from './events.ts';
import type { ExpiredMessages } from './expired.ts';
import type { HistoryTable } from './history-table.ts';
import type { KeyIndex } from './key-index.ts';
import { contentOf, type MessageReader } from './message-reader.ts';
import type { PostLinks } from './post-links.ts';
import type { Reactions } from './reactions.ts';
import type { Threads } from './threads.ts';

interface Indexes {
  readonly log: EventLog;
  readonly fileUses: FileUses;
  readonly keys: KeyIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly reactions: Reactions;
  readonly awaitedDeletes: AwaitedDeletes;
  readonly history: HistoryTable;
  readonly expired: ExpiredMessages;
  readonly threads: Threads;
  readonly messages: MessageReader;
}

/** Keeps the indexes over messages in step with the log, and erases what is deleted. */
export class MessageWriter {
  constructor(private readonly tables: Indexes) {}

  post(post: MessageEvent<'post'>, position: number): void {
    const { keys, links, awaitedDeletes } = this.tables;
    const { author, key, files, channel } = post.body;
    if (files) this.tables.fileUses.add(post.stamp, files, channel);
    const earlier = key === undefined ? undefined : keys.add(author, key, position);
    if (earlier !== undefined) return this.merge(earlier, post);
    if (isErased(post)) {
      awaitedDeletes.add(post.stamp);
      this.tables.log.damage.noteErasure(position);
    }
    this.insert(post, post.body);
    if (links.isEntangled(post.stamp)) this.rethread(links.looseRepliesTo(post.stamp));
  }

  amend(event: MessageEvent<'edit' | 'react' | 'pin' | 'delete'>): void {
    const { amendments, reactions, messages, links, awaitedDeletes } = this.tables;
    if (event.kind === 'react') return reactions.add(event);
    if (event.kind !== 'delete') amendments.add(event);
    const post = messages.post(event.body.post);
    if (!post) return;
    if (event.kind === 'delete') {
      this.eraseMessage(post.stamp);
      awaitedDeletes.remove(links.postsOf(post.stamp));
    } else if (event.kind === 'edit') {
      if (isErased(post)) this.eraseEvent(event.stamp);
      else if (isErased(event)) this.eraseAheadOfDelete(post.stamp);
    }
    this.refresh(post.stamp);
  }

  /** As a delete, but it leaves no row in history. */
  expire(stamp: Stamp): void {
    const { messages, links, expired, awaitedDeletes } = this.tables;
    const id = messages.post(stamp)?.stamp;
    if (id === undefined) return;
    this.eraseMessage(id);
    awaitedDeletes.remove(links.postsOf(id));
    if (!expired.has(id)) expired.set(id);
    this.refresh(id);
  }

  private merge(earlier: Stamp, post: MessageEvent<'post'>): void {
    const { links, history, expired, messages } = this.tables;
    const standing = messages.post(earlier);
    if (!standing) return;
    const root = messages.rootOf(standing.body.channel, standing.stamp) ?? standing.stamp;
    history.remove(standing);
    links.addDuplicate(earlier, post.stamp);
    if (expired.remove(standing.stamp)) expired.set(links.idOf(post.stamp));
    for (const alias of links.postsOf(post.stamp).slice(1)) this.tables.fileUses.remove(alias);
    if (isErased(standing)) this.eraseMessage(post.stamp);
    else if (isErased(post)) this.eraseAheadOfDelete(post.stamp);
    this.refresh(post.stamp);
    // A reply that gives way to another in the same thread moves none of the rest.
    const isMoved =
      post.stamp < standing.stamp && messages.rootOf(post.body.channel, post.stamp) !== root;
    const displaced = isMoved ? [root] : [];
    this.rethread([...displaced, ...links.looseRepliesTo(post.stamp)]);
    this.settleHead(root);
  }

  private insert(post: MessageEvent<'post'>, content: StoredContent): void {
    const { links, history, expired, threads, messages } = this.tables;
    const { channel, replyTo, loose } = post.body;
    let thread: Stamp | undefined;
    // Threads point down the order of stamps, so they have no cycles.
    if (replyTo !== undefined && replyTo < post.stamp) {
      thread = messages.rootOf(channel, links.idOf(replyTo));
      if (loose || thread === undefined) links.addLooseReply(replyTo, post.stamp);
    }
    if (isErased(post) && expired.has(post.stamp)) {
      expired.set(post.stamp, thread);
      if (thread === undefined && threads.hasReplies(post.stamp))
        history.insert(post, undefined, {});
    } else {
      history.insert(post, thread, content);
      if (thread !== undefined) this.settleHead(thread);
    }
  }

  /** An expired message stands in history exactly while it heads a thread that has replies. */
  private settleHead(root: Stamp): void {
    const { history, expired, threads, messages } = this.tables;
    const post = expired.rootOf(root) === root ? messages.post(root) : undefined;
    if (!post) return;
    if (!threads.hasReplies(root)) history.remove(post);
    else if (history.rootOf(post.body.channel, root) === undefined)
      history.insert(post, undefined, {});
  }

  private refresh(stamp: Stamp): void {
    const { messages, history } = this.tables;
    const post = messages.post(stamp);
    if (!post) return;
    const fold = messages.amended(post);
    const thread = history.remove(post)?.thread;
    this.insert(post, contentOf(fold));
    if (thread !== undefined) this.settleHead(thread);
    if (fold.pin?.body.on) history.pin(post);
  }

  /** Finds the thread again for these messages and their replies, each after its parent. */
  private rethread(roots: readonly Stamp[]): void {
    this.tables.threads.forget();
    const replies = roots.flatMap((root) => this.tables.messages.wholeThread(root));
    for (const stamp of [...roots, ...replies].sort()) this.refresh(stamp);
  }

  /** An erased body proves a delete, even one that is still on its way here. */
  private eraseAheadOfDelete(stamp: Stamp): void {
    this.eraseMessage(stamp);
    this.tables.awaitedDeletes.add(stamp);
  }

  private eraseMessage(stamp: Stamp): void {
    const posts = this.tables.links.postsOf(stamp);
    for (const each of [...posts, ...this.tables.amendments.editsOf(posts)]) this.eraseEvent(each);
  }

  private eraseEvent(stamp: Stamp): void {
    const { log } = this.tables;
    const event = decodeMessageEvent(log.get(stamp));
    if (!hasText(event)) return;
    log.replaceBody(stamp, erasedBody(event));
    if (event.kind === 'post' && event.body.files) this.tables.fileUses.remove(stamp);
  }
}
