import { z } from 'zod';
import type { User } from '../../../shared/protocol/accounts.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { SlackObject } from '../view.ts';
import type { Call } from './method.ts';

const CURSOR_PREFIX = 'next:';

export const pagingSchema = z.object({
  limit: z.coerce.number().int().min(0).optional(),
  cursor: textArgument.optional(),
});
export type Paging = z.infer<typeof pagingSchema>;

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

/** The last page has an empty cursor: on a null one, Slack's client loops for ever. */
export function nextPage(lastId: string | undefined): SlackObject {
  const cursor = lastId ? Buffer.from(CURSOR_PREFIX + lastId).toString('base64url') : '';
  return { response_metadata: { next_cursor: cursor } };
}

/**
 * One page of what `pick` gives for a list, which it may thin out. `read` gives the next few items
 * after an ID, in the order of their IDs.
 */
export function pageOf<Item extends { id: string }, T>(
  read: (lastId: string, limit: number) => readonly Item[],
  paging: Paging,
  pick: (item: Item) => T | undefined,
): { items: T[]; next: SlackObject } {
  const limit = pageSize(paging);
  const items: T[] = [];
  let lastId = lastIdIn(paging.cursor) ?? '';
  for (let few = read(lastId, limit + 1); few.length > 0; few = read(lastId, LIMITS.pageMessages)) {
    for (const item of few) {
      const picked = pick(item);
      if (picked !== undefined && items.length === limit) return { items, next: nextPage(lastId) };
      if (picked !== undefined) items.push(picked);
      lastId = item.id;
    }
  }
  return { items, next: nextPage(undefined) };
}

/** A `read` of sorted IDs. */
export function among(ids: readonly string[]): (lastId: string, limit: number) => { id: string }[] {
  return (lastId, limit) =>
    ids
      .filter((id) => id > lastId)
      .slice(0, limit)
      .map((id) => ({ id }));
}

/** A `read` of all the users. */
export function everyone({ chat, actor }: Call): (lastId: string, limit: number) => User[] {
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
