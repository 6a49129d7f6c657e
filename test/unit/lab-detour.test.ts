import { expect, it } from 'vitest';
import { detour } from '../../shared/lab/detour.ts';
import type { ReplicaView } from '../../shared/lab/snapshot.ts';

/** From A to B, among four replicas that have not yet noticed the cuts. */
function relays(cuts: string[], { stopped = '', site = '' } = {}) {
  const running = [...'ABCD'].filter((name) => name !== stopped);
  const replicas = running.map((name) => ({
    name,
    site: name === site ? { isRevoked: false } : undefined,
    status: { peers: running.filter((peer) => peer !== name) },
  }));
  const routes = cuts.map(([from, to]) => ({ from: from!, to: to!, cut: true, delayMs: 0 }));
  return detour('A', 'B', replicas as ReplicaView[], routes);
}

it('finds the shortest way round a cut', () => {
  expect(relays(['AB'])).toEqual(['C']);
  expect(relays(['BA', 'CA'])).toEqual(['D']);
  expect(relays(['AB', 'AC', 'BD'])).toEqual(['D', 'C']);
});

it('finds none over a cut, a stopped replica or a site', () => {
  expect(relays(['AB', 'AC', 'AD'])).toBeUndefined();
  expect(relays(['AB'], { stopped: 'B' })).toBeUndefined();
  expect(relays(['AB', 'AC'], { site: 'D' })).toBeUndefined();
  expect(relays(['AB'], { site: 'A' })).toEqual(['C']);
});
