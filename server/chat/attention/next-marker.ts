import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import type { AttentionEvent } from './events.ts';
import type { InboxRow } from './inbox-table.ts';
import { some } from './iterables.ts';
import type { MessageRow } from './message-rows.ts';
import type { Marker } from './read-markers.ts';
import { joinHeads } from './read-past.ts';
import { headsOf, type ReadState } from './read-state.ts';
import type { Reader } from './reader.ts';
import type { AllTables } from './tables.ts';

const stampsOf = (events: readonly { stamp: Stamp }[]): Stamp[] => events.map(({ stamp }) => stamp);

/** The heads of earlier markers that what was seen does not imply. */
function beyond(log: EventLog, seen: Heads, earlier: readonly Marker[]): Heads {
  const past = log.past(seen);
  const entries = Object.entries(joinHeads(headsOf(earlier)));
  return Object.fromEntries(entries.filter(([origin, seq]) => seq > past.seqOf(origin)));
}

/**
 * The marker that makes `seen` read in a channel, unless that would change nothing. It keeps the
 * inbox only if something there would be cleared unseen, so most people have one marker standing.
 */
export function channelMarker(
  reader: Reader,
  channel: ChannelRecord,
  seen: Heads,
  withThreads: boolean,
): AttentionEvent<'read'>['body'] | undefined {
  const { log, pasts, rows } = reader.tables;
  const state = reader.stateIn(channel);
  const { user, skimmed } = state;
  const included = state.markers.filter(
    (marker) =>
      !withThreads || !marker.body.keepsInbox || !Object.keys(beyond(log, seen, [marker]))[0],
  );
  const heads = { ...seen, ...beyond(log, seen, included) };
  const past = pasts.of(heads);

  const marks = state.marks.filter(past.has);
  const wouldClearItem = (row: InboxRow): boolean =>
    row.thread !== null && (past.has(row) || marks.some(({ thread }) => thread === row.thread));
  const clearsInbox = some(reader.unreadItemsIn(channel), wouldClearItem);
  const keepsInbox = clearsInbox && !withThreads;
  const changesAnything =
    (keepsInbox ? marks.some((mark) => !skimmed.has(mark)) : clearsInbox || marks.length > 0) ||
    some(rows.in('channel').all(channel.id, user, skimmed, past.ceiling), past.has);
  if (!changesAnything) return undefined;

  const replaced = keepsInbox
    ? [...included.filter(({ body }) => body.keepsInbox), ...marks.filter(({ thread }) => !thread)]
    : [...included, ...marks];
  const marker = { user, channel: channel.id, heads, replaces: stampsOf(replaced) };
  return keepsInbox ? { ...marker, keepsInbox } : marker;
}

/** The marker that makes `seen` read in a thread, unless that would change nothing. */
export function threadMarker(
  { log, pasts, rows }: AllTables,
  state: ReadState,
  root: Stamp,
  seen: Heads,
): AttentionEvent<'read.thread'>['body'] | undefined {
  const { user, channel } = state;
  const earlier = state.threadMarkers(root);
  const heads = { ...seen, ...beyond(log, seen, earlier) };
  const past = pasts.of(heads);
  const marks = state.marks.filter(past.has);
  const marksInside = marks.filter(({ thread }) => thread === root);
  const first = rows.get(channel, root);
  const wouldClear = (row: MessageRow): boolean => past.has(row) && state.isUnread(row);
  const changesAnything =
    marksInside.length > 0 ||
    (first !== undefined && wouldClear(first)) ||
    some(rows.in('thread').all(root, user, state.inThread(root), past.ceiling), wouldClear);
  if (!changesAnything) return undefined;
  return { user, channel, thread: root, heads, replaces: stampsOf([...earlier, ...marksInside]) };
}
