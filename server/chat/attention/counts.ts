// From markers to counts, at a cost that does not grow with history.
//
// When a marker is applied it is resolved, once, into a note: how far the channel has been looked
// through, and what is unread up to there. A channel that still ends where a clear note does is not
// counted at all. In the others SQLite alone counts what lies above the note, and only what the
// markers passed over, marks and the inbox are asked about one by one. A note only spares work, so
// one that is behind or unfinished changes no answer.
import type { Activity, Unread } from '../../../shared/protocol/attention.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { ABOVE_ALL, BELOW_ALL, higher, lower } from '../core/view.ts';
import type { Following, Item } from './inbox-table.ts';
import { filtered, firstOf, justAbove, justBelow, mayHave, merged, type Scope } from './lists.ts';
import type { Moved, Note } from './markers.ts';
import type { MessageRow } from './pasts.ts';
import { Reader, type ReadState } from './reader.ts';
import type { AllTables } from './tables.ts';

/** The rows that resolving looks at for one event, or in one slice. Each may dirty a page. */
const SLICE_ROWS = 200;

/** Resolves the markers that have been applied. What is beyond one slice is left to `resume`. */
export function settle(tables: AllTables): void {
  const { moved } = tables.markers;
  if (moved.size === 0) return;
  const slice = { left: SLICE_ROWS };
  for (const each of moved.values()) resolve(tables, each, slice);
  moved.clear();
}

/** Does one more slice, in a transaction. Returns false if nothing was left. */
export function resume(tables: AllTables): boolean {
  const slice = { left: SLICE_ROWS };
  for (let next; slice.left > 0 && (next = tables.markers.nextLeftover());) {
    resolve(tables, { ...next, places: new Set() }, slice);
  }
  return slice.left < SLICE_ROWS;
}

function resolve(tables: AllTables, moved: Moved, slice: { left: number }): void {
  const { markers, inbox, pasts, users, channels } = tables;
  const { user, channel, places } = moved;
  const note = markers.noteOf(moved);
  const [person, record] = [users.get(user), channels.get(channel)];
  const isTooLate = slice.left-- <= 0;
  if (!person || !record || isTooLate) {
    return markers.note(moved, { ...note, sweep: isTooLate ? ABOVE_ALL : null }, false);
  }
  const reader = new Reader(tables, person);
  const state = reader.stateIn(record);

  /** Clears `pending` from what is now read. Returns where it stopped, if it did not finish. */
  const clear = (rows: Iterable<Item | Following>): Stamp | null => {
    for (const row of rows) {
      if (slice.left-- <= 0) return justAbove(row.stamp);
      const items = 'since' in row ? reader.replies(row, state.inThread(row.id)) : [row];
      if (!mayHave(items, (item) => state.isNew(item), SLICE_ROWS)) inbox.noteRead(row, user);
    }
    return null;
  };
  const pending = (scope: Scope): Iterable<Item | Following> =>
    merged<Item | Following>([
      inbox.items.rows(user, true, scope),
      inbox.followed.rows(user, true, scope),
    ]);

  let sweep = places.delete(channel) ? ABOVE_ALL : note.sweep;
  for (const id of places) {
    if (sweep === ABOVE_ALL) break;
    const root = tables.history.rootOf(channel, id) ?? id;
    const named = inbox.items.rows(user, true, { from: id, below: justAbove(id) });
    const others =
      root === id ? pending({ thread: id }) : inbox.followed.rows(user, true, { thread: root });
    if (clear(named) ?? clear(others)) sweep = ABOVE_ALL;
  }
  const covered = justAbove(higher(state.butReplies.ceiling, state.highestApart));
  sweep &&= clear(pending({ channel, below: lower(sweep, covered) }));

  const { ceiling } = state.skimmed;
  const newest = markers.newestIn(channel);
  const unread = noted(tables, state, note).map(({ stamp }) => stamp);
  let through = lower(higher(note.through, ceiling), newest);
  let isAtEnd = true;
  for (const row of through < newest ? pasts.within({ channel }, user, { after: through }) : []) {
    isAtEnd = row.stamp < state.highestApart && unread.length < LIMITS.unreadCount;
    if (isAtEnd && slice.left-- <= 0) [isAtEnd, sweep] = [false, sweep ?? justBelow(row.stamp)];
    if (!isAtEnd) break;
    if (state.isNew(row)) unread.push(row.stamp);
    through = row.stamp;
  }
  const isClear =
    isAtEnd &&
    unread.length === 0 &&
    !mayHave(pasts.passedOver({ channel }, user, state.skimmed), (row) => state.isNew(row)) &&
    firstOf(reader.newCalls(state), 1).length === 0;
  markers.note(moved, { through: isAtEnd ? newest : through, unread, sweep }, isClear);
}

/** Those of a note's messages that are still unread. */
function noted({ pasts }: AllTables, state: ReadState, note: Note): MessageRow[] {
  return note.unread
    .flatMap((id) => (id > state.skimmed.ceiling && pasts.row(state.channel, id)) || [])
    .filter((row) => state.isNew(row));
}

/** The unread messages of a channel, but for those that only the inbox holds. */
export function unreadRows(
  tables: AllTables,
  state: ReadState,
): { below: MessageRow[]; runFrom: Stamp } {
  const { pasts, markers } = tables;
  const { user, channel, skimmed, highestApart } = state;
  const place = { channel };
  const unread = (rows: Iterable<MessageRow>): MessageRow[] =>
    firstOf(filtered(rows, (row) => state.isUnread(row)));
  const runFrom = higher(skimmed.ceiling, highestApart);

  function* marked(): Generator<MessageRow> {
    for (const mark of state.marks.toSorted((a, b) => compareStamps(a.from, b.from))) {
      if (state.butReplies.has(mark)) continue;
      const { from, thread } = mark;
      const span = { after: from, before: justAbove(runFrom) };
      yield* [pasts.row(channel, from) ?? []].flat();
      yield* thread
        ? pasts.within({ channel, thread }, user, span)
        : pasts.roots(channel, user, span);
    }
  }
  const below = [...unread(pasts.passedOver(place, user, skimmed)), ...unread(marked())];
  if (runFrom > skimmed.ceiling) {
    const note = markers.noteOf(state);
    const span = { after: higher(skimmed.ceiling, note.through), before: justAbove(runFrom) };
    below.push(...noted(tables, state, note), ...unread(pasts.within(place, user, span)));
  }
  return { below, runFrom };
}

interface Tally {
  readonly count: number;
  /** Those that stand above a read message, in history's order. */
  readonly late: readonly MessageRow[];
  /** The first of the others, and the first of them outside threads. */
  readonly next?: Stamp;
  readonly nextRoot?: Stamp;
  readonly rows: () => MessageRow[];
}

const placeOf = ({ stamp, thread }: MessageRow): Activity['late'][number] => ({
  id: stamp,
  ...(thread && { thread }),
});

const lowest = (...stamps: (Stamp | null | undefined)[]): Stamp | undefined =>
  stamps.filter((stamp) => typeof stamp === 'string').sort()[0];

const mentionsIn = (items: readonly Item[]): number =>
  items.filter(({ reason }) => reason === 'mention').length;

const inOrder = (rows: readonly MessageRow[]): MessageRow[] =>
  [...new Map(rows.map((row) => [row.stamp, row])).values()].sort((a, b) =>
    compareStamps(a.stamp, b.stamp),
  );

function tally(tables: AllTables, state: ReadState, items: readonly Item[]): Tally {
  const { pasts, markers } = tables;
  const { user, channel } = state;
  const { below, runFrom } = unreadRows(tables, state);
  const run =
    markers.newestIn(channel) > runFrom ? pasts.runAbove(channel, user, runFrom) : { count: 0 };
  const unread = inOrder([...items, ...below]).filter(
    ({ stamp, author }) => stamp <= runFrom || author === user,
  );
  const lastRead = unread[0] ? lastReadAbove(tables, state, unread[0]) : BELOW_ALL;
  const isLate = (row: MessageRow): boolean => row.stamp < lastRead && !state.isMarked(row);
  const others = unread.filter((row) => !isLate(row));
  return {
    count: Math.min(unread.length + run.count, LIMITS.unreadCount),
    late: unread.filter(isLate).slice(0, LIMITS.lateMessages),
    next: lowest(others[0]?.stamp, run.first),
    nextRoot: lowest(others.find((row) => !row.thread || row.broadcast)?.stamp, run.firstRoot),
    rows: () => [...unread, ...firstOf(pasts.within({ channel }, user, { after: runFrom }))],
  };
}

function lastReadAbove({ pasts }: AllTables, state: ReadState, first: MessageRow): Stamp {
  const { user, channel, skimmed } = state;
  const top = state.marks.map(({ from }) => from).reduce(lower, skimmed.ceiling);
  let looked = 0;
  for (const row of pasts.within(
    { channel },
    user,
    { after: first.stamp, before: justAbove(top) },
    'down',
  )) {
    if (skimmed.has(row) && !state.isUnread(row)) return row.stamp;
    if (++looked > 2 * LIMITS.unreadCount) break;
  }
  return BELOW_ALL;
}

/** Everything that is unread in a channel. */
export function unreadIn(reader: Reader, channel: ChannelRecord): Unread {
  const items = firstOf(reader.unreadItems({ channel: channel.id }, true));
  const { count, late, next } = tally(reader.tables, reader.stateIn(channel), items);
  const first = lowest(late[0]?.stamp, next);
  if (!first) return { channel: channel.id, count: 0, mentions: 0 };
  const unread = { channel: channel.id, count, mentions: mentionsIn(items), first };
  if (late.length === 0) return unread;
  return { ...unread, late: late.map(placeOf), ...(next && { firstAfterLate: next }) };
}

/** `inbox` tells only of its items in the inbox. `ways` adds the way to each unread reply and item. */
export function activityIn(
  reader: Reader,
  channel: ChannelRecord,
  detail: 'inbox' | 'counts' | 'ways',
): Activity | undefined {
  const { pasts, markers } = reader.tables;
  const state = reader.stateIn(channel);
  const items = firstOf(reader.unreadItems({ channel: channel.id }));
  const counted = items.filter((item) => !item.thread || !state.skimmed.has(item));
  const all = detail === 'inbox' ? undefined : tally(reader.tables, state, counted);
  const { count = 0, late = [], next, nextRoot } = all ?? {};
  if (count === 0 && items.length === 0) return undefined;
  const markedReply = state.marks
    .flatMap(
      (mark) =>
        (mark.thread && !state.butReplies.has(mark) && pasts.row(channel.id, mark.from)) || [],
    )
    .find((row) => state.isMarked(row));
  // One whose message has been read or deleted lasts until the next view, but holds nothing back.
  const mark = state.marks
    .filter((each) =>
      [pasts.row(channel.id, each.from)].some((row) => row && state.holds(each, row)),
    )
    .map(({ stamp }) => stamp)
    .reduce(higher, BELOW_ALL);
  return {
    channel: channel.id,
    count,
    mentions: mentionsIn(counted),
    inbox: items.length,
    late: late.map(placeOf),
    ...(next && { next }),
    ...(mark && { mark }),
    ...(nextRoot && { firstNew: nextRoot }),
    ...(markedReply && { markedReply: placeOf(markedReply) }),
    newest: markers.newestIn(channel.id),
    ...(all && detail === 'ways' && waysTo(items, all.rows())),
  };
}

function waysTo(items: readonly Item[], rows: readonly MessageRow[]): Partial<Activity> {
  const threads = new Map<Stamp, { id: Stamp; first: Stamp; count: number }>();
  for (const { stamp, thread: id } of inOrder([...items, ...rows])) {
    if (!id) continue;
    const { first = stamp, count = 0 } = threads.get(id) ?? {};
    threads.set(id, { id, first, count: count + 1 });
  }
  return {
    ...(items[0] && { items: firstOf(items.toReversed(), LIMITS.lateMessages).map(placeOf) }),
    ...(threads.size > 0 && { threads: firstOf(threads.values(), LIMITS.lateMessages) }),
  };
}
