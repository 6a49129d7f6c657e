import { z } from 'zod';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { SlackObject } from '../view.ts';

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

/** One page of a list that is all in memory, in the order of its IDs. */
export function pageOf<T extends { id: string }>(
  all: readonly T[],
  paging: Paging,
): { items: T[]; next: SlackObject } {
  const limit = pageSize(paging);
  const lastId = lastIdIn(paging.cursor) ?? '';
  const rest = all.filter(({ id }) => id > lastId).sort((a, b) => (a.id < b.id ? -1 : 1));
  const items = rest.slice(0, limit);
  return { items, next: nextPage(rest.length > limit ? items.at(-1)?.id : undefined) };
}
