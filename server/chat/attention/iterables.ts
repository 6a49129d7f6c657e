// Rows are read a page at a time, as they are needed, and these stop as early as they can.
import { LIMITS } from '../../../shared/protocol/limits.ts';

export function firstOf<T>(items: Iterable<T>, most: number = LIMITS.unreadCount): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) >= most) break;
  return first;
}

export function some<T>(items: Iterable<T>, passes: (item: T) => boolean): boolean {
  for (const item of items) if (passes(item)) return true;
  return false;
}

export function* filtered<T>(items: Iterable<T>, passes: (item: T) => boolean): Generator<T> {
  for (const item of items) if (passes(item)) yield item;
}
