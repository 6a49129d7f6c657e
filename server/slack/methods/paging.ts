import { z } from 'zod';
import type { User } from '../../../shared/protocol/accounts.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import type { Call } from './call.ts';

const CURSOR_PREFIX = 'next:';

export const pagingSchema = z.object({
  limit: z.coerce.number().int().min(0).optional(),
  cursor: textArgument.optional(),
});
type Paging = z.infer<typeof pagingSchema>;

/** Slack shortens a page that is asked to be too long, and takes 0 for the default. */
export function pageSize({ limit }: Paging, byDefault: number = LIMITS.pageMessages): number {
  return Math.min(limit || byDefault, LIMITS.pageMessages);
}

/** The last ID of the page before. Unlike an offset, it means the same on every replica. */
export function lastIdIn(cursor: string | undefined): string | undefined {
  if (cursor === undefined) return undefined;
  const text = Buffer.from(cursor, 'base64url').toString();
  if (text.startsWith(CURSOR_PREFIX)) return text.slice(CURSOR_PREFIX.length);
  throw new SlackRefusal('invalid_cursor', 'Send the next_cursor of the page before');
}

/** An answer's `response_metadata`. The last cursor is empty: on a null one, Slack's client loops. */
export function cursorAfter(lastId: string | undefined): Fields {
  return { next_cursor: lastId ? Buffer.from(CURSOR_PREFIX + lastId).toString('base64url') : '' };
}

/** Gives the next few items of a list after an ID, in the order of their IDs. */
type Read<Item> = (lastId: string, limit: number) => readonly Item[];

/**
 * An answer whose field `name` is one page of what `pick` gives for a list, which it may thin out.
 * The page is made as the client reads it.
 */
export function pageOf<Item extends { id: string }>(
  name: string,
  read: Read<Item>,
  paging: Paging,
  pick: (item: Item) => unknown,
): Fields {
  let room = pageSize(paging);
  let lastId = lastIdIn(paging.cursor) ?? '';
  let hasMore = false;
  function* items(): Generator<unknown> {
    for (
      let few = read(lastId, room + 1);
      few.length > 0;
      few = read(lastId, LIMITS.pageMessages)
    ) {
      for (const item of few) {
        const picked = pick(item);
        hasMore = picked !== undefined && room-- === 0;
        if (hasMore) return;
        if (picked !== undefined) yield picked;
        lastId = item.id;
      }
    }
  }
  return { [name]: items(), response_metadata: () => cursorAfter(hasMore ? lastId : undefined) };
}

/** The caller owes that they are sorted. */
export function among(ids: readonly string[]): Read<{ id: string }> {
  return (lastId, limit) =>
    ids
      .filter((id) => id > lastId)
      .slice(0, limit)
      .map((id) => ({ id }));
}

export function everyone({ chat, actor }: Call): Read<User> {
  // The lowest ID that is above the last.
  return (lastId, limit) => chat.accounts.page(actor, { from: `${lastId}\0`, limit });
}

/** Converts each item only when the answer comes to it. */
export function* lazily<T, U>(
  items: Iterable<T>,
  convert: (item: T) => U | undefined,
): Generator<U> {
  for (const item of items) {
    const converted = convert(item);
    if (converted !== undefined) yield converted;
  }
}
