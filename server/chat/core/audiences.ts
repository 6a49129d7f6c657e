// Whom each kind of event is for: what a replica that holds only some channels and people may be given.
import type { z } from 'zod';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Bodies } from './events.ts';

export type EventAudience<Body = Record<string, unknown>> =
  /** Only the site that wrote it, if one did. */
  | { readonly to: 'nobody' }
  | { readonly to: 'site'; readonly site: string }
  | {
      readonly to: 'channel';
      readonly channel: string;
      /** For the event that makes it, which must be placed before the channel is known. */
      readonly makes?: { readonly between?: readonly string[]; readonly madeAt?: string };
      readonly alsoSite?: string;
    }
  /** Both the person and every channel that it names must be held. */
  | {
      readonly to: 'person';
      readonly user: string;
      readonly channel?: string;
      readonly channels?: readonly string[];
      /** Its body for some of `channels`. To apply the parts must be to apply the whole. */
      readonly only?: (holds: (channel: string) => boolean) => object;
    }
  /** With `secrets`, which are text, blanked, unless the person `exceptFor` is held. */
  | {
      readonly to: 'everyone';
      readonly secrets?: readonly (keyof Body)[];
      readonly exceptFor?: string;
    };

/** The channel in which a post was written, though it be erased or an alias. */
export type ChannelOf = (post: Stamp) => string | undefined;

type Declared<Body> =
  | 'everyone'
  | 'nobody'
  | (Body extends { channel: string } ? 'channel' : never)
  | (Body extends { user: string } ? 'person' : never)
  /** The channel of the post that it names. */
  | (Body extends { post: Stamp } ? 'post' : never)
  /** Without an answer, the event is withheld. */
  | ((body: Body, channelOf: ChannelOf) => EventAudience<Body> | undefined);

export type Audiences<B extends Bodies> = { readonly [K in keyof B]: Declared<z.infer<B[K]>> };

interface Named {
  readonly channel: string;
  readonly user: string;
  readonly post: Stamp;
}

/** The caller owes that the body is of the kind for which this was declared. */
export function audienceBy(
  declared: Declared<Named>,
  body: object,
  channelOf: ChannelOf,
): EventAudience | undefined {
  const named = body as Named;
  switch (declared) {
    case 'everyone':
    case 'nobody':
      return { to: declared };
    case 'channel':
      return { to: 'channel', channel: named.channel };
    case 'person':
      return { to: 'person', user: named.user, channel: named.channel };
    case 'post': {
      const channel = channelOf(named.post);
      return channel === undefined ? undefined : { to: 'channel', channel };
    }
    default: {
      // Whatever names a post that is not here goes with that post.
      const channels: unknown[] = [];
      const audience = declared(named, (post) => {
        const channel = channelOf(post);
        channels.push(channel);
        return channel;
      });
      return channels.includes(undefined) ? undefined : audience;
    }
  }
}
