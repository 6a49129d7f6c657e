import type { Connection, Lane } from './connection.ts';
import {
  CausewayError,
  badResponseError,
  endsSession,
  isBehind,
  isSilence,
  isTransient,
} from './errors.ts';

const FIRST_PAUSE_MS = 200;
/** Short enough that a client is back within a few seconds of its network. */
const LONGEST_PAUSE_MS = 3000;

/** Thrown by an attempt that was called off through no fault of its replica. */
export class Interrupted extends Error {}

export interface Persistence {
  /** Keeps trying for as long as the client lives, for callers that show the state instead. */
  readonly forever?: boolean;
  /** Gives up on an unreadable cursor even so: waiting cannot mend it, only `sendAnyway` can. */
  readonly needsValidCursor?: boolean;
  /** Tries each replica once. */
  readonly brief?: boolean;
  readonly signal?: AbortSignal;
}

/**
 * Runs `attempt` on one replica after another until it succeeds, is refused for good, or time runs
 * out. There is a pause only between rounds, so a dead replica costs no more than finding it dead.
 */
export async function withFailover<T>(
  connection: Connection,
  lane: Lane,
  { forever = false, needsValidCursor = !forever, brief = false, signal }: Persistence,
  attempt: (url: string) => Promise<T>,
): Promise<T> {
  const { replicas, platform, settings } = connection;
  const deadlineMs = platform.timers.monotonicMs() + settings.retryForMs;

  async function round(): Promise<{ value: T } | CausewayError> {
    const tried = new Set<string>();
    let worst: CausewayError | undefined;
    for (;;) {
      if (connection.ended) throw connection.ended;
      signal?.throwIfAborted();
      const url = replicas.firstExcept(tried);
      if (!url && worst) return worst;
      const target = url ?? replicas.current;
      try {
        const value = await attempt(target);
        connection.reached(lane, target);
        return { value };
      } catch (thrown) {
        if (thrown instanceof Interrupted) {
          tried.clear();
          worst = undefined;
          continue;
        }
        const error = transientOrThrow(connection, target, thrown);
        // Moving on would dodge the limit, and leave a replica that is working well.
        if (error.status === 429) return error;
        tried.add(target);
        if (!worst || isSilence(worst) || isBehind(error)) worst = error;
      }
    }
  }

  for (let rounds = 0; ; rounds++) {
    const outcome = await round();
    if (!(outcome instanceof CausewayError)) return outcome.value;

    const seenBefore = connection.seen.abandoned;
    if (outcome.status !== 429) connection.report(lane, outcome);
    // A listener has answered that report with `sendAnyway`.
    if (connection.seen.abandoned !== seenBefore) continue;

    const pauseMs = backoffMs(connection, outcome, rounds);
    const isHopeless =
      brief ||
      (isSilence(outcome) && !connection.hasReachedReplica) ||
      platform.timers.monotonicMs() + pauseMs > deadlineMs;
    if (isHopeless && !forever) throw outcome;
    if (outcome.code === 'invalid_cursor' && needsValidCursor) throw outcome;
    await pause(connection, pauseMs, signal);
  }
}

/** How long to pause after `rounds` earlier rounds have failed, and now one more. */
export function backoffMs({ platform }: Connection, error: CausewayError, rounds: number): number {
  const longestMs = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** rounds);
  return (error.retryAfterMs ?? 0) + longestMs * (0.5 + platform.random() / 2);
}

function transientOrThrow(connection: Connection, url: string, thrown: unknown): CausewayError {
  if (!(thrown instanceof CausewayError)) throw thrown;
  // A learnt address is only a hint: another workspace may have taken it over.
  if (thrown.code === 'invalid_token' && !connection.replicas.wasGiven(url)) {
    return badResponseError(url, 'it belongs to another workspace');
  }
  if (isTransient(thrown)) return thrown;
  if (endsSession(thrown) && connection.settings.token) connection.end(thrown);
  throw thrown;
}

export function pause(connection: Connection, ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (connection.ended || signal?.aborted) return resolve();
    const wake = (): void => {
      cancelTimer();
      stopListening();
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const cancelTimer = connection.platform.timers.after(ms, wake);
    const stopListening = connection.on('interrupted', wake);
    signal?.addEventListener('abort', wake);
  });
}
