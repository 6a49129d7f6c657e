import type { Activity, Unread } from '../../../shared/protocol/attention.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { isErased } from '../messages/events.ts';
import { readablePost } from '../messages/permissions.ts';
import type { InboxRow } from './inbox-table.ts';
import { readableThread } from './inbox.ts';
import { channelMarker, threadMarker } from './next-marker.ts';
import { Reader } from './reader.ts';
import type { AttentionContext } from './tables.ts';
import { activityIn, firstOf, unreadIn } from './unread-counter.ts';

/** Marking everything as read takes a commit for each of this many channels. */
const CHANNELS_PER_COMMIT = 50;

const byChannel = (a: { channel: string }, b: { channel: string }): number =>
  a.channel < b.channel ? -1 : 1;

/**
 * A message is unread if it is outside the causal past of the user's markers, wherever it sorts.
 * In each command that marks, `heads` is what was read: without it, all that this replica has.
 */
export class UnreadCounts {
  constructor(private readonly context: AttentionContext) {}

  /** Only the channels that have any. */
  list(actor: Actor): Unread[] {
    const reader = this.readerOf(actor);
    return reader.tables.channels
      .readableBy(reader.user.id)
      .map((channel) => unreadIn(reader, channel))
      .filter(({ count }) => count > 0)
      .sort(byChannel);
  }

  of(actor: Actor, reference: string): Unread {
    return unreadIn(this.readerOf(actor), readableChannel(this.context.tables, actor, reference));
  }

  /** Of one channel, or else of those on the user's list and those that have items in the inbox. */
  activity(actor: Actor, reference?: string): Activity[] {
    const reader = this.readerOf(actor);
    const { tables } = this.context;
    if (reference !== undefined) {
      const channel = readableChannel(tables, actor, reference);
      const items = firstOf(reader.unreadItemsIn(channel, true));
      return [activityIn(reader, channel, items, true) ?? []].flat();
    }
    const items = new Map<string, InboxRow[]>();
    for (const row of firstOf(reader.unreadItems())) {
      if (!items.get(row.channel)?.push(row)) items.set(row.channel, [row]);
    }
    const describe = (channel: ChannelRecord): Activity | undefined => {
      const isHeard = reader.preferences.hears(channel);
      if (!isHeard && !items.has(channel.id)) return undefined;
      return activityIn(reader, channel, items.get(channel.id) ?? [], isHeard);
    };
    return tables.channels
      .readableBy(reader.user.id)
      .flatMap((channel) => describe(channel) ?? [])
      .sort(byChannel);
  }

  /** With `threads: false`, replies that are in the inbox stay unread. */
  async markRead(
    actor: Actor,
    reference: string,
    heads?: Heads,
    { threads = true } = {},
  ): Promise<Unread> {
    await this.waitFor(heads);
    return this.context.write((emit) => {
      const { tables } = this.context;
      const reader = this.readerOf(actor);
      const channel = readableChannel(tables, actor, reference);
      const marker = channelMarker(reader, channel, heads ?? tables.log.heads(), threads);
      if (marker) emit('read', marker);
      return unreadIn(marker ? this.readerOf(actor) : reader, channel);
    });
  }

  /** Marks the thread that the message is in, with its first message. */
  async markThreadRead(actor: Actor, id: Stamp, heads?: Heads): Promise<Unread> {
    await this.waitFor(heads);
    return this.context.write((emit) => {
      const { tables } = this.context;
      const reader = this.readerOf(actor);
      const thread = readableThread(tables, actor, id);
      const state = reader.stateIn(readableChannel(tables, actor, thread.channel));
      const marker = threadMarker(tables, state, thread.root, heads ?? tables.log.heads());
      if (marker) emit('read.thread', marker);
      return this.of(actor, thread.channel);
    });
  }

  async markAllRead(actor: Actor, heads?: Heads): Promise<void> {
    await this.waitFor(heads);
    const seen = heads ?? this.context.replica.log.heads();
    const channels = this.context.tables.channels.readableBy(this.readerOf(actor).user.id);
    for (let start = 0; start < channels.length; start += CHANNELS_PER_COMMIT) {
      await this.context.write((emit) => {
        for (const { id } of channels.slice(start, start + CHANNELS_PER_COMMIT)) {
          const reader = this.readerOf(actor);
          const channel = reader.readable(id);
          const marker = channel && channelMarker(reader, channel, seen, true);
          if (marker) emit('read', marker);
        }
      });
    }
  }

  /** This message and those after it, in its channel or its thread, are unread again. */
  markUnread(actor: Actor, id: Stamp): Promise<Unread> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const reader = this.readerOf(actor);
      const { post: marked, channel } = readablePost(tables, actor, id);
      if (isErased(marked)) throw new Refusal('message_deleted', 'The message has been deleted.');
      const post = marked.stamp;
      const thread = tables.rows.get(channel.id, post)?.thread ?? null;
      const earlier = reader.stateIn(channel).marks.filter((mark) => mark.thread === thread);
      const replaces = earlier.map(({ stamp }) => stamp);
      emit('unread', { user: reader.user.id, channel: channel.id, post, replaces });
      return this.of(actor, channel.id);
    });
  }

  private readerOf(actor: Actor): Reader {
    const { tables } = this.context;
    return new Reader(tables, requireUser(tables, actor));
  }

  private async waitFor(heads: Heads | undefined): Promise<void> {
    if (heads) await this.context.waitFor('What was read', () => this.context.replica.has(heads));
  }
}
