import type { Activity, Unread } from '../../../shared/protocol/attention.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { BELOW_ALL, higher, lower } from '../core/view.ts';
import type { InboxRow } from './inbox-table.ts';
import { firstOf } from './iterables.ts';
import type { MessageRow, Run } from './message-rows.ts';
import type { ReadState } from './read-state.ts';
import type { Reader } from './reader.ts';
import type { AllTables } from './tables.ts';

interface Tally {
  readonly count: number;
  /** Those that stand above a read message, in history's order. */
  readonly late: readonly MessageRow[];
  /** The first of the others, and the first of them outside threads. */
  readonly next: Stamp | undefined;
  readonly nextRoot: Stamp | undefined;
}

const placeOf = ({ stamp, thread }: MessageRow): Activity['late'][number] => ({
  id: stamp,
  ...(thread && { thread }),
});

const lowest = (...stamps: (Stamp | null | undefined)[]): Stamp | undefined =>
  stamps.filter((stamp) => typeof stamp === 'string').sort()[0];

const mentionsIn = (items: readonly InboxRow[]): number =>
  items.filter(({ reason }) => reason === 'mention').length;

/** Everything that is unread in a channel. */
export function unreadIn(reader: Reader, channel: ChannelRecord): Unread {
  const state = reader.stateIn(channel);
  const items = firstOf(reader.unreadItemsIn(channel));
  const kept = state.skimmed === state.whole ? [] : items.filter(state.skimmed.has);
  const { count, late, next } = tally(reader.tables, state, kept);
  const first = lowest(late[0]?.stamp, next);
  if (!first) return { channel: channel.id, count: 0, mentions: 0 };
  const unread = { channel: channel.id, count, mentions: mentionsIn(items), first };
  if (late.length === 0) return unread;
  return { ...unread, late: late.map(placeOf), ...(next && { firstAfterLate: next }) };
}

/** Without `isCounted`, only its items in the inbox are told of. */
export function activityIn(
  reader: Reader,
  channel: ChannelRecord,
  isCounted: boolean,
): Activity | undefined {
  const { rows, caughtUp } = reader.tables;
  const state = reader.stateIn(channel);
  const { count = 0, late = [], next, nextRoot } = isCounted ? tally(reader.tables, state, []) : {};
  const items = firstOf(reader.unreadItemsIn(channel, true));
  if (count === 0 && items.length === 0) return undefined;
  const markedReply = state.marks
    .flatMap(
      (mark) => (mark.thread && !state.skimmed.has(mark) && rows.get(channel.id, mark.from)) || [],
    )
    .find((row) => state.isMarked(row));
  const mark = state.marks.map(({ stamp }) => stamp).reduce(higher, BELOW_ALL);
  const counted = items.filter((row) => !row.thread || !state.skimmed.has(row));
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
    newest: caughtUp.newestIn(channel.id),
  };
}

/**
 * Nearly all that is unread lies above the marker's ceiling, and SQLite alone counts that. Only the
 * rest is asked about one by one: what the marker passed over, what was marked as unread, threads
 * with a marker of their own, and `kept`.
 */
function tally(tables: AllTables, state: ReadState, kept: readonly MessageRow[]): Tally {
  const { rows } = tables;
  const { user, channel, skimmed } = state;
  const { ceiling } = skimmed;
  const hasRun = tables.caughtUp.newestIn(channel) > ceiling;
  const threads = hasRun ? threadsReadApart(tables, state) : [];
  const run: Partial<Run> = hasRun ? rows.runAbove(channel, user, ceiling, threads) : {};

  const isInRun = ({ stamp, author, thread }: MessageRow): boolean =>
    stamp > ceiling && author !== user && !threads.includes(thread ?? stamp);

  const doubtful = [
    ...kept,
    ...rows.in('channel').passedOver(channel, user, skimmed),
    ...markedRows(tables, state),
    ...threads.flatMap((root) => [
      ...(root > ceiling ? [rows.get(channel, root) ?? []].flat() : []),
      ...firstOf(rows.in('thread').all(root, user, state.inThread(root))).filter(
        (row) => row.stamp > ceiling,
      ),
    ]),
  ];
  const unread = [...new Map(doubtful.map((row) => [row.stamp, row])).values()]
    .filter((row) => !isInRun(row) && state.isUnread(row))
    .sort((a, b) => compareStamps(a.stamp, b.stamp));

  const lastRead = lastReadAbove(tables, state, unread[0]);
  const isLate = (row: MessageRow): boolean => row.stamp < lastRead && !state.isMarked(row);
  const others = unread.filter((row) => !isLate(row));
  return {
    count: Math.min(unread.length + (run.count ?? 0), LIMITS.unreadCount),
    late: unread.filter(isLate).slice(0, LIMITS.lateMessages),
    next: lowest(others[0]?.stamp, run.first),
    nextRoot: lowest(others.find(({ thread }) => !thread)?.stamp, run.firstRoot),
  };
}

/** The threads whose own markers may reach above the channel's. */
function threadsReadApart({ markers, links, history }: AllTables, state: ReadState): Stamp[] {
  const { user, channel, skimmed } = state;
  const posts = markers.threadsMarkedAbove(user, channel, skimmed.ceiling);
  // A merge can take a thread's first message to another channel.
  return [...new Set(posts.map((post) => links.idOf(post)))].filter(
    (root) => !links.isEntangled(root) || history.rootOf(channel, root) !== undefined,
  );
}

function markedRows(
  { rows }: AllTables,
  { user, channel, marks, skimmed }: ReadState,
): MessageRow[] {
  return marks
    .filter((mark) => !skimmed.has(mark))
    .flatMap(({ from, thread }) => [
      rows.get(channel, from) ?? [],
      thread
        ? firstOf(rows.in('thread').between(thread, user, from))
        : rows.roots(channel, user, from, skimmed.ceiling),
    ])
    .flat();
}

function lastReadAbove({ rows }: AllTables, state: ReadState, first?: MessageRow): Stamp {
  if (!first) return BELOW_ALL;
  const { user, channel, skimmed } = state;
  const top = state.marks.map(({ from }) => from).reduce(lower, skimmed.ceiling);
  let looked = 0;
  for (const row of rows.downwards(channel, user, first.stamp, top)) {
    if (skimmed.has(row) && !state.isUnread(row)) return row.stamp;
    if (++looked > 2 * LIMITS.unreadCount) break;
  }
  return BELOW_ALL;
}
