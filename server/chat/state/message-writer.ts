import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import {
  type ChatEvent,
  decode,
  erasedBody,
  hasText,
  isErased,
  type StoredContent,
} from '../events.ts';
import type { Amendments } from './amendments.ts';
import type { HistoryTable } from './history-table.ts';
import type { KeyIndex } from './key-index.ts';
import { contentOf, type MessageReader } from './message-reader.ts';
import type { PostLinks } from './post-links.ts';
import type { Progress } from './progress.ts';
import type { SearchIndex } from './search-index.ts';

interface Parts {
  readonly log: EventLog;
  readonly progress: Progress;
  readonly keys: KeyIndex;
  readonly search: SearchIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly history: HistoryTable;
  readonly messages: MessageReader;
}

/** Keeps the indexes over messages in step with the log, and erases what is deleted. */
export class MessageWriter {
  constructor(private readonly parts: Parts) {}

  post(post: ChatEvent<'post'>, position: number): void {
    const { keys, links } = this.parts;
    const { author, key } = post.body;
    const earlier = key === undefined ? undefined : keys.add(author, key, position);
    if (earlier !== undefined) return this.merge(earlier, post);
    this.insert(post, post.body);
    if (links.isEntangled(post.stamp)) this.rethread(links.looseRepliesTo(post.stamp));
  }

  amend(event: ChatEvent<'edit' | 'react' | 'delete'>): void {
    const { amendments, messages } = this.parts;
    if (event.kind !== 'delete') amendments.add(event);
    if (event.kind === 'react') return;
    const post = messages.post(event.body.post);
    if (!post) return;
    // An erased body proves a delete, even one that is still on its way here.
    if (event.kind === 'edit' && isErased(post)) this.eraseEvent(event.stamp);
    else if (event.kind === 'delete' || isErased(event)) this.eraseMessage(post.stamp);
    this.refresh(post.stamp);
  }

  private merge(earlier: Stamp, post: ChatEvent<'post'>): void {
    const { links, history, messages } = this.parts;
    const standing = messages.post(earlier);
    if (!standing) return;
    const root = history.rootOf(standing.body.channel, standing.stamp) ?? standing.stamp;
    history.remove(standing);
    links.addDuplicate(earlier, post.stamp);
    if (isErased(standing) || isErased(post)) this.eraseMessage(post.stamp);
    this.refresh(post.stamp);
    const displaced = post.stamp < standing.stamp ? [root] : [];
    this.rethread([...displaced, ...links.looseRepliesTo(post.stamp)]);
  }

  private insert(post: ChatEvent<'post'>, content: StoredContent): void {
    const { links, history } = this.parts;
    const { channel, replyTo, loose } = post.body;
    let thread: Stamp | undefined;
    // Threads point down the order of stamps, so they have no cycles.
    if (replyTo !== undefined && replyTo < post.stamp) {
      thread = history.rootOf(channel, links.idOf(replyTo));
      if (loose || thread === undefined) links.addLooseReply(replyTo, post.stamp);
    }
    history.insert(post, thread, content);
  }

  private refresh(stamp: Stamp): void {
    const fold = this.parts.messages.fold(stamp);
    if (!fold) return;
    this.parts.history.remove(fold.post);
    this.insert(fold.post, contentOf(fold));
  }

  /** Finds the thread again for these messages and their replies, each after its parent. */
  private rethread(roots: readonly Stamp[]): void {
    const replies = roots.flatMap((root) => this.parts.history.wholeThread(root));
    for (const stamp of [...roots, ...replies].sort()) this.refresh(stamp);
  }

  private eraseMessage(stamp: Stamp): void {
    const posts = this.parts.links.postsOf(stamp);
    for (const each of [...posts, ...this.parts.amendments.editsOf(posts)]) this.eraseEvent(each);
  }

  private eraseEvent(stamp: Stamp): void {
    const { log, progress, search } = this.parts;
    const event = decode(log.get(stamp));
    const position = log.positionOf(stamp);
    if (!hasText(event) || position === undefined) return;
    log.replaceBody(stamp, erasedBody(event));
    search.remove(position);
    progress.set('purge', 1);
  }
}
