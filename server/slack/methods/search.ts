import { z } from 'zod';
import type { Message } from '../../../shared/protocol/messages.ts';
import { searchQuerySchema } from '../../../shared/protocol/search.ts';
import { QUOTED } from '../../../shared/search/query.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { isoTime } from '../../chat/core/events.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { decodeEntities } from '../text/mrkdwn.ts';
import type { Call, Methods } from './call.ts';
import { cursorAfter, lastIdIn, lazily } from './paging.ts';

/** Slack's own limit, both for a page's matches and for pages. */
const MOST = 100;
/** A phrase matches too, so that a modifier inside one stays text. */
const MODIFIER = new RegExp(
  String.raw`${QUOTED.source}|(?<!\S)(in|from|has|before|after|on):(\S+)`,
  'gi',
);

const searchSchema = z.object({
  query: textArgument.default(''),
  count: z.coerce.number().int().min(1).default(20),
  page: z.coerce.number().int().min(1).max(MOST).default(1),
  cursor: textArgument.optional(),
});

export const searchMethods: Methods = {
  'search.messages': {
    async run(call) {
      const { chat, actor } = call;
      const { query, page, cursor, ...asked } = parseArguments(searchSchema, call.fields);
      if (!query.trim()) throw new SlackRefusal('no_query', 'Send "query"');
      const count = Math.min(asked.count, MOST);
      const from = cursor === '*' ? undefined : lastIdIn(cursor);
      const request = parseArguments(searchQuerySchema, {
        ...filtersIn(call, query),
        page: from,
        limit: String(count),
      });

      let found = await chat.search.page(actor, request);
      let reached = 1;
      for (; reached < page && found.next; reached++) {
        found = await chat.search.page(actor, { ...request, page: found.next });
      }
      const messages = [...found.messages];
      // To count every match would cost as much as the whole history, so this is a lower bound.
      const total = (reached - 1) * count + messages.length + (found.next ? 1 : 0);
      const pages = Math.ceil(total / count);
      const fields = {
        total,
        matches: lazily(reached === page ? messages : [], (message) => matchOf(call, message)),
        paging: { count, total, page, pages },
        pagination: { total_count: total, page, per_page: count, page_count: pages },
      };
      const response_metadata = cursorAfter(found.next);
      return { query, messages: new Map(Object.entries(fields)), response_metadata };
    },
  },
};

/** Slack's modifiers, as the fields of our own search. Days are in UTC. */
function filtersIn({ actor }: Call, query: string): Fields {
  const filters: Record<string, string> = { phrases: 'true' };
  const words = query.replace(MODIFIER, (whole, _phrase, name?: string, value: string = '') => {
    const modifier = name?.toLowerCase();
    const reference = /^<[@#](\w+)/.exec(value)?.[1] ?? value;
    const day = (offset: number): string => {
      const ms = Date.parse(value);
      if (/^\d{4}-\d\d-\d\d$/.test(value) && ms >= 0) return isoTime(ms + offset * DAY_MS);
      throw new SlackRefusal('invalid_arguments', `After ${modifier}: write a day as YYYY-MM-DD`);
    };
    if (modifier === 'in') filters.channel = reference;
    if (modifier === 'from') filters.from = reference === 'me' ? actor.user : reference;
    if (modifier === 'has') filters.has = value;
    if (modifier === 'on' || modifier === 'after') filters.since = day(modifier === 'on' ? 0 : 1);
    if (modifier === 'on' || modifier === 'before') filters.until = day(modifier === 'on' ? 1 : 0);
    return modifier ? '' : whole;
  });
  return { ...filters, q: decodeEntities(words).trim() };
}

/** As it stands when the answer comes to it. */
function matchOf({ chat, actor, view }: Call, { id, channel }: Message): Fields | undefined {
  const place = chat.channels.find(actor, channel);
  const [version] = place ? chat.history.versions(actor, [id]) : [];
  if (!place || !version || version.message.deleted) return undefined;
  const { message, slack } = version;
  return {
    ...view.message(message, slack),
    username: message.displayName ?? message.author.name,
    channel: view.conversation(place),
    permalink: view.permalink(message),
  };
}
