import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LAST_DATE_MS } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Duty } from '../../replica/rota.ts';
import { isoTime } from './events.ts';

/** The most duties that one look at the tables gives. */
export const DUTIES_AT_ONCE = 200;

/** A site may write any time that this allows, so each must be one that can be shown and acted on. */
export const dueTimeSchema = z.int().min(1).max(LAST_DATE_MS);

export function requireToCome(atMs: number, nowMs: number): void {
  if (atMs <= nowMs) {
    throw new Refusal('invalid_request', `That time is in the past. It is now ${isoTime(nowMs)}.`);
  }
  if (atMs > nowMs + LIMITS.aheadMs) {
    const most = `${LIMITS.aheadMs / DAY_MS} days`;
    throw new Refusal('invalid_request', `That time is more than ${most} from now.`);
  }
}

/** The replica that took the cause is first in line. */
export function dutyFor(cause: Stamp, dueAtMs: number): Duty {
  return { key: cause, first: replicaOf(originOf(cause)), dueAtMs };
}
