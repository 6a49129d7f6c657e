import { z } from 'zod';
import { MAX_COUNTER, REPLICA_ID_LENGTH } from '../../../shared/time/stamp.ts';

/** A reading tells of this many nearby clocks, and of this many more that are wrong. */
export const NEAR_CLOCKS_TOLD = 4;
export const WRONG_CLOCKS_TOLD = 3;

/** Any time, or difference of two, that a machine can show. Bounded, so that sums stay finite. */
const msSchema = z.number().min(Number.MIN_SAFE_INTEGER).max(Number.MAX_SAFE_INTEGER);

/** A wall clock that the sender knows of. A tuple, because every heartbeat carries several. */
const toldClockSchema = z.tuple([
  z.string().length(REPLICA_ID_LENGTH).describe('replica ID'),
  z.string().describe('replica name'),
  msSchema.describe("its wall clock less the sender's"),
  msSchema.nonnegative().describe('the most by which that can be wrong'),
  z.int().positive().describe('links between it and the sender'),
]);
export type ToldClock = z.infer<typeof toldClockSchema>;

/** What a replica says of its clocks on a link. Each stands alone, so any may be lost. */
export const clockReadingSchema = z.object({
  /** Rises with each reading, so that a repeated or overtaken one can be ignored. */
  serial: z.int().nonnegative(),
  monotonicMs: msSchema,
  wallMs: msSchema,
  /** The time that the sender's next stamp would have. The guard may refuse to follow it. */
  logicalMs: msSchema,
  /** The highest stamp known to the sender, run forward to now. It is always followed. */
  writtenMs: msSchema,
  /** The sender's hybrid clock. All its later stamps are above this. */
  last: z.object({ ms: z.int().nonnegative(), counter: z.int().min(0).max(MAX_COUNTER) }),
  /** The sender's stamps will stay above a time that runs from the one up to the other. */
  pledge: z.object({ fromMs: msSchema, toMs: msSchema }),
  /** The last reading heard on this link: its `monotonicMs`, and the sender's when it came. */
  echo: z.object({ sentMs: msSchema, receivedMs: msSchema }).optional(),
  clocks: z.array(toldClockSchema).max(NEAR_CLOCKS_TOLD + WRONG_CLOCKS_TOLD),
});
export type ClockReading = z.infer<typeof clockReadingSchema>;
