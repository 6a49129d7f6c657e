// What an agent can do. Each tool calls chat as the token's actor, so rights are checked where they
// are for every API. A model pays for each character, so a list is cut by size as well as by count.
import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { referenceSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import {
  emojiSchema,
  keySchema,
  type Message,
  textSchema,
} from '../../../shared/protocol/messages.ts';
import { searchQuerySchema } from '../../../shared/protocol/search.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import { Signer } from '../../crypto/signer.ts';
import type { Patience } from '../patience.ts';
import { react } from '../react.ts';
import type { ApiServices } from '../services.ts';

export interface Caller extends ApiServices {
  readonly actor: UserActor;
  readonly patience: Patience;
  /** Known to the caller and to any replica that it calls, and in no log. */
  readonly secret: string;
}

export interface Tool {
  readonly description: string;
  readonly writes?: true;
  readonly input: z.ZodObject;
  run(caller: Caller, input: object): object | Promise<object>;
}

const cursor = z.string().optional().describe('The cursor of the last result');
const channel = referenceSchema.describe('A channel, by name or ID');
const limit = z.int().min(1).max(LIMITS.toolItems).default(20);
const page = z.string().optional().describe('The `next` of the last result, for the next page');
const pageOfMessages = stampSchema.optional().describe(page.description ?? '');
const id = stampSchema.describe("A message's ID");

function tool<Shape extends z.ZodRawShape>(plan: {
  description: string;
  writes?: true;
  input: Shape;
  run(caller: Caller, input: z.output<z.ZodObject<Shape>> & { cursor?: string }): object;
}): Tool {
  return { ...plan, input: z.object({ ...plan.input, cursor }) };
}

export const TOOLS: Readonly<Record<string, Tool>> = {
  list_channels: tool({
    description:
      'List the channels and direct messages that you can read, with their topics and how many ' +
      'messages are unread in each.',
    input: {
      query: z.string().optional().describe('Only those whose name contains this'),
      limit: limit.default(LIMITS.toolItems),
      page,
    },
    run(caller, { query, limit, page = '' }) {
      const { chat, actor } = caller;
      const found = chat.channels
        .list(actor)
        .filter((one) => one.id > page && contains(labelOf(caller, one), query))
        .sort(byId);
      const { items, next } = fill(found.slice(0, limit), found.length > limit, (one) => ({
        id: one.id,
        name: labelOf(caller, one),
        kind: one.kind,
        topic: one.topic || undefined,
        archived: one.archived || undefined,
        unread: chat.unread.of(actor, one.id).count || undefined,
      }));
      return { channels: items, next };
    },
  }),

  list_people: tool({
    description:
      'List people and bots. Write @name in a post to mention one. `you` is your own name.',
    input: {
      query: z.string().optional().describe('Only those whose name or full name contains this'),
      limit: limit.default(LIMITS.toolItems),
      page,
    },
    run({ chat, actor }, { query, limit, page = '' }) {
      const found = chat.accounts
        .list(actor)
        .filter(({ id, deactivated }) => id > page && !deactivated)
        .filter(({ name, fullName = '' }) => contains(`${name} ${fullName}`, query))
        .sort(byId);
      const { items, next } = fill(found.slice(0, limit), found.length > limit, (user) => {
        const { name, fullName, title, status, timeZone, bot, guest } = user;
        return { name, fullName, title, status, timeZone, bot: bot || undefined, guest };
      });
      return { you: chat.accounts.find(actor.user)?.name, people: items, next };
    },
  }),

  read_channel: tool({
    description:
      "Read a channel's latest messages, oldest first; `next` leads to older ones. A message with " +
      '`replies` heads a thread: see read_thread. Reading marks nothing as read.',
    input: { channel, limit, page: pageOfMessages },
    run({ chat, actor }, { channel, limit, page }) {
      const { ids, hasMore } = chat.history.list(actor, channel, {
        limit,
        before: page,
        replies: false,
      });
      const { items, next } = fill(chat.history.messages(actor, ids.reverse()), hasMore, brief);
      return { messages: items.reverse(), next };
    },
  }),

  read_thread: tool({
    description:
      'Read the thread that a message begins or is in: its first message, and the replies, ' +
      'oldest first. `next` leads to later replies.',
    input: { id, limit, page: pageOfMessages },
    async run(caller, { id, limit, page }) {
      const { chat, actor } = caller;
      await arrival(caller, id);
      const request = { limit, after: page, from: 'oldest' } as const;
      const { root, ids, hasMore } = chat.history.listThread(actor, id, request);
      const { items, next } = fill(chat.history.messages(actor, ids), hasMore, (reply) => ({
        ...brief(reply),
        thread: undefined,
      }));
      return { root: page ? undefined : placed(caller, root), replies: items, next };
    },
  }),

  read_message: tool({
    description: 'Read one message. Use it for the rest of a text that has `continuesAt`.',
    input: { id, from: z.int().min(0).default(0).describe('A `continuesAt`') },
    async run(caller, { id, from }) {
      await arrival(caller, id);
      const message = caller.chat.history.get(caller.actor, id);
      const text = excerpt(message.text, from, LIMITS.toolChars / 2);
      return { message: { ...placed(caller, message), ...text } };
    },
  }),

  read_inbox: tool({
    description:
      'Read what is addressed to you, newest first: mentions, direct messages, and replies in ' +
      'threads that you follow. Reading marks nothing as read.',
    input: {
      unread: z.boolean().default(false).describe('Only what is unread'),
      limit,
      page: pageOfMessages,
    },
    run(caller, { unread, limit, page }) {
      const { chat, actor } = caller;
      const { entries, hasMore } = chat.inbox.list(actor, { unread, limit, before: page });
      const entryOf = new Map(entries.map((entry) => [entry.id, entry]));
      const { items, next } = fill(
        chat.history.messages(actor, entryOf.keys()),
        hasMore,
        (one) => ({
          ...placed(caller, one),
          reason: entryOf.get(one.id)?.reason,
          unread: entryOf.get(one.id)?.unread || undefined,
        }),
      );
      return { items, next };
    },
  }),

  search: tool({
    description:
      'Search the messages that you can read, newest first. A match has all the words. Put a ' +
      'phrase in double quotes.',
    input: {
      query: z.string().trim().min(1).max(LIMITS.searchChars),
      channel: channel.optional(),
      from: referenceSchema.optional().describe("The author's name"),
      since: searchQuerySchema.shape.since.describe('A day such as 2030-01-31, or an ISO time'),
      until: searchQuerySchema.shape.until,
      limit,
      page: pageOfMessages,
    },
    async run(caller, { query, ...filters }) {
      const request = { ...filters, q: query, phrases: true };
      const found = await caller.chat.search.page(caller.actor, request);
      const { items, next } = fill(found.messages, false, (one) => placed(caller, one));
      return { messages: items, next: next ?? found.next };
    },
  }),

  post: tool({
    description:
      'Post a message that everyone in the channel will see. It is safe to retry: the same text ' +
      'to the same place within a few minutes is one message, and the result has `repeat`.',
    writes: true,
    input: {
      channel: referenceSchema.describe('A channel, by name or ID, or @name for a direct message'),
      text: textSchema.describe('Markdown'),
      replyTo: stampSchema.optional().describe('The message that this answers, in its thread'),
      key: keySchema
        .optional()
        .describe('Posts with one key are one message. Give a new one to say something again'),
    },
    async run(caller, { channel: reference, text, replyTo, key }) {
      const { chat, actor } = caller;
      if (replyTo) await arrival(caller, replyTo);
      const channel = reference.startsWith('@')
        ? (await chat.channels.openDirect(actor, [reference.slice(1)])).channel.id
        : chat.channels.idOf(actor, reference);
      const draft = { text, replyTo, key: key ?? keyFor(caller, [channel, replyTo, text]) };
      const { message, created } = await chat.messages.post(actor, channel, draft);
      const { id, thread, deleted } = message;
      return { id, channel: message.channel, thread, deleted, repeat: !created || undefined };
    },
  }),

  react: tool({
    description: 'Add your emoji reaction to a message, or take it back.',
    writes: true,
    input: {
      id,
      emoji: emojiSchema.describe('An emoji, or a short name such as "tada"'),
      remove: z.boolean().default(false),
    },
    async run(caller, { id, emoji, remove }) {
      await arrival(caller, id);
      const { message } = await react(caller.chat, caller.actor, { id, emoji }, !remove);
      return { id: message.id, reactions: brief(message).reactions };
    },
  }),

  mark_read: tool({
    description:
      "Mark a channel, or one thread, as read, on all of its person's devices. Give the cursor of " +
      'the result that you read, so that what came since stays unread.',
    writes: true,
    input: {
      channel: channel.optional(),
      thread: stampSchema.optional().describe('In place of `channel`: any message of a thread'),
    },
    async run(caller, { channel, thread, cursor }) {
      const { chat, actor, cursors } = caller;
      const heads = cursor ? cursors.decode(cursor).heads : undefined;
      if (thread) {
        await arrival(caller, thread);
        return { unread: (await chat.unread.markThreadRead(actor, thread, heads)).count };
      }
      if (!channel) throw new Refusal('invalid_request', 'Give a channel or a thread.');
      return { unread: (await chat.unread.markRead(actor, channel, heads)).count };
    },
  }),
};

const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);

function contains(text: string, query = ''): boolean {
  return text.toLowerCase().includes(query.trim().replace(/^[@#]/, '').toLowerCase());
}

/** An ID proves that the caller has seen that message, perhaps on another replica. */
function arrival({ chat, patience }: Caller, id: string): Promise<void> {
  return patience.until(() => chat.messages.isHere(id), 'that message');
}

/** As many as fit in one answer, and at least one. `next` is the ID of the last, if more follow. */
function fill<T extends { id: string }, Shown>(
  all: Iterable<T>,
  hasMore: boolean,
  show: (one: T) => Shown,
): { items: Shown[]; next?: string } {
  const items: Shown[] = [];
  let [chars, last] = [0, undefined as string | undefined];
  for (const one of all) {
    const shown = show(one);
    chars += JSON.stringify(shown).length;
    if (last && chars > LIMITS.toolChars) return { items, next: last };
    items.push(shown);
    last = one.id;
  }
  return { items, next: hasMore ? last : undefined };
}

function excerpt(whole: string, from: number, chars: number): object {
  const isInsidePair = (whole.codePointAt(from + chars - 1) ?? 0) > 0xffff;
  const end = from + chars - Number(isInsidePair);
  return { text: whole.slice(from, end), continuesAt: end < whole.length ? end : undefined };
}

/** A reaction is shown as a count, and only the first of many. */
const SHOWN_REACTIONS = 10;

function brief(message: Message): Record<string, unknown> {
  const { id, author, agent, sentAt, text, thread, replyCount, deleted, files } = message;
  const reactions = message.reactions?.slice(0, SHOWN_REACTIONS);
  return {
    id,
    from: author.name,
    agent,
    at: sentAt.replace(/\.\d+Z$/, 'Z'),
    thread,
    replies: replyCount || undefined,
    deleted,
    streaming: message.streamed?.state === 'streaming' || undefined,
    reactions: reactions && Object.fromEntries(reactions.map((one) => [one.emoji, one.count])),
    files: files?.map(({ name }) => name),
    ...excerpt(text, 0, LIMITS.toolTextChars),
  };
}

/** For a message that is shown away from its channel. */
function placed({ chat, actor }: Caller, message: Message): object {
  const { id, name } = chat.channels.get(actor, message.channel);
  return { channel: name || id, ...brief(message) };
}

function labelOf({ chat, actor }: Caller, { name, members = [] }: Channel): string {
  if (name) return name;
  const others = members.length > 1 ? members.filter((user) => user !== actor.user) : members;
  return others.map((user) => `@${chat.accounts.find(user)?.name ?? user}`).join(' ');
}

/**
 * A model that retries seldom thinks of a key, so this makes one from what it says and when. It is
 * signed because a key outlives the erasure of its text, and must not let that be guessed.
 */
function keyFor({ chat, actor, replica, secret }: Caller, said: unknown): string {
  const signer = new Signer(Buffer.from(secret), 'base64url', 22);
  const keyIn = (period: number): string => `mcp-${signer.sign(JSON.stringify([period, said]))}`;
  const period = Math.floor(replica.nowMs() / LIMITS.toolRetryMs);
  const earlier = keyIn(period - 1);
  return chat.messages.hasKey(actor.user, earlier) ? earlier : keyIn(period);
}
