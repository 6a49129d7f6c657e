import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Listed } from '../../chat/messages/history.ts';
import { flagArgument, parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { boundAbove, boundBelow, exactStamp, type Instant, instantOf, parseTs } from '../ts.ts';
import { awaitTs, type Call, channelOf, messageAt, type Methods, onlyMessageNear } from './call.ts';
import { cursorAfter, lastIdIn, lazily, pageSize, pagingSchema } from './paging.ts';

const DEFAULT_HISTORY_LIMIT = 100;
/** Deleted messages are left out. Past this many of them, the page is short. */
const MAX_SKIPPED = 500;

const rangeSchema = pagingSchema.extend({
  channel: textArgument.optional(),
  ts: textArgument.optional(),
  oldest: textArgument.optional(),
  latest: textArgument.optional(),
  inclusive: flagArgument.default(false),
});
type Range = z.infer<typeof rangeSchema>;

/** The next IDs after one, in the direction of paging. */
type Read = (lastId: string | undefined, limit: number) => Listed;

export const historyMethods: Methods = {
  'conversations.history': {
    async run(call) {
      const { chat, actor } = call;
      const range = parseArguments(rangeSchema, call.fields);
      await awaitTs(call, range.latest);
      const channel = channelOf(call, range.channel);
      const { after, before } = boundsOf(call, channel, range);
      // As in Slack, `oldest` alone pages forward from there. Each page is still newest first.
      const isForward = after !== undefined && before === undefined;
      const read: Read = (lastId, limit) => {
        const bounds = isForward ? { after: lastId ?? after } : { after, before: lastId ?? before };
        const from = isForward ? 'oldest' : 'newest';
        const page = chat.history.list(actor, channel.id, {
          ...bounds,
          from,
          limit,
          replies: false,
        });
        return isForward ? page : { ...page, ids: page.ids.reverse() };
      };
      const limit = pageSize(range, DEFAULT_HISTORY_LIMIT);
      const { ids, lastId } = fill(call, channel, read, lastIdIn(range.cursor), limit);
      return answer(call, isForward ? ids.reverse() : ids, lastId);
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
      const { root } = chat.history.listThread(actor, id, { limit: 1 });
      if (!isShown(root)) throw new SlackRefusal('thread_not_found', 'That message was deleted');
      const read: Read = (lastId, limit) =>
        chat.history.listThread(actor, id, {
          limit,
          after: lastId ?? after,
          before,
          from: 'oldest',
        });
      const { ids, lastId } = fill(call, channel, read, lastIdIn(range.cursor), pageSize(range));
      return answer(call, range.cursor ? ids : [root.id, ...ids], lastId);
    },
  },
};

/** Slack keeps a deleted message only as the head of a thread. */
function isShown({ deleted, replyCount }: Message): boolean {
  return !deleted || Boolean(replyCount);
}

/** Picks a page's messages without reading their bodies. `lastId` is there if more may follow. */
function fill(
  { chat, actor }: Call,
  channel: Channel,
  read: Read,
  startAfter: string | undefined,
  limit: number,
): { ids: string[]; lastId?: string } {
  const isKept = (id: string): boolean =>
    !chat.history.isDeleted(channel.id, id) || isShown(chat.history.get(actor, id));
  const ids: string[] = [];
  let lastId = startAfter;
  for (let skipped = 0; skipped < MAX_SKIPPED && ids.length < limit;) {
    const page = read(lastId, limit - ids.length);
    const kept = page.ids.filter(isKept);
    ids.push(...kept);
    if (!page.hasMore) return { ids };
    skipped += page.ids.length - kept.length;
    lastId = page.ids.at(-1);
  }
  return { ids, lastId };
}

function answer({ chat, actor, view }: Call, ids: string[], lastId: string | undefined): Fields {
  const messages = lazily(chat.history.versions(actor, ids), ({ message, slack }) =>
    isShown(message) ? view.message(message, slack) : undefined,
  );
  return { messages, has_more: lastId !== undefined, response_metadata: cursorAfter(lastId) };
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
