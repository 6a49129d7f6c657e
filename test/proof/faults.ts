// Faults to put into the product, so as to show that the search would find them.
import { syncBuiltinESMExports } from 'node:module';
import zlib from 'node:zlib';
import { Border } from '../../server/replication/border/border.ts';
import { CausalOrder } from '../../server/replication/causal-order.ts';
import { Fetcher } from '../../server/replication/fetcher.ts';
import { Mender } from '../../server/replication/mender.ts';
import { Replicator } from '../../server/replication/replicator.ts';
import { Timekeeper } from '../../server/replication/time/timekeeper.ts';
import { Host } from './host.ts';
import { replicaIdOf } from './site-rules.ts';

const { offer } = CausalOrder.prototype;
const { sent } = Border.prototype;

/** Each is an object, and the methods to put in the place of its own. */
export const FAULTS = {
  'no-hold-back': [
    CausalOrder.prototype,
    {
      offer(event) {
        return offer.call(this, { ...event, deps: {} });
      },
    },
  ],
  'no-clock-merge': [Timekeeper.prototype, { observe() {} }],
  'one-origin': [
    Host.prototype,
    {
      drawOrigin() {
        return replicaIdOf(this.name).padEnd(16, '0');
      },
    },
  ],
  // `waitForCopies` gives what this does.
  'overstated-copies': [Replicator.prototype, { copies: () => 2 }],
  'no-checksums': [zlib, { crc32: () => 0 }],
  'no-mending': [Mender.prototype, { advance() {} }],
  'no-repair': [Fetcher.prototype, { advance() {} }],
  'open-border': [
    Border.prototype,
    {
      sent(link, frame) {
        const passed = sent.call(this, link, frame);
        return passed?.events ? { ...passed, events: frame.events } : passed;
      },
    },
  ],
};

export function withFault<T>(fault: keyof typeof FAULTS | undefined, run: () => T): T {
  if (!fault) return run();
  const [target, faulty] = FAULTS[fault];
  const sound = Object.fromEntries(Object.keys(faulty).map((name) => [name, target[name]]));
  const put = (methods) => {
    Object.assign(target, methods);
    syncBuiltinESMExports();
  };
  put(faulty);
  try {
    return run();
  } finally {
    put(sound);
  }
}
