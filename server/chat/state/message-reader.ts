import type { Message, Reaction } from '../../../shared/protocol/resources.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { type ReadonlyVector, seqOf } from '../../../shared/time/vector.ts';
import type { EventLog } from '../../store/event-log.ts';
import { type ChatEvent, decode, decodeAs, isErased, type StoredContent } from '../events.ts';
import type { Dot, HistoryTable } from './history-table.ts';
import { isoTime } from './iso-time.ts';
import type { PostLinks } from './post-links.ts';
import type { Users } from './users.ts';

/** Picks the events of some causal past. Where none is given, the whole log is meant. */
export type View = (event: Dot) => boolean;

export function viewOf(vector: ReadonlyVector): View {
  return ({ stamp, seq }) => seq <= seqOf(vector, originOf(stamp));
}

/** The events that decide what a message is. It is deleted exactly when its post is erased. */
export interface Fold {
  /** The lowest of its posts. */
  readonly post: ChatEvent<'post'>;
  /** The highest of its edits. */
  readonly edit?: ChatEvent<'edit'>;
  /** For each user and emoji the highest toggle, in stamp order. */
  readonly toggles: readonly ChatEvent<'react'>[];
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

/**
 * A message is not stored: it is folded from the log when it is read. So a plain post is written
 * once, and a stream can be shown a message as it stood at any point. Only erasure reaches back.
 */
export class MessageReader {
  constructor(
    private readonly log: EventLog,
    private readonly links: PostLinks,
    private readonly history: HistoryTable,
    private readonly users: Users,
  ) {}

  /** The message that this post is, or was merged into. */
  post(stamp: Stamp, view?: View): ChatEvent<'post'> | undefined {
    for (const each of this.links.postsOf(stamp)) {
      const post = decodeAs('post', this.log.get(each));
      if (post && (!view || view(post))) return post;
    }
    return undefined;
  }

  fold(stamp: Stamp, view?: View): Fold | undefined {
    const post = this.post(stamp, view);
    if (!post) return undefined;
    if (isErased(post)) return { post, toggles: [] };
    let edit: Fold['edit'];
    const toggles = new Map<string, ChatEvent<'react'>>();
    for (const each of this.links.amendmentsOf(stamp)) {
      const amendment = decode(this.log.get(each));
      if (!amendment || (view && !view(amendment))) continue;
      if (amendment.kind === 'edit') edit = amendment;
      if (amendment.kind === 'react') {
        const toggled = amendment.body.user + amendment.body.emoji;
        toggles.delete(toggled);
        toggles.set(toggled, amendment);
      }
    }
    return { post, edit, toggles: [...toggles.values()] };
  }

  /** Whether the view has any of the posts of a message in history. */
  isIn(view: View, message: Dot): boolean {
    if (view(message)) return true;
    return this.links.isEntangled(message.stamp) && this.post(message.stamp, view) !== undefined;
  }

  render(fold: Fold, view?: View): Message {
    const message = this.renderAlone(fold);
    const thread = this.threadOf(fold.post, view);
    if (thread !== undefined) return { ...message, thread };
    const id = this.links.idOf(message.id);
    const replyCount = view
      ? this.history.replies(id).filter((reply) => this.isIn(view, reply)).length
      : this.history.replyCount(id);
    return replyCount > 0 ? { ...message, replyCount } : message;
  }

  /** Leaves threads out, and so reads nothing. */
  renderAlone(fold: Fold): Message {
    const { post, edit, toggles } = fold;
    const { channel, author, key, replyTo } = post.body;
    const { text = '', cards, mentions, mentionsAll, displayName } = contentOf(fold);
    const message: Message = {
      id: post.stamp,
      channel,
      author: this.users.refTo(author),
      text,
      sentAt: isoTime(post.sentAt),
    };
    if (key !== undefined) message.key = key;
    if (replyTo !== undefined) message.replyTo = replyTo;
    if (edit) message.editedAt = isoTime(edit.sentAt);
    if (isErased(post)) message.deleted = true;
    if (toggles.some((toggle) => toggle.body.on)) message.reactions = tally(toggles);
    if (mentions) message.mentions = mentions;
    if (mentionsAll) message.mentionsAll = true;
    if (cards) message.cards = cards;
    if (displayName !== undefined) message.displayName = displayName;
    return message;
  }

  private threadOf({ stamp, body }: ChatEvent<'post'>, view?: View): Stamp | undefined {
    if (body.replyTo === undefined) return undefined;
    const id = this.links.idOf(stamp);
    const root = this.history.rootOf(body.channel, id);
    if (root === undefined || root === id) return undefined;
    return view ? this.post(root, view)?.stamp : root;
  }
}
