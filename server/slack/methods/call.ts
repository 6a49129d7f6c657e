import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Patience } from '../../api/patience.ts';
import type { Chat } from '../../chat/chat.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { type Renames, SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { boundsAround, exactStamp, type Instant, parseTs } from '../ts.ts';
import type { Announced } from '../uploads.ts';
import type { SlackView } from '../view.ts';

/** One authenticated request to the Web API. */
export interface Call {
  readonly chat: Chat;
  readonly actor: UserActor;
  readonly view: SlackView;
  readonly fields: Fields;
  readonly patience: Patience;
  readonly nowMs: () => number;
  /** Makes a single-use address for Socket Mode. */
  readonly socketUrl: () => string;
  /** Makes the address to which a file's bytes go. */
  readonly uploadUrl: (file: Announced) => string;
}

export interface Method {
  /** Whether it spends the token's allowance of writes. */
  readonly writes?: true;
  /** It spends that allowance, and a read-only token may call it all the same. */
  readonly onlyListens?: true;
  readonly errors?: Renames;
  /** Gives the answer, less its `ok`. A list in it may be lazy, and is made as the client reads. */
  readonly run: (call: Call) => Fields | Promise<Fields>;
}

export type Methods = Readonly<Record<string, Method>>;

const itemSchema = z.object({
  channel: textArgument.optional(),
  timestamp: textArgument.optional(),
});

/** A channel that the caller may not read is one that does not exist. */
export function channelOf({ chat, actor }: Call, reference: string | undefined): Channel {
  if (reference) return chat.channels.get(actor, reference);
  throw new Refusal('channel_not_found', 'Send "channel": an ID or a name');
}

export function namedChannel(call: Call): Channel {
  return channelOf(call, parseArguments(itemSchema, call.fields).channel);
}

export function unarchived(channel: Channel): Channel {
  if (channel.archived) throw new Refusal('channel_archived', 'That channel is archived');
  return channel;
}

/** A user's ID, or `@name`, stands for a direct message with them. */
export async function destination(call: Call, reference = ''): Promise<Channel> {
  const user = call.chat.accounts.find(reference);
  const isSeen = user && call.chat.rule.canSee(call.actor, user.id);
  if (!isSeen || (reference !== user.id && !reference.startsWith('@'))) {
    return channelOf(call, reference);
  }
  return (await call.chat.channels.openDirect(call.actor, [user.id])).channel;
}

/**
 * Slack's clients carry no cursor, but a whole `ts` proves that the bot has seen that message. This
 * replica waits for it, and so for all before it: whatever the bot writes next follows them.
 */
export async function awaitTs({ chat, patience }: Call, ts: string | undefined): Promise<void> {
  const id = ts && exactStamp(ts);
  if (id) await patience.until(() => chat.messages.isHere(id), 'the message with that ts');
}

/** The message that a rounded `ts` means, if it can mean only one. */
export function onlyMessageNear(
  { chat, actor }: Call,
  channel: Channel,
  instant: Instant,
): Message | undefined {
  const [id, another] = chat.history.list(actor, channel.id, {
    limit: 2,
    ...boundsAround(instant),
  }).ids;
  return id && !another ? chat.history.withoutReactions(actor, id) : undefined;
}

/** Without its reactions. It may be a deleted one, whose thread lives on. Call `awaitTs` first. */
export function messageAt(call: Call, channel: Channel, ts = ''): Message {
  const id = exactStamp(ts);
  const instant = parseTs(ts);
  const message = id
    ? call.chat.history.withoutReactions(call.actor, id)
    : instant !== undefined && onlyMessageNear(call, channel, instant);
  if (message && message.channel === channel.id) return message;
  throw new Refusal('message_not_found', 'That ts does not single out a message of this channel');
}

export async function locate(
  call: Call,
  reference: string | undefined,
  ts: string | undefined,
): Promise<Message> {
  await awaitTs(call, ts);
  const message = messageAt(call, channelOf(call, reference), ts);
  if (message.deleted) throw new Refusal('message_not_found', 'That message was deleted');
  return message;
}

/** The message that a reaction or a pin is for. */
export function itemOf(call: Call): Promise<Message> {
  const { channel, timestamp } = parseArguments(itemSchema, call.fields);
  if (channel && timestamp) return locate(call, channel, timestamp);
  throw new SlackRefusal('no_item_specified', 'Send "channel" and "timestamp"');
}
