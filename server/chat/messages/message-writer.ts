import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Storage } from '../core/subject.ts';
import type { FileUses } from '../files/file-uses.ts';
import type { Amendments } from './amendments.ts';
import type { Erasure } from './erasure.ts';
import { decodePost, isErased, type MessageEvent, type StoredContent } from './events.ts';
import type { ExpiredMessages, HistoryTable } from './history-table.ts';
import type { KeyIndex } from './key-index.ts';
import { contentOf, type MessageReader } from './message-reader.ts';
import type { PostLinks } from './post-links.ts';
import type { Reactions } from './reactions.ts';
import type { Threads } from './threads.ts';
import type { Unended } from './unended.ts';

interface Indexes extends Pick<Storage, 'log' | 'erase'> {
  readonly fileUses: FileUses;
  readonly keys: KeyIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly reactions: Reactions;
  readonly erasure: Erasure;
  readonly history: HistoryTable;
  readonly expired: ExpiredMessages;
  readonly threads: Threads;
  readonly messages: MessageReader;
  readonly unended: Unended;
}

/** Keeps the indexes over messages in step with the log, and erases what is deleted. */
export class MessageWriter {
  constructor(private readonly tables: Indexes) {}

  apply(event: MessageEvent, position: number): void {
    const { reactions, messages, erasure } = this.tables;
    if (event.kind === 'react') return reactions.add(messages.homeOf(event.body.post), event);
    if (event.kind === 'post') this.post(event, position);
    else if (event.kind === 'expire') for (const post of event.body.posts) this.expire(post);
    else this.amend(event);
    if (event.kind === 'delete' || event.kind === 'expire') erasure.eraseSomeEdits();
  }

  /** Files a later subject's event under a message. The caller owes that one has only a few. */
  annex(named: Stamp, stamp: Stamp, hasBeenErased: boolean): void {
    const { amendments, messages, fileUses, erase } = this.tables;
    amendments.addAnnex(messages.homeOf(named), stamp);
    const post = messages.post(named);
    if (post && isErased(post)) {
      if (erase(stamp) > 0) fileUses.remove(stamp);
    } else if (post && hasBeenErased) {
      this.eraseAheadOfDelete(post.stamp);
      this.refresh(post.stamp);
    }
  }

  private post(post: MessageEvent<'post'>, position: number): void {
    const { keys, links, erasure } = this.tables;
    const { author, key, files, channel } = post.body;
    if (files) this.tables.fileUses.add(post.stamp, files, channel);
    const earlier = key === undefined ? undefined : keys.add(author, key, position);
    if (earlier !== undefined) return this.merge(earlier, post);
    if (isErased(post)) {
      erasure.awaitDelete(post.stamp);
      this.tables.log.damage.noteErasure(position);
    }
    this.insert(post, post.body);
    if (post.body.streamed) this.tables.unended.review({ post });
    if (links.isEntangled(post.stamp)) this.rethread(links.looseRepliesTo(post.stamp));
  }

  private amend(event: MessageEvent<'edit' | 'pin' | 'delete'>): void {
    const { amendments, messages, history, erasure } = this.tables;
    if (event.kind !== 'delete') amendments.add(messages.homeOf(event.body.post), event);
    const post = messages.post(event.body.post);
    if (!post) return;
    if (event.kind === 'pin') {
      return history.setPinned(post, messages.amended(post).pin?.body.on ?? false);
    }
    if (event.kind === 'delete') {
      erasure.eraseMessage(post.stamp);
      erasure.deleteCame(post.stamp);
    } else if (isErased(post)) this.tables.erase(event.stamp);
    else if (isErased(event)) this.eraseAheadOfDelete(post.stamp);
    this.refresh(post.stamp);
  }

  /** As a delete, but it leaves no row in history. */
  private expire(stamp: Stamp): void {
    const { messages, expired, erasure } = this.tables;
    const id = messages.post(stamp)?.stamp;
    if (id === undefined) return;
    erasure.eraseMessage(id);
    erasure.deleteCame(id);
    erasure.packAround(stamp);
    if (!expired.has(id)) expired.set(id);
    this.refresh(id);
  }

  /** Two posts with one key have met. All that was filed under an alias moves here, once. */
  private merge(earlier: Stamp, post: MessageEvent<'post'>): void {
    const { links, history, expired, messages, amendments, reactions, erasure } = this.tables;
    const standing = messages.post(earlier);
    if (!standing) return;
    const root = messages.rootOf(standing.body.channel, standing.stamp) ?? standing.stamp;
    history.remove(standing);
    if (post.stamp < standing.stamp) this.tables.unended.remove(standing.stamp);
    links.addDuplicate(earlier, post.stamp);
    const [home, formerHome] = messages.postsBeside(post.stamp);
    if (home === post.stamp && formerHome !== undefined) {
      amendments.move(formerHome, home);
      reactions.move(formerHome, home);
    }
    if (expired.remove(standing.stamp)) expired.set(links.idOf(post.stamp));
    for (const alias of links.postsOf(post.stamp).slice(1)) this.tables.fileUses.remove(alias);
    if (isErased(standing)) erasure.eraseMessage(post.stamp);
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
    if (fold.pin?.body.on) history.setPinned(post, true);
    if (post.body.streamed || isErased(post)) this.tables.unended.review(fold);
  }

  /** Finds the thread again for these messages and their replies, each after its parent. */
  private rethread(roots: readonly Stamp[]): void {
    this.tables.threads.forget();
    for (const root of roots.toSorted()) {
      this.refresh(root);
      if (this.follow(root)) continue;
      for (const reply of this.tables.messages.wholeThread(root)) this.refresh(reply);
    }
  }

  /** If a thread's first message has entered another thread, its replies all go there together. */
  private follow(from: Stamp): boolean {
    const { log, links, messages, history, expired } = this.tables;
    const channel = decodePost(log.get(from))?.body.channel;
    const to = channel && messages.rootOf(channel, links.idOf(from));
    if (!channel || !to || to === from) return false;
    history.moveReplies({ channel, from, to });
    expired.moveReplies({ channel, from, to });
    this.settleHead(to);
    return true;
  }

  /** An erased body proves a delete, even one that is still on its way here. */
  private eraseAheadOfDelete(stamp: Stamp): void {
    const { erasure } = this.tables;
    erasure.eraseMessage(stamp);
    erasure.eraseSomeEdits();
    erasure.awaitDelete(stamp);
  }
}
