import { z } from 'zod';
import { parseJson } from '../../shared/json.ts';
import { describeIssue } from '../../shared/protocol/errors.ts';
import { logEventSchema, originSchema, vectorEntriesSchema } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { listsSchema } from './border/lists.ts';
import type { LinkInfo } from './link-info.ts';
import { packedEventsSchema, packEvents, unpackEvents } from './packed-events.ts';
import { clockReadingSchema } from './time/clock-reading.ts';

/** Raised only by a change that older peers cannot ignore, as they do new fields and frames. */
export const PROTOCOL_VERSION = 1;
export const OLDEST_PROTOCOL_VERSION = 1;

const count = z.int().nonnegative();
const addressSchema = z.url({ protocol: /^wss?$/ });

/** The part of a hello that every version, past or future, can read. */
const versionsSchema = z.object({ protocol: count, oldestProtocol: count });

/** For a site: the lists by which the sender cuts events. They are numbered, and spelled out once. */
const labelSchema = z.object({ number: count, are: listsSchema.optional() }).optional();
/** From a site: the number of the last lists that it was told on this link. */
const toldSchema = count.optional();

const helloSchema = versionsSchema.extend({
  type: z.literal('hello'),
  origin: originSchema,
  name: z.string(),
  address: addressSchema.optional(),
  /** The sender dials only what it was told to, so it cannot replace this link. */
  pinned: z.boolean(),
  /** How many entries its first heartbeat will carry. */
  vectorSize: count,
  /** It answers `want`. */
  mends: z.boolean().optional(),
  /** It may be sent binary frames. */
  binary: z.boolean().optional(),
  /** From a site's replica: with the site's ID, it gives `origin`. */
  nonce: z.string().max(LIMITS.nameChars).optional(),
  clock: clockReadingSchema,
});

const heartbeatSchema = z.object({
  type: z.literal('heartbeat'),
  /** Counts from 1. With 0, `stored` is empty, because a large report is still on its way. */
  number: count,
  /** The highest `number` received on this link. */
  ack: count,
  /** The entries of the sender's vector, as on disk, that have changed since its last acked. */
  stored: vectorEntriesSchema,
  /** Someone is waiting for copies: report each commit at once. */
  prompt: z.boolean(),
  links: count,
  /** How long it is since a byte came to the sender on this link. */
  silentMs: count.optional(),
  /** Left out only on a metered link. */
  clock: clockReadingSchema.optional(),
  lists: labelSchema,
});

const eventsSchema = z.object({
  type: z.literal('events'),
  /** In causal order, and on the sender's disk. */
  events: z.compile(z.array(logEventSchema)),
  /** Absent from a push. `pull` is the `number` of the pull that this page answers. */
  page: z.object({ pull: count, more: z.boolean() }).optional(),
  lists: labelSchema,
});

/** An `events` frame as a metered link carries it. */
export const packedFrameSchema = packedEventsSchema.extend({
  type: z.literal('packed'),
  page: eventsSchema.shape.page,
  lists: labelSchema,
});

/** Asks for the next page of whatever the sender lacks. */
const pullSchema = z.object({
  type: z.literal('pull'),
  number: count,
  /** What the sender has beyond its acked heartbeats. It may not be on disk yet. */
  have: vectorEntriesSchema,
  limit: z.int().positive(),
  lists: toldSchema,
});

export const peerFrameSchema = z.discriminatedUnion('type', [
  helloSchema,
  heartbeatSchema,
  eventsSchema,
  pullSchema,
  /** Mine are damaged: send me yours. */
  z.object({
    type: z.literal('want'),
    events: z.array(z.tuple([originSchema, z.int().positive()])).max(LIMITS.pageEvents),
    lists: toldSchema,
  }),
  /** Those of the wanted events that are sound on the sender's disk. */
  z.object({ type: z.literal('copies'), events: z.array(logEventSchema), lists: labelSchema }),
  /** From a site whose lists have grown: send what `wanted` gives and `had` does not, from this stamp on. */
  z.object({
    type: z.literal('review'),
    number: count,
    wanted: listsSchema,
    had: listsSchema,
    from: z.string(),
  }),
  /** A page of that. Without `next`, it is the last. */
  z.object({
    type: z.literal('reviewed'),
    number: count,
    events: z.array(logEventSchema),
    next: z.string().optional(),
  }),
  /** To a site, when an admin accepts a loss: send as `copies` the places of what you have beyond this. */
  z.object({ type: z.literal('outline'), have: vectorEntriesSchema }),
  /** Push me these origins' events. */
  z.object({ type: z.literal('graft'), origins: z.array(originSchema) }),
  /** Only announce these origins' events: another link brings them. */
  z.object({ type: z.literal('prune'), origins: z.array(originSchema) }),
  z.object({
    type: z.literal('shuffle'),
    addresses: z.array(addressSchema).max(LIMITS.spareAddresses),
  }),
  z.object({ type: z.literal('signal'), from: originSchema, number: count, text: z.string() }),
  /** With `fault`, something is wrong. Without, the link is merely not needed. */
  z.object({
    type: z.literal('bye'),
    fault: z.string().optional(),
    revoked: z.boolean().optional(),
  }),
]);

export type PeerFrame = z.infer<typeof peerFrameSchema>;
export type FrameOf<Type extends PeerFrame['type']> = Extract<PeerFrame, { type: Type }>;

const envelopeSchema = versionsSchema.partial().extend({ type: z.string() });

export function frameText(frame: PeerFrame, { metered }: LinkInfo): string {
  if (!metered || frame.type !== 'events') return JSON.stringify(frame);
  const { events, page, lists } = frame;
  return JSON.stringify({ type: 'packed', ...packEvents(events), page, lists });
}

/** No frame and no fault means a frame of a later version, which is skipped. */
export function decodeFrame(text: string): { frame?: PeerFrame; fault?: string } {
  const json = parseJson(text);
  return json === undefined ? { fault: 'a frame is not JSON' } : readFrame(json);
}

function readFrame(json: unknown): ReturnType<typeof decodeFrame> {
  const result = peerFrameSchema.safeParse(json);
  if (result.success && result.data.type !== 'hello') return { frame: result.data };

  const envelope = envelopeSchema.safeParse(json);
  if (!envelope.success) return { fault: `a frame is malformed: ${describeIssue(envelope.error)}` };
  const { type, protocol = PROTOCOL_VERSION, oldestProtocol = protocol } = envelope.data;
  if (protocol < OLDEST_PROTOCOL_VERSION || oldestProtocol > PROTOCOL_VERSION) {
    return {
      fault:
        `incompatible protocols: one replica speaks versions ${oldestProtocol} to ${protocol}, the ` +
        `other ${OLDEST_PROTOCOL_VERSION} to ${PROTOCOL_VERSION}. Upgrade the older one`,
    };
  }
  if (result.success) return { frame: result.data };
  if (type === 'packed') {
    const { data, error } = packedFrameSchema.safeParse(json);
    if (error) return { fault: `a packed frame is malformed: ${describeIssue(error)}` };
    return readFrame({
      type: 'events',
      events: unpackEvents(data),
      page: data.page,
      lists: data.lists,
    });
  }
  const isKnown = peerFrameSchema.options.some((option) => option.shape.type.value === type);
  return isKnown ? { fault: `a ${type} frame is malformed: ${describeIssue(result.error)}` } : {};
}
