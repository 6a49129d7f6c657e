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
import { readableThread } from './inbox.ts';
import { channelMarker, threadMarker } from './next-marker.ts';
import { Reader } from './reader.ts';
import type { AttentionContext } from './tables.ts';
import { activityIn, unreadIn } from './unread-counter.ts';

/** Marking everything as read takes a commit for each of this many channels. */
const CHANNELS_PER_COMMIT = 50;

/**
 * A message is unread if it is outside the causal past of the user's markers, wherever it sorts.
 * In each command that marks, `heads` is what was read: without it, all that this replica has.
 */
export class UnreadCounts {
  constructor(private readonly context: AttentionContext) {}

  /** Only the channels that have any. */
  list(actor: Actor): Unread[] {
    return [...this.eachUnread(actor)];
  }

  /** As `list`, counting each channel as it is when its turn comes. */
  eachUnread(actor: Actor): Iterable<Unread> {
    return this.inEach(actor, (reader, channel) => {
      const unread = unreadIn(reader, channel);
      return unread.count > 0 ? unread : undefined;
    });
  }

  of(actor: Actor, reference: string): Unread {
    return unreadIn(this.readerOf(actor), readableChannel(this.context.tables, actor, reference));
  }

  /** Of one channel, or else of those on the user's list and those that have items in the inbox. */
  activity(actor: Actor, reference?: string): Iterable<Activity> {
    if (reference === undefined) {
      return this.inEach(actor, (reader, channel) =>
        activityIn(reader, channel, reader.preferences.hears(channel)),
      );
    }
    const channel = readableChannel(this.context.tables, actor, reference);
    return [activityIn(this.readerOf(actor), channel, true) ?? []].flat();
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
    const channels = [...this.inEach(actor, (_, channel) => channel)];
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

  /** In order of ID. The caller may let commits come between two channels. */
  private inEach<T>(
    actor: Actor,
    describe: (reader: Reader, channel: ChannelRecord) => T | undefined,
  ): Iterable<T> {
    let reader = this.readerOf(actor);
    let { count } = reader.tables.log;
    const current = (): Reader => {
      const { tables } = this.context;
      if (tables !== reader.tables || tables.log.count !== count) reader = this.readerOf(actor);
      ({ count } = tables.log);
      return reader;
    };
    const ids = reader.tables.channels.readableBy(reader.user.id).map(({ id }) => id);
    const withNews = ids.filter((id) => reader.mayHaveNews(id)).sort();
    return (function* () {
      for (const id of withNews) {
        const channel = current().readable(id);
        const described = channel && describe(reader, channel);
        if (described) yield described;
      }
    })();
  }

  private readerOf(actor: Actor): Reader {
    const { tables } = this.context;
    return new Reader(tables, requireUser(tables, actor));
  }

  private async waitFor(heads: Heads | undefined): Promise<void> {
    if (heads) await this.context.waitFor('What was read', () => this.context.replica.has(heads));
  }
}
