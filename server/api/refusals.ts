import { ERROR_STATUS, Refusal } from '../../shared/protocol/errors.ts';
import type { Logger } from '../replica/ports.ts';
import { isCorruption } from '../store/corruption.ts';

/** What a client is told of an error. Anything but a refusal is our bug: logged, and not shown. */
export function asRefusal(error: unknown, logger: Logger, during: string): Refusal {
  if (error instanceof Refusal) return error;
  if (isCorruption(error)) {
    return new Refusal('storage_failed', "This part of the replica's file is damaged. Try another");
  }
  logger.error({ err: error, during }, 'A request failed unexpectedly');
  return new Refusal('internal_error', 'The replica failed unexpectedly. Its log has the cause');
}

const DEFAULT_RETRY_MS = 1000;

/** How long to wait before sending the same thing again, or undefined if that cannot help. */
export function retryAfterMs({ code, retryAfterMs }: Refusal): number | undefined {
  return retryAfterMs ?? (ERROR_STATUS[code] === 503 ? DEFAULT_RETRY_MS : undefined);
}

export function stopping(): Refusal {
  return new Refusal('stopping', 'This replica is stopping');
}
