import type { Message, Reaction } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Users } from '../accounts/users.ts';
import { isoTime } from '../core/events.ts';
import type { Tickets } from '../core/tickets.ts';
import { type Dot, type View, WHOLE_LOG } from '../core/view.ts';
import { shareFile } from '../files/tables.ts';
import type { Amendments } from './amendments.ts';
import { decodePost, isErased, type MessageEvent, type StoredContent } from './events.ts';
import type { HistoryTable } from './history-table.ts';
import type { PostLinks } from './post-links.ts';

/** The events that decide what a message is. It is deleted exactly when its post is erased. */
export interface Fold {
  /** The lowest of its posts. */
  readonly post: MessageEvent<'post'>;
  /** The highest of its edits. */
  readonly edit?: MessageEvent<'edit'>;
  /** For each user and emoji the highest toggle, in stamp order. */
  readonly toggles: readonly MessageEvent<'react'>[];
}

export function contentOf({ post, edit }: Fold): StoredContent {
  return (edit ?? post).body;
}

function tally(toggles: Fold['toggles']): Reaction[] {
  const reactions = new Map<string, Reaction>();
  for (const { body } of toggles.filter((toggle) => toggle.body.on)) {
    const reaction = reactions.get(body.emoji) ?? { emoji: body.emoji, count: 0, users: [] };
    reaction.count = reaction.users.push(body.user);
    reactions.set(body.emoji, reaction);
  }
  return [...reactions.values()];
}

interface Sources {
  readonly log: EventLog;
  readonly tickets: Tickets;
  readonly users: Users;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly history: HistoryTable;
}

/**
 * A message is not stored: it is folded from the log when it is read. So a plain post is written
 * once, and a stream can be shown a message as it stood at any point. Only erasure reaches back.
 */
export class MessageReader {
  /** The posts of one commit mostly share a millisecond, and writing one out is slow. */
  private lastSentAt = { ms: NaN, iso: '' };

  constructor(private readonly tables: Sources) {}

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
    if (!post) return undefined;
    if (isErased(post)) return { post, toggles: [] };
    const winners = this.tables.amendments.winners(this.postsBeside(post), view);
    return {
      post,
      edit: winners.find((winner) => winner.kind === 'edit'),
      toggles: winners.filter((winner) => winner.kind === 'react'),
    };
  }

  /** For the rows of history: a view has a message if it has any of its posts. */
  withDuplicates(view: View): View {
    const has = (row: Dot): boolean =>
      view.has(row) ||
      (this.tables.links.isEntangled(row.stamp) && this.post(row.stamp, view) !== undefined);
    return { ...view, has };
  }

  render(fold: Fold, view = WHOLE_LOG): Message {
    const { links, history } = this.tables;
    const message = this.renderAlone(fold);
    const thread = this.threadOf(fold.post, view);
    if (thread !== undefined) return { ...message, thread };
    const replyCount = history.replyCount(links.idOf(message.id), this.withDuplicates(view));
    return replyCount > 0 ? { ...message, replyCount } : message;
  }

  /** Leaves threads out, and so reads nothing. */
  renderAlone(fold: Fold): Message {
    const { post, edit, toggles } = fold;
    const { channel, author, key, replyTo, files } = post.body;
    const { text = '', cards, mentions, mentionsAll, displayName } = contentOf(fold);
    if (post.sentAt !== this.lastSentAt.ms)
      this.lastSentAt = { ms: post.sentAt, iso: isoTime(post.sentAt) };
    const message: Message = {
      id: post.stamp,
      channel,
      author: this.tables.users.refTo(author),
      text,
      sentAt: this.lastSentAt.iso,
    };
    if (key !== undefined) message.key = key;
    if (replyTo !== undefined) message.replyTo = replyTo;
    if (edit) message.editedAt = isoTime(edit.sentAt);
    if (isErased(post)) message.deleted = true;
    if (toggles.some((toggle) => toggle.body.on)) message.reactions = tally(toggles);
    if (mentions) message.mentions = mentions;
    if (mentionsAll) message.mentionsAll = true;
    if (files) message.files = files.map((file) => shareFile(file, this.tables.tickets));
    if (cards) message.cards = cards;
    if (displayName !== undefined) message.displayName = displayName;
    return message;
  }

  /** One key may be used in two channels, and what was written in one must not show in the other. */
  private postsBeside({ stamp, body }: MessageEvent<'post'>): Stamp[] {
    const { links, log } = this.tables;
    return links
      .postsOf(stamp)
      .filter((each) => each === stamp || decodePost(log.get(each))?.body.channel === body.channel);
  }

  private threadOf({ stamp, body }: MessageEvent<'post'>, view: View): Stamp | undefined {
    if (body.replyTo === undefined) return undefined;
    const id = this.tables.links.idOf(stamp);
    const root = this.tables.history.rootOf(body.channel, id);
    if (root === undefined || root === id) return undefined;
    return view === WHOLE_LOG ? root : this.post(root, view)?.stamp;
  }
}
