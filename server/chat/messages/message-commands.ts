import { z } from 'zod';
import { describeIssue, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import {
  type Card,
  cardSchema,
  type Message,
  type Streamed,
} from '../../../shared/protocol/messages.ts';
import { formatStamp, type HybridTime, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { seqOf } from '../../../shared/time/vector.ts';
import { activeUser, isAdmin, requireUser } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { readableChannel, requireOpen } from '../channels/permissions.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Emit } from '../core/context.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FILE_BODIES, StoredFile } from '../files/events.ts';
import {
  boundKey,
  isErased,
  type MESSAGE_BODIES,
  type MessageEvent,
  type StoredContent,
} from './events.ts';
import { referencesIn } from './mentions.ts';
import { contentOf } from './message-reader.ts';
import { messageNotFound, readableMessage, readablePost } from './permissions.ts';
import type { MessageContext } from './tables.ts';

export interface Content {
  readonly text: string;
  readonly cards?: Card[];
  readonly displayName?: string;
  /** Slack's blocks and attachments, kept as given. */
  readonly slack?: unknown;
  readonly streamed?: Streamed;
}

export interface Draft extends Content {
  readonly key?: string;
  /** Shows a reply in its channel too. */
  readonly broadcast?: boolean;
  readonly replyTo?: Stamp;
  /** The IDs of the author's uploads. */
  readonly files?: readonly string[];
  /** A time that the replica's clock has observed. A `replyTo` up to it is not waited for. */
  readonly bestEffortAfter?: HybridTime;
  /** How long to wait for `replyTo`, and for `files`. */
  readonly waitMs?: number;
}

export interface Posted {
  readonly message: Message;
  /** False for a known key. */
  readonly created: boolean;
}

const SHORT_NAME = /^:?[\p{L}\p{N}_+'-]+(?:::skin-tone-\d)?:?$/u;
const EMOJI_PARTS = /^[\p{Extended_Pictographic}\p{Emoji_Component}]+$/u;
const PICTURE = /[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}\u20e3]/u;

/** By shape, not by list, so that next year's emoji and a team's own short names pass. */
function isEmoji(text: string): boolean {
  if (text.length > LIMITS.emojiChars) return false;
  return SHORT_NAME.test(text) || (EMOJI_PARTS.test(text) && PICTURE.test(text));
}

const cardsSchema = z.object({ cards: z.array(cardSchema) });

function requireStanding(post: MessageEvent<'post'>): void {
  if (isErased(post)) throw new Refusal('message_deleted', 'The message has been deleted.');
}

function isAtOrBefore(stamp: Stamp, time: HybridTime | undefined): boolean {
  return time !== undefined && stamp <= formatStamp(time, originOf(stamp));
}

export class MessageCommands {
  constructor(
    private readonly context: MessageContext,
    private readonly attachments: Attachments,
    private readonly finishErasing: () => Promise<void> | undefined,
  ) {}

  /** Posts are written in the order of calling, except one that has to wait for what it names. */
  post(actor: Actor, channel: string, draft: Draft): Promise<Posted> {
    const { replyTo, bestEffortAfter, waitMs, files } = draft;
    if (files && !bestEffortAfter && actor.kind === 'user' && !this.hasFiles(actor.user, draft)) {
      const waiting = this.attachments.waitFor(actor.user, files, waitMs);
      return waiting.then(() => this.post(actor, channel, draft));
    }
    const write = (): Promise<Posted> =>
      this.context.write((emit) => this.emitPost(emit, actor, channel, draft));
    if (replyTo === undefined || isAtOrBefore(replyTo, bestEffortAfter) || this.isHere(replyTo)) {
      return write();
    }
    return this.waitFor(replyTo, waitMs).then(write);
  }

  /** A post that is sent again has no need of its files. */
  hasFiles(author: string, { key, files }: Pick<Draft, 'key' | 'files'>): boolean {
    if (!files || this.attachments.areReady(author, files)) return true;
    return key !== undefined && this.hasKey(author, key);
  }

  hasKey(author: string, key: string): boolean {
    return this.context.tables.keys.find(author, key) !== undefined;
  }

  /** Whether the log has reached this ID: if there is no such event now, there never will be. */
  isHere(id: Stamp): boolean {
    const { log, identity } = this.context.replica;
    const origin = originOf(id);
    if (origin === identity.origin) return true;
    const latest = log.at(origin, seqOf(log.vector, origin));
    return latest !== undefined && latest.stamp >= id;
  }

  waitFor(id: Stamp, waitMs?: number): Promise<void> {
    return this.context.waitFor('The message that this replies to', () => this.isHere(id), waitMs);
  }

  /** Replaces the text, the cards and the Slack layout. */
  edit(actor: Actor, id: Stamp, content: Content): Promise<Message> {
    return this.context.write((emit) => {
      this.emitEdit(emit, actor, id, content);
      return this.render(actor, id);
    });
  }

  /** Inside a command. */
  emitEdit(
    emit: Emit<typeof MESSAGE_BODIES & typeof FILE_BODIES>,
    actor: Actor,
    id: Stamp,
    content: Content,
  ): void {
    const { tables } = this.context;
    const { post, channel } = readablePost(tables, actor, id);
    if (post.body.author !== idOf(actor)) {
      throw new Refusal('forbidden', 'Only its author can edit a message.');
    }
    requireStanding(post);
    requireOpen(channel);
    const earlier = contentOf(tables.messages.amended(post));
    const displayName = content.displayName ?? earlier.displayName;
    emit('edit', {
      post: post.stamp,
      ...this.toStore(actor, { ...content, displayName }, earlier),
    });
  }

  /** Refuses what could not be posted now. */
  check(actor: Actor, channel: ChannelRecord, draft: Draft): void {
    requireOpen(channel);
    if (draft.replyTo !== undefined) this.requireParent(actor, channel, draft.replyTo);
    this.toStore(actor, draft);
  }

  /** Resolves once every version of its text is erased here. */
  async delete(actor: Actor, id: Stamp): Promise<Message> {
    const message = await this.context.write((emit) => {
      const { tables } = this.context;
      const { post } = readablePost(tables, actor, id);
      if (post.body.author !== idOf(actor) && !isAdmin(tables, actor)) {
        throw new Refusal('forbidden', 'Only its author or an admin can delete a message.');
      }
      if (!isErased(post)) emit('delete', { post: post.stamp, by: idOf(actor) });
      return this.render(actor, id);
    });
    await this.finishErasing();
    return message;
  }

  react(
    actor: Actor,
    id: Stamp,
    emoji: string,
    on: boolean,
  ): Promise<{ message: Message; changed: boolean }> {
    return this.context.write((emit) => {
      const changed = this.emitReaction(emit, actor, id, emoji, on);
      return { message: this.render(actor, id), changed };
    });
  }

  /** As `react`, but only says whether anything changed. */
  setReaction(actor: Actor, id: Stamp, emoji: string, on: boolean): Promise<boolean> {
    return this.context.write((emit) => this.emitReaction(emit, actor, id, emoji, on));
  }

  /** Anyone who can write in a channel pins and unpins there. */
  pin(actor: Actor, id: Stamp, on: boolean): Promise<{ message: Message; changed: boolean }> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { post, channel } = readablePost(tables, actor, id);
      if (on) requireStanding(post);
      requireOpen(channel);
      const changed = on !== (tables.messages.amended(post).pin?.body.on ?? false);
      if (changed) emit('pin', { post: post.stamp, on, by: idOf(actor) });
      return { message: this.render(actor, id), changed };
    });
  }

  private emitReaction(
    emit: Emit<typeof MESSAGE_BODIES & typeof FILE_BODIES>,
    actor: Actor,
    id: Stamp,
    emoji: string,
    on: boolean,
  ): boolean {
    const { tables } = this.context;
    const user = requireUser(tables, actor).id;
    const { post, channel } = readablePost(tables, actor, id);
    if (!isEmoji(emoji)) {
      throw new Refusal(
        'invalid_request',
        'A reaction is an emoji, or a short name such as "tada".',
      );
    }
    requireStanding(post);
    requireOpen(channel);
    const own = tables.reactions.emojiOn(post.stamp, user);
    const isOn = own.includes(emoji);
    if (on && !isOn && own.length >= LIMITS.emojiPerUserPerMessage) {
      const most = `at most ${LIMITS.emojiPerUserPerMessage} different emoji`;
      throw new Refusal('invalid_request', `You can react to one message with ${most}.`);
    }
    if (on !== isOn) emit('react', { post: post.stamp, user, emoji, on });
    return on !== isOn;
  }

  /** Inside a command. `held` is what an earlier event of the author's has settled for it. */
  emitPost(
    emit: Emit<typeof MESSAGE_BODIES & typeof FILE_BODIES>,
    actor: Actor,
    reference: string,
    draft: Draft,
    held?: { files?: StoredFile[]; bound?: true },
  ): Posted {
    const { tables } = this.context;
    const { replyTo } = draft;
    const { author, channel } = this.poster(actor, reference);
    const known = draft.key === undefined ? undefined : this.withKey(author, channel.id, draft.key);
    if (known !== undefined) return { message: this.render(actor, known, channel), created: false };

    requireOpen(channel);
    const isBound = draft.key !== undefined && (held?.bound ?? this.context.replica.site);
    const key = isBound ? boundKey(channel.id, draft.key) : draft.key;
    const broadcast = (replyTo !== undefined && draft.broadcast) || undefined;
    const loose = (replyTo !== undefined && !this.isHere(replyTo)) || undefined;
    if (replyTo !== undefined && !loose) this.requireParent(actor, channel, replyTo);
    const files = draft.files?.length ? this.attachments.claim(author, draft.files) : held?.files;
    const body = {
      channel: channel.id,
      author,
      key,
      replyTo,
      broadcast,
      loose,
      files,
      ...this.toStore(actor, draft),
    };
    const fold = { post: emit('post', body), toggles: [] };
    if (files) this.attachments.release(emit, files);
    const { messages } = tables;
    return { message: replyTo ? messages.render(fold) : messages.renderAlone(fold), created: true };
  }

  private withKey(author: string, channel: string, key: string): Stamp | undefined {
    const { keys, channels } = this.context.tables;
    const isAtSites = channels.sitesOf(channel).length > 0;
    return (
      keys.find(author, key) ?? (isAtSites ? keys.find(author, boundKey(channel, key)) : undefined)
    );
  }

  private poster(actor: Actor, reference: string): { author: string; channel: ChannelRecord } {
    const { tables } = this.context;
    if (actor.kind === 'user' && actor.webhookChannel !== undefined) {
      const channel = tables.channels.find(reference);
      if (channel?.id === actor.webhookChannel)
        return { author: activeUser(tables, actor).id, channel };
    }
    return {
      author: requireUser(tables, actor).id,
      channel: readableChannel(tables, actor, reference),
    };
  }

  private requireParent(actor: Actor, channel: ChannelRecord, replyTo: Stamp): void {
    const { tables } = this.context;
    const parent = tables.messages.post(replyTo);
    if (!parent) throw messageNotFound(replyTo);
    if (parent.body.channel === channel.id) return;
    readablePost(tables, actor, replyTo);
    throw new Refusal('invalid_request', 'replyTo: that message is in another channel');
  }

  private toStore(actor: Actor, content: Content, earlier?: StoredContent): StoredContent {
    const { text, cards, displayName, slack, streamed } = content;
    // A body that its schema refuses would be stored, and then ignored by every replica.
    const error = cards && cardsSchema.safeParse({ cards }).error;
    if (error) throw new Refusal('invalid_request', describeIssue(error));
    const references = referencesIn(this.context.tables, actor, content, earlier);
    if ((references?.mentions?.length ?? 0) > LIMITS.mentionsPerMessage) {
      const most = `at most ${LIMITS.mentionsPerMessage} people`;
      throw new Refusal('invalid_request', `A message can name ${most}. For more, use @channel.`);
    }
    if ((references?.mentionedGroups?.length ?? 0) > LIMITS.groupsPerMessage) {
      const most = `at most ${LIMITS.groupsPerMessage} groups`;
      throw new Refusal('invalid_request', `A message can name ${most}. For more, use @channel.`);
    }
    const stored = {
      text,
      cards,
      displayName,
      agent: earlier?.agent,
      streamed,
      slack,
      ...references,
    };
    if (actor.kind !== 'user' || actor.agent === undefined) return stored;
    // The name says it wherever `agent` is not known: on released replicas, in pushes, to Slack bots.
    const { name } = this.context.tables.users.refTo(actor.user);
    return { ...stored, agent: actor.agent, displayName: `${name}'s agent` };
  }

  /** `allowed` is a channel that the actor has just been allowed to post to. */
  private render(actor: Actor, id: Stamp, allowed?: ChannelRecord): Message {
    const { tables } = this.context;
    const fold = allowed && tables.messages.fold(id);
    const isAllowed = fold && fold.post.body.channel === allowed.id;
    return tables.messages.render(isAllowed ? fold : readableMessage(tables, actor, id).fold);
  }
}
