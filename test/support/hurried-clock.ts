import { systemClock } from '../../server/runtime/system.ts';

/** A real clock whose monotonic time can be skipped, so that no test sits out a timeout. */
export function hurriedClock() {
  let skippedMs = 0;
  return {
    wallMs: () => systemClock.wallMs(),
    monotonicMs: () => systemClock.monotonicMs() + skippedMs,
    skip(ms: number) {
      skippedMs += ms;
    },
    /** Runs time fast until `pending` settles. */
    async hurry<T>(pending: Promise<T>) {
      const timer = setInterval(() => (skippedMs += 1000), 10);
      return pending.finally(() => clearInterval(timer));
    },
  };
}
