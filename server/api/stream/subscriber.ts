import type { UserActor } from '../../chat/core/actor.ts';
import type { Cursor } from '../../replica/cursors.ts';
import type { Outlet } from './outlet.ts';

/** The IDs of the channels that a stream asked for, or undefined for all that it may read. */
export type ChannelFilter = ReadonlySet<string> | undefined;

/** A stream whose hello was accepted. */
export interface Subscriber {
  readonly actor: UserActor;
  readonly channels: ChannelFilter;
  readonly outlet: Outlet;
  /** Sends what the cursor does not cover, at the client's pace, and then joins the broadcast. */
  readonly catchUp: (since: Cursor) => void;
}

/** Some of the streams, filed by whose they are. It lists only users who have one. */
export class ByUser {
  private readonly streams = new Map<string, Set<Subscriber>>();

  get isEmpty(): boolean {
    return this.streams.size === 0;
  }

  users(): Iterable<string> {
    return this.streams.keys();
  }

  has(user: string): boolean {
    return this.streams.has(user);
  }

  of(user: string): ReadonlySet<Subscriber> {
    return this.streams.get(user) ?? new Set();
  }

  add(subscriber: Subscriber): void {
    const { user } = subscriber.actor;
    this.streams.set(user, (this.streams.get(user) ?? new Set()).add(subscriber));
  }

  delete(subscriber: Subscriber): void {
    const { user } = subscriber.actor;
    this.streams.get(user)?.delete(subscriber);
    if (this.streams.get(user)?.size === 0) this.streams.delete(user);
  }
}

/** What belongs to no channel goes only to streams that named none. */
export function passes(filter: ChannelFilter, channel: string | undefined): boolean {
  return filter === undefined || (channel !== undefined && filter.has(channel));
}
