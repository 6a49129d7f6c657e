import type { Message } from '../../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';

export type Audience =
  /** With `about`, only those who may know of that person. */
  | { readonly to: 'everyone'; readonly about?: string }
  | { readonly to: 'channel'; readonly channel: string }
  | { readonly to: 'users'; readonly users: readonly string[] };

/** Whether anyone is listening to a channel. If not, nothing need be said of what happens in it. */
export type Interest = (channel: string) => boolean;

/** A stream event and who may have it. It is the same for all of them, so it is encoded once. */
export interface Notice {
  /** Of the log event that caused it. */
  readonly stamp: Stamp;
  readonly event: StreamEvent;
  readonly audience: Audience;
  /** The ID of the channel that it is about. */
  readonly channel?: string;
  /** The blocks and attachments that came with the message. */
  readonly slack?: unknown;
  /** For an edit: the version that it replaces. */
  readonly previous?: { readonly message: Message; readonly slack?: unknown };
}

export function toUser(
  stamp: Stamp,
  user: string,
  event: StreamEvent & { channel: string },
): Notice {
  return { stamp, event, audience: { to: 'users', users: [user] }, channel: event.channel };
}
