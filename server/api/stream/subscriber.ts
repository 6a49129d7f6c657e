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

/** What belongs to no channel goes only to streams that named none. */
export function passes(filter: ChannelFilter, channel: string | undefined): boolean {
  return filter === undefined || (channel !== undefined && filter.has(channel));
}
