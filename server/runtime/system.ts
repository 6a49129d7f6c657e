import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Scheduler } from '../replica/ports.ts';

export const systemClock: SystemClock = {
  wallMs: () => Date.now(),
  monotonicMs: () => performance.now(),
};

export const systemScheduler: Scheduler = {
  soon: (task) => void setImmediate(task),
  after(delayMs, task) {
    const timer = setTimeout(task, delayMs);
    return () => clearTimeout(timer);
  },
};
