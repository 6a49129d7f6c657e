// How events are written on a metered link. Stamps and numbers look random to a compressor, but
// differ little from one event to the next, so each row holds the differences. A frame stands alone.
import { z } from 'zod';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { formatStamp, originOf, timeOf, type Origin } from '../../shared/time/stamp.ts';

const placeSchema = z.int().nonnegative().describe('a place in `origins`');
const seqStepSchema = z
  .int()
  .describe('its `seq`, less the last that the frame gave for its origin');

const rowSchema = z.tuple([
  z.int().describe("its stamp's milliseconds, less those of the row before"),
  z.int().describe("its stamp's counter"),
  z.int().describe("`sentAt`, less its stamp's milliseconds"),
  placeSchema,
  seqStepSchema,
  z.array(z.tuple([placeSchema, seqStepSchema])).describe('deps'),
  z.string().describe('kind'),
  z.string().describe('body'),
]);

export const packedEventsSchema = z.object({
  origins: z.array(z.string()),
  rows: z.array(rowSchema),
});
type PackedEvents = z.infer<typeof packedEventsSchema>;

export function packEvents(events: readonly LogEvent[]): PackedEvents {
  const known = new Map<Origin, { place: number; seq: number }>();
  const stepTo = (origin: Origin, seq: number): [place: number, step: number] => {
    const last = known.get(origin) ?? { place: known.size, seq: 0 };
    known.set(origin, { place: last.place, seq });
    return [last.place, seq - last.seq];
  };
  let lastMs = 0;
  const rows = events.map(({ stamp, seq, deps, sentAt, kind, body }): PackedEvents['rows'][0] => {
    const { ms, counter } = timeOf(stamp);
    const stepMs = ms - lastMs;
    lastMs = ms;
    const own = stepTo(originOf(stamp), seq);
    const heads = Object.entries(deps).map(([origin, head]) => stepTo(origin, head));
    return [stepMs, counter, sentAt - ms, ...own, heads, kind, body];
  });
  return { origins: [...known.keys()], rows };
}

/** The caller checks the result, as it would any peer's events. */
export function unpackEvents({ origins, rows }: PackedEvents): LogEvent[] {
  const seqs = new Map<number, number>();
  const follow = ([place, step]: readonly [number, number]): [Origin, number] => {
    const seq = (seqs.get(place) ?? 0) + step;
    seqs.set(place, seq);
    return [origins[place] ?? '', seq];
  };
  let ms = 0;
  return rows.map(([stepMs, counter, sentAfterMs, place, step, heads, kind, body]) => {
    ms += stepMs;
    const [origin, seq] = follow([place, step]);
    const stamp = formatStamp({ ms, counter }, origin);
    const deps = Object.fromEntries(heads.map(follow));
    return { stamp, seq, deps, sentAt: ms + sentAfterMs, kind, body };
  });
}
