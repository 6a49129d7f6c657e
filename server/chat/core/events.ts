import { z } from 'zod';
import { parseJson } from '../../../shared/json.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';

export const flagSchema = z.literal(true).optional();

/** `via` is the replica's name. Only the first event of each origin carries it. */
export const anyBody = z.object({ via: z.string().optional() });

/**
 * A subject's storage and wire format, by kind. Bodies stay in logs for ever and reach older
 * versions, so a kind may gain optional fields, and any other change needs a new kind.
 */
export type Bodies = Readonly<Record<string, z.ZodType<object>>>;

/** A log event whose kind and body this version understands. */
export type EventOf<B extends Bodies, K extends keyof B = keyof B> = {
  [Each in K]: Omit<LogEvent, 'kind' | 'body'> & { kind: Each; body: z.infer<B[Each]> };
}[K];

/** What is not understood has no effect on state: a delivered event is never refused. */
export function decode<B extends Bodies>(
  bodies: B,
  event: LogEvent | undefined,
): EventOf<B> | undefined {
  if (!event || !Object.hasOwn(bodies, event.kind)) return undefined;
  const { stamp, seq, deps, sentAt, kind } = event;
  const body = bodies[kind]?.safeParse(parseJson(event.body)).data;
  return body && ({ stamp, seq, deps, sentAt, kind, body } as EventOf<B>);
}

/** The log gives the same object for an event that is read again and again. */
const decoded = new WeakMap<LogEvent, { json: string; bodies: Bodies; event: unknown }>();

/** What it gives may be shared, and must not be changed. */
export function decodeAs<B extends Bodies, K extends keyof B>(
  bodies: B,
  kind: K,
  event: LogEvent | undefined,
): EventOf<B, K> | undefined {
  if (event?.kind !== kind) return undefined;
  let known = decoded.get(event);
  if (known?.json !== event.body || known.bodies !== bodies) {
    decoded.set(event, (known = { json: event.body, bodies, event: decode(bodies, event) }));
  }
  return known.event as EventOf<B, K> | undefined;
}

/** The name of the replica that wrote an origin's first event, whatever its kind. */
export function viaOf(first: LogEvent | undefined): string | undefined {
  return first && anyBody.safeParse(parseJson(first.body)).data?.via;
}

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}
