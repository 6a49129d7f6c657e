import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Message, Preview } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Directory } from '../channels/permissions.ts';
import { decode, isoTime } from '../core/events.ts';
import type { Tickets } from '../core/tickets.ts';
import { type Dot, type View, WHOLE_LOG } from '../core/view.ts';
import { shareFile } from '../files/tables.ts';
import type { Amendments } from './amendments.ts';
import {
  decodePost,
  isErased,
  keyAsGiven,
  MESSAGE_BODIES,
  type MessageEvent,
  type StoredContent,
} from './events.ts';
import { channelsMeant, isEscaped } from './mentions.ts';
import type { ExpiredMessages, HistoryTable } from './history-table.ts';
import type { PostLinks } from './post-links.ts';
import { type Reactions, tally, type Toggle } from './reactions.ts';
import type { Threads } from './threads.ts';

const SHOWN_REPLIERS = 3;

/** The events that decide what a message is. It is deleted exactly when its post is erased. */
export interface Fold {
  /** The lowest of its posts. */
  readonly post: MessageEvent<'post'>;
  /** The highest of its edits. */
  readonly edit?: MessageEvent<'edit'>;
  /** The highest of the events that pin and unpin it. */
  readonly pin?: MessageEvent<'pin'>;
  readonly annexes?: readonly LogEvent[];
  /** The reactions that stand, in stamp order. */
  readonly toggles: readonly Toggle[];
}

export function contentOf({ post, edit }: Pick<Fold, 'post' | 'edit'>): StoredContent {
  return (edit ?? post).body;
}

function pinOf({ sentAt, body }: MessageEvent<'pin'>): Message['pinned'] {
  return { at: isoTime(sentAt), ...(body.by !== undefined && { by: body.by }) };
}

interface Sources extends Directory {
  readonly log: EventLog;
  readonly tickets: Tickets;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly reactions: Reactions;
  readonly history: HistoryTable;
  readonly expired: ExpiredMessages;
  readonly threads: Threads;
}

/**
 * A message is not stored: it is folded from the log when it is read. So a plain post is written
 * once, and a stream can be shown a message as it stood at any point. Only erasure reaches back.
 */
export class MessageReader {
  /** The posts of one commit mostly share a millisecond, and writing one out is slow. */
  private lastSentAt = { ms: NaN, iso: '' };
  private previewsOf: ((fold: Fold) => Preview[]) | undefined;

  constructor(private readonly tables: Sources) {}

  /** They are a later subject's. It is asked only about a message that has annexes. */
  showPreviews(previewsOf: (fold: Fold) => Preview[]): void {
    this.previewsOf = previewsOf;
  }

  /** The message that this post is, or was merged into. */
  post(stamp: Stamp, view = WHOLE_LOG): MessageEvent<'post'> | undefined {
    for (const each of this.tables.links.postsOf(stamp)) {
      const post = decodePost(this.tables.log.get(each));
      if (post && view.has(post)) return post;
    }
    return undefined;
  }

  fold(stamp: Stamp, view = WHOLE_LOG): Fold | undefined {
    const post = this.post(stamp, view);
    return post && this.foldOf(post, view);
  }

  foldOf(post: MessageEvent<'post'>, view = WHOLE_LOG): Fold {
    const toggles = isErased(post)
      ? []
      : this.tables.reactions.standing(this.homeOf(post.stamp), view);
    const { edit, pin, annexes } = this.amended(post, view);
    return { post, edit, pin, annexes, toggles };
  }

  /** A fold less its reactions, which may be many. */
  amended(post: MessageEvent<'post'>, view = WHOLE_LOG): Omit<Fold, 'toggles'> {
    if (isErased(post)) return { post };
    const { edit, pin, annexes } = this.tables.amendments.winners(this.homeOf(post.stamp), view);
    return { post, edit, pin, annexes };
  }

  /**
   * Where a post's edits, pins and reactions are filed: under its message's ID. But one key may be
   * used in two channels, and what was written in one must not show in the other, so it is the
   * lowest of the message's posts in the same channel.
   */
  homeOf(post: Stamp): Stamp {
    return this.tables.links.idOf(post) === post ? post : (this.postsBeside(post)[0] ?? post);
  }

  /** The posts of its message that are in its channel, in stamp order. */
  postsBeside(post: Stamp): Stamp[] {
    const { links, log } = this.tables;
    const channelOf = (each: Stamp): string | undefined => decodePost(log.get(each))?.body.channel;
    const channel = channelOf(post);
    return links.postsOf(post).filter((each) => each === post || channelOf(each) === channel);
  }

  /** It has expired, and heads no thread that would keep its place in history. */
  isGone(post: MessageEvent<'post'>): boolean {
    const { links, expired, threads } = this.tables;
    const id = links.idOf(post.stamp);
    return isErased(post) && expired.has(id) && !threads.hasReplies(id);
  }

  /** The first message of this one's thread, which may be itself, even if either has expired. */
  rootOf(channel: string, id: Stamp): Stamp | undefined {
    const { history, expired } = this.tables;
    const standing = history.rootOf(channel, id);
    if (standing !== undefined) return standing;
    const root = expired.rootOf(id);
    return root && this.post(id)?.body.channel === channel ? root : undefined;
  }

  /** The replies, with those that have expired. */
  wholeThread(root: Stamp): Stamp[] {
    const { history, expired } = this.tables;
    return [...history.wholeThread(root), ...expired.repliesTo(root)].sort();
  }

  /** The replies above `after` that the view has. Those that are only a post are read together. */
  repliesAfter(root: Stamp, after: Stamp, view: View): { fold: Fold; message: Message }[] {
    const { history, links, log } = this.tables;
    const isInRange = (id: Stamp): boolean => id > after && id <= view.ceiling;
    const isPlain = (id: Stamp): boolean => isInRange(id) && !links.isEntangled(id);
    const plain = new Map<Stamp, MessageEvent<'post'>>();
    for (const stored of log.getAll(history.untouchedReplies(root).filter(isPlain))) {
      const event = decode(MESSAGE_BODIES, stored);
      if (event?.kind === 'post' && !isErased(event)) plain.set(event.stamp, event);
    }
    const thread = this.post(root, view)?.stamp;
    return this.wholeThread(root)
      .filter(isInRange)
      .flatMap((id) => {
        const post = plain.get(id);
        if (thread === undefined || post?.body.replyTo === undefined) {
          const fold = this.fold(id, view);
          return fold ? { fold, message: this.render(fold, view) } : [];
        }
        if (!view.has(post)) return [];
        const fold = { post, toggles: [] };
        const message = this.renderAlone(fold);
        message.thread = thread;
        return { fold, message };
      });
  }

  /** For the rows of history: a view has a message if it has any of its posts. */
  withDuplicates(view: View): View {
    const has = (row: Dot): boolean =>
      view.has(row) ||
      (this.tables.links.isEntangled(row.stamp) && this.post(row.stamp, view) !== undefined);
    return { floor: view.floor, ceiling: view.ceiling, has, run: view.run };
  }

  render(fold: Fold, view = WHOLE_LOG): Message {
    const { log, links, threads } = this.tables;
    const message = this.renderAlone(fold);
    if (message.deleted && this.tables.expired.has(links.idOf(message.id))) message.expired = true;
    const thread = this.threadOf(fold.post, view);
    if (thread !== undefined) {
      message.thread = thread;
      return message;
    }
    const { count, latest } = threads.summary(links.idOf(message.id), this.withDuplicates(view));
    const last = latest[0] && log.get(latest[0].stamp);
    if (!last) return message;
    message.replyCount = count;
    message.repliers = [...new Set(latest.map(({ author }) => author))].slice(0, SHOWN_REPLIERS);
    message.lastReplyAt = isoTime(last.sentAt);
    return message;
  }

  /** Leaves threads out, and so reads nothing. */
  renderAlone(fold: Fold): Message {
    const { post, edit, toggles } = fold;
    const { channel, author, key, replyTo, files } = post.body;
    const content = contentOf(fold);
    const { text = '', cards, mentions, mentionsAll, displayName } = content;
    if (post.sentAt !== this.lastSentAt.ms)
      this.lastSentAt = { ms: post.sentAt, iso: isoTime(post.sentAt) };
    const message: Message = {
      id: post.stamp,
      channel,
      author: this.tables.users.refTo(author),
      text,
      sentAt: this.lastSentAt.iso,
    };
    if (key !== undefined) message.key = keyAsGiven(channel, key);
    if (replyTo !== undefined) message.replyTo = replyTo;
    if (post.body.broadcast) message.broadcast = true;
    if (fold.pin?.body.on) message.pinned = pinOf(fold.pin);
    if (edit) message.editedAt = isoTime(edit.sentAt);
    if (isErased(post)) message.deleted = true;
    if (toggles.length > 0) message.reactions = tally(toggles);
    if (mentions) message.mentions = mentions;
    if (mentionsAll) message.mentionsAll = true;
    if (content.mentionedGroups) message.mentionedGroups = content.mentionedGroups;
    if (files) message.files = files.map((file) => shareFile(file, this.tables.tickets));
    const mentionedChannels = channelsMeant(this.tables, author, edit ?? post);
    if (mentionedChannels) message.mentionedChannels = mentionedChannels;
    if (isEscaped(content) && text.includes('\\')) message.escaped = true;
    if (cards) message.cards = cards;
    const previews = fold.annexes?.length ? this.previewsOf?.(fold) : undefined;
    if (previews?.length) message.previews = previews;
    if (displayName !== undefined) message.displayName = displayName;
    if (content.streamed) message.streamed = content.streamed;
    if (content.agent !== undefined) message.agent = content.agent;
    return message;
  }

  private threadOf({ stamp, body }: MessageEvent<'post'>, view: View): Stamp | undefined {
    if (body.replyTo === undefined) return undefined;
    const id = this.tables.links.idOf(stamp);
    const root = this.rootOf(body.channel, id);
    if (root === undefined || root === id) return undefined;
    return view === WHOLE_LOG ? root : this.post(root, view)?.stamp;
  }
}
