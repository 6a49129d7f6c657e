// Lists that are read only as far as they are used. None holds a statement open between pages, so
// a caller may write as it reads.
import TinyQueue from 'tinyqueue';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import { ABOVE_ALL, BELOW_ALL } from '../core/view.ts';

const MAX_PAGE_ROWS = 256;
/** Past this many rows that are not wanted, asking each channel that is wanted is cheaper. */
const MAX_UNWANTED_ROWS = 256;

interface Stamped {
  readonly stamp: Stamp;
}

/** Bounds that lie just beside a stamp, and are no stamp themselves. */
export const justBelow = (stamp: Stamp): string => stamp.slice(0, -1);
export const justAbove = (stamp: Stamp): string => stamp + ABOVE_ALL;

export function firstOf<T>(items: Iterable<T>, most: number = LIMITS.unreadCount): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) >= most) break;
  return first;
}

/** Also true if there are too many to look through. */
export function mayHave<T>(
  items: Iterable<T>,
  passes: (item: T) => boolean,
  most: number = LIMITS.unreadCount,
): boolean {
  let looked = 0;
  for (const item of items) if (++looked > most || passes(item)) return true;
  return false;
}

export function* filtered<T>(items: Iterable<T>, passes: (item: T) => boolean): Generator<T> {
  for (const item of items) if (passes(item)) yield item;
}

export function* mapped<T, U>(items: Iterable<T>, change: (item: T) => U): Generator<U> {
  for (const item of items) yield change(item);
}

/** Pages grow, so a caller that stops early has not read much more than it used. */
export function* paged<T>(page: (last: T | undefined, size: number) => T[]): Generator<T> {
  for (let size = 4, last: T | undefined; ; size = Math.min(4 * size, MAX_PAGE_ROWS)) {
    const rows = page(last, size);
    yield* rows;
    if (rows.length < size) return;
    last = rows.at(-1);
  }
}

/**
 * Merges lists that are newest first. Each comes with a stamp that none of its rows is above, and
 * they come in that order, so a list is opened only when the merge gets down to it.
 */
export function* mergedLazily<T extends Stamped>(
  lists: Iterable<[top: Stamp, rows: Iterable<T>]>,
): Generator<T> {
  const heads = new TinyQueue<[T, Iterator<T>]>([], ([a], [b]) => compareStamps(b.stamp, a.stamp));
  const advance = (list: Iterator<T>): void => {
    const next = list.next();
    if (!next.done) heads.push([next.value, list]);
  };
  function* downTo(bound: Stamp): Generator<T> {
    for (let head; (head = heads.peek()) && head[0].stamp > bound; advance(head[1])) {
      heads.pop();
      yield head[0];
    }
  }
  for (const [top, rows] of lists) {
    yield* downTo(top);
    advance(rows[Symbol.iterator]());
  }
  yield* downTo(BELOW_ALL);
}

export function merged<T extends Stamped>(lists: readonly Iterable<T>[]): Iterable<T> {
  if (lists.length <= 1) return lists[0] ?? [];
  return mergedLazily(lists.map((rows) => [ABOVE_ALL, rows]));
}

export interface Scope {
  readonly channel?: string;
  readonly thread?: Stamp;
  /** Bounds on the order of rows. Only `from` is included. */
  readonly from?: Stamp;
  readonly below?: Stamp;
  /** Only rows about a message or a thread whose ID is below this. */
  readonly before?: Stamp;
}

export interface Listed extends Stamped {
  /** The message or the thread that the row is about. */
  readonly id: Stamp;
  readonly channel: string;
}

interface Layout {
  readonly table: string;
  /** The columns that give a row's `stamp`, its `id`, and which of two lists it is in. */
  readonly order: string;
  readonly id: string;
  readonly flag: string;
  readonly others?: string;
}

/** A table that has lists for each user, indexed both as a whole and by channel. */
export class Listing<Row extends Listed> {
  private readonly pages: Record<'all' | 'channel' | 'thread', string>;
  private readonly nextChannel: string;

  constructor(
    private readonly sql: Sql,
    private readonly layout: Layout,
  ) {
    const { table, order, id, flag, others } = layout;
    const columns = [`${order} AS stamp, ${id} AS id, channel`, others ?? []].flat().join();
    const list = `FROM ${table} WHERE user = :user AND ${flag} = :flag`;
    const page = (part: string): string => `
      SELECT ${columns} ${list} ${part} AND ${order} BETWEEN :from AND :top AND +${id} < :before
        AND (+${order} < :top OR +${id} < :id)
      ORDER BY ${[...new Set([order, id])].map((column) => `${column} DESC`).join()} LIMIT +:size`;
    this.pages = {
      all: page(''),
      channel: page('AND channel = :channel'),
      thread: page('AND thread = :thread'),
    };
    this.nextChannel = `SELECT min(channel) ${list} AND ${order} IS NOT NULL AND channel > :after`;
  }

  /** Newest first. */
  rows(user: string, flag: boolean, scope: Scope, after?: Listed): Iterable<Row> {
    const { channel, thread, from = BELOW_ALL, before = ABOVE_ALL } = scope;
    const below = scope.below ?? (this.layout.order === this.layout.id ? before : ABOVE_ALL);
    const text = this.pages[thread ? 'thread' : channel ? 'channel' : 'all'];
    return paged<Row>((last, size) => {
      const { stamp: top = below, id = BELOW_ALL } = last ?? after ?? {};
      return this.sql.rows(text, {
        user,
        flag: +flag,
        channel,
        thread,
        from,
        before,
        top,
        id,
        size,
      });
    });
  }

  /** As `rows`, at a cost that does not grow with the rows in channels that are not wanted. */
  *wanted(
    user: string,
    flag: boolean,
    scope: Scope,
    isWanted: (channel: string) => boolean,
  ): Generator<Row> {
    if (scope.channel && !isWanted(scope.channel)) return;
    yield* sifted(
      this.rows(user, flag, scope),
      (row) => isWanted(row.channel),
      (last) =>
        this.channels(user, flag)
          .filter(isWanted)
          .map((channel) => this.rows(user, flag, { ...scope, channel }, last)),
    );
  }

  /** Those in which the list has a row. */
  channels(user: string, flag: boolean): string[] {
    const found: string[] = [];
    for (let after: string | undefined = ''; ; found.push(after)) {
      after = this.sql.value(this.nextChannel, { user, flag: Number(flag), after });
      if (!after) return found;
    }
  }
}

/** Filters a list for as long as that pays. Then `rest` gives what passes below the last row. */
export function* sifted<T extends Stamped>(
  rows: Iterable<T>,
  passes: (row: T) => boolean,
  rest: (last: T) => Iterable<T>[],
): Generator<T> {
  let unwanted = 0;
  for (const row of rows) {
    if (passes(row)) yield row;
    else if (++unwanted > MAX_UNWANTED_ROWS) {
      yield* merged(rest(row));
      return;
    }
  }
}
