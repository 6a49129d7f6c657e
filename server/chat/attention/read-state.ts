import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import type { Dot } from '../core/view.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { AttentionEvent } from './events.ts';
import type { InboxTable } from './inbox-table.ts';
import type { MessageRow } from './message-rows.ts';
import type { Marker, ReadMarkers } from './read-markers.ts';
import { joinHeads, type ReadPast, type ReadPasts } from './read-past.ts';

export interface ReadTables extends Pick<MessageTables, 'history' | 'links'> {
  readonly markers: ReadMarkers;
  readonly pasts: Pick<ReadPasts, 'of'>;
  readonly inbox: InboxTable;
}

/** An unread mark, and the message from which it holds: in the channel, or in `thread`. */
export interface Mark extends Dot {
  readonly from: Stamp;
  readonly thread: Stamp | null;
}

export const headsOf = (markers: readonly Marker[]): Heads[] =>
  markers.flatMap(({ kind, body }) => (kind === 'unread' ? [] : [body.heads]));

/** What one user has read in one channel. It is good until the next event is applied. */
export class ReadState {
  readonly user: string;
  readonly channel: string;
  readonly markers: readonly AttentionEvent<'read'>[];
  readonly marks: readonly Mark[];
  /** What is read, but for replies in the inbox. */
  readonly skimmed: ReadPast;
  /** What is read, whatever it is. */
  readonly whole: ReadPast;
  private readonly wholeHeads: Heads;
  private readonly threads = new Map<Stamp, ReadPast>();
  private hasThreadMarkers: boolean | undefined;

  constructor(
    private readonly tables: ReadTables,
    user: UserRecord,
    channel: ChannelRecord,
  ) {
    const { markers, pasts, links, history } = tables;
    [this.user, this.channel] = [user.id, channel.id];
    const standing = markers.of(user.id, channel.id);
    this.markers = standing.filter((marker) => marker.kind === 'read');
    this.marks = standing.flatMap(({ kind, stamp, seq, body }) => {
      if (kind !== 'unread') return [];
      const from = links.idOf(body.post);
      const root = history.rootOf(channel.id, from) ?? from;
      return { stamp, seq, from, thread: root === from ? null : root };
    });

    // What was there before the user joined is not unread.
    const added = Object.fromEntries(channel.memberships.get(user.id)?.joined ?? []);
    const full = this.markers.filter(({ body }) => !body.keepsInbox);
    this.wholeHeads = joinHeads([user.joined, added, ...headsOf(full)]);
    this.whole = pasts.of(this.wholeHeads);
    this.skimmed =
      full.length === this.markers.length
        ? this.whole
        : pasts.of(joinHeads([this.wholeHeads, ...headsOf(this.markers)]));
  }

  isUnread(row: MessageRow): boolean {
    const isNew = row.author !== this.user && !this.covers(row, row);
    return isNew || this.isMarked(row);
  }

  /** A mark is cleared by exactly the markers that would clear a message in its place. */
  isMarked(row: MessageRow): boolean {
    return this.marks.some(
      (mark) =>
        mark.thread === row.thread &&
        (row.author === this.user ? row.stamp === mark.from : row.stamp >= mark.from) &&
        !this.covers(mark, row),
    );
  }

  threadMarkers(root: Stamp): Marker[] {
    return this.tables.markers.ofThread(this.user, this.tables.links.postsOf(root));
  }

  /** What is wholly read of a thread and its first message. */
  inThread(root: Stamp): ReadPast {
    this.hasThreadMarkers ??= this.tables.markers.hasThreadMarkers(this.user, this.channel);
    let past = this.hasThreadMarkers ? this.threads.get(root) : this.whole;
    if (past) return past;
    const heads = headsOf(this.threadMarkers(root));
    past = heads[0] ? this.tables.pasts.of(joinHeads([this.wholeHeads, ...heads])) : this.whole;
    this.threads.set(root, past);
    return past;
  }

  private covers(event: Dot, { stamp, thread }: MessageRow): boolean {
    if (this.whole.has(event)) return true;
    if (this.skimmed.has(event) && !(thread && this.tables.inbox.has(stamp, this.user)))
      return true;
    return this.inThread(thread ?? stamp).has(event);
  }
}
