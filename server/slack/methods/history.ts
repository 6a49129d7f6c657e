import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { flagArgument, parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { boundAbove, boundBelow, exactStamp, type Instant, instantOf, parseTs } from '../ts.ts';
import type { SlackObject } from '../view.ts';
import { awaitTs, channelOf, messageAt, onlyMessageNear } from './locate.ts';
import type { Call, Methods } from './method.ts';
import { lastIdIn, nextPage, pageSize, pagingSchema } from './paging.ts';

const DEFAULT_HISTORY_LIMIT = 100;
/** Deleted messages are read and then left out. Past this many tries, the page is short. */
const MAX_READS = 10;

const rangeSchema = pagingSchema.extend({
  channel: textArgument.optional(),
  ts: textArgument.optional(),
  oldest: textArgument.optional(),
  latest: textArgument.optional(),
  inclusive: flagArgument.default(false),
});
type Range = z.infer<typeof rangeSchema>;

interface Page {
  readonly messages: readonly Message[];
  readonly hasMore: boolean;
}

export const historyMethods: Methods = {
  'conversations.history': {
    async run(call) {
      const range = parseArguments(rangeSchema, call.fields);
      await awaitTs(call, range.latest);
      const channel = channelOf(call, range.channel);
      const { after, before } = boundsOf(call, channel, range);
      const read = (lastId: string | undefined, limit: number): Page => {
        const query = { limit, after, before: lastId ?? before, replies: false };
        const page = call.chat.history.page(call.actor, channel.id, { ...query, from: 'newest' });
        return { ...page, messages: page.messages.toReversed() };
      };
      const limit = pageSize(range, DEFAULT_HISTORY_LIMIT);
      return answer(call, [], fill(read, lastIdIn(range.cursor), limit));
    },
  },

  'conversations.replies': {
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { chat, actor } = call;
      const range = parseArguments(rangeSchema, call.fields);
      await awaitTs(call, range.ts);
      const channel = channelOf(call, range.channel);
      const { after, before } = boundsOf(call, channel, range);
      const { id } = messageAt(call, channel, range.ts);
      const { root } = chat.history.thread(actor, id, { limit: 1 });
      if (!isShown(root)) throw new SlackRefusal('thread_not_found', 'That message was deleted');
      const read = (lastId: string | undefined, limit: number): Page =>
        chat.history.thread(actor, id, { limit, after: lastId ?? after, before, from: 'oldest' });
      const lastId = lastIdIn(range.cursor);
      return answer(call, lastId ? [] : [root], fill(read, lastId, pageSize(range)));
    },
  },
};

/** Slack keeps a deleted message only as the head of a thread. */
function isShown({ deleted, replyCount }: Message): boolean {
  return !deleted || Boolean(replyCount);
}

function fill(
  read: (lastId: string | undefined, limit: number) => Page,
  startAfter: string | undefined,
  limit: number,
): { messages: Message[]; lastId: string | undefined } {
  const messages: Message[] = [];
  let lastId = startAfter;
  for (let reads = 0; reads < MAX_READS && messages.length < limit; reads++) {
    const page = read(lastId, limit - messages.length);
    messages.push(...page.messages.filter(isShown));
    if (!page.hasMore) return { messages, lastId: undefined };
    lastId = page.messages.at(-1)?.id;
  }
  return { messages, lastId };
}

async function answer(
  { chat, actor, view, giveWay }: Call,
  first: readonly Message[],
  { messages, lastId }: ReturnType<typeof fill>,
): Promise<SlackObject> {
  // Read in one turn, so that each layout is that of the version in hand.
  const versions = [...first, ...messages].map((message) => {
    return { message, layout: chat.history.slackLayout(actor, message.id) };
  });
  const shown: SlackObject[] = [];
  for (const { message, layout } of versions) {
    shown.push(view.message(message, layout));
    await giveWay();
  }
  return { messages: shown, has_more: lastId !== undefined, ...nextPage(lastId) };
}

function boundsOf(call: Call, channel: Channel, range: Range): { after?: string; before?: string } {
  const read = (name: 'oldest' | 'latest'): Instant | undefined => {
    const ts = range[name] ?? '0';
    const instant = parseTs(ts);
    if (instant === undefined) {
      throw new SlackRefusal(`invalid_ts_${name}`, `${name} must be seconds since 1970`);
    }
    if (instant === 0n) return undefined;
    // A bot that keeps its place as a float would otherwise be given its last message for ever.
    const meant = exactStamp(ts) ?? onlyMessageNear(call, channel, instant)?.id;
    return meant ? instantOf(meant) : instant;
  };
  const [oldest, latest] = [read('oldest'), read('latest')];
  const [lower, upper] = range.inclusive ? [boundBelow, boundAbove] : [boundAbove, boundBelow];
  return {
    after: oldest === undefined ? undefined : lower(oldest),
    before: latest === undefined ? undefined : upper(latest),
  };
}
