import { z } from 'zod';
import { ORIGIN_LENGTH, STAMP_LENGTH } from '../time/stamp.ts';
import { LIMITS } from './limits.ts';

const base36 = (length: number, what: string): z.ZodString =>
  z.string().regex(new RegExp(`^[0-9a-z]{${length}}$`), `must be ${what}`);

export const stampSchema = base36(STAMP_LENGTH, `a stamp: ${STAMP_LENGTH} of 0-9 and a-z`);
export const originSchema = base36(ORIGIN_LENGTH, `an origin: ${ORIGIN_LENGTH} of 0-9 and a-z`);
export const vectorEntriesSchema = z.record(originSchema, z.int().positive());

/** The last millisecond that ISO 8601 can write with a four-digit year. */
export const LAST_DATE_MS = 253_402_300_799_999;

/** One immutable entry of the log. Its origin is the end of its stamp. */
export const logEventSchema = z.object({
  stamp: stampSchema,
  /** 1, 2, 3 … within the origin. */
  seq: z.int().positive(),
  /**
   * The entries of the writer's vector that changed since its previous event, less those that
   * the others imply. With that previous event, they are the heads of this event's past.
   */
  deps: vectorEntriesSchema,
  /** The time shown to people, in milliseconds since 1970. It never decides order. */
  sentAt: z.int().min(0).max(LAST_DATE_MS),
  kind: z.string().min(1).max(LIMITS.nameChars),
  /** JSON text. It stays text down here, so that an unknown kind is passed on untouched. */
  body: z.string().max(LIMITS.eventBodyChars),
});
export type LogEvent = z.infer<typeof logEventSchema>;
