import { lookup } from 'node:dns/promises';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Network } from '../api/outbound.ts';
import type { Scheduler } from '../replica/ports.ts';
import { unlessCorrupt } from '../store/corruption.ts';

export const systemClock: SystemClock = {
  wallMs: () => Date.now(),
  monotonicMs: () => performance.now(),
};

/** A task that meets a damaged page is given up. The connection has noted it, for the alarm. */
export const systemScheduler: Scheduler = {
  soon: (task) => void setImmediate(unlessCorrupt, task),
  after(delayMs, task) {
    const timer = setTimeout(unlessCorrupt, delayMs, task);
    return () => clearTimeout(timer);
  },
};

export const systemNetwork: Network = { resolve: (host) => lookup(host, { all: true }) };
