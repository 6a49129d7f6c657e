import { expect, test } from 'vitest';
import { bound, flagsOf, SMALL_BOUNDS } from './bounds.ts';
import { explore, replay, report } from './explore.ts';
import { FAULTS, withFault } from './faults.ts';

test.each(SMALL_BOUNDS.map((each) => [flagsOf(each), each]))('%s breaks no promise', (_, each) => {
  const { counterexample, healed, holding, frameTypes } = explore(each);
  expect(counterexample && report(each, counterexample)).toBeUndefined();
  // A search that reached none of this would prove little.
  expect(healed).toBeGreaterThan(1);
  expect(frameTypes).toContain('pull');
  if (each.writes.length > 1) expect(holding).toBeGreaterThan(0);
  if (each.mishaps.includes('damage')) expect(frameTypes).toContain('copies');
});

const [oneWrite, , twoWrites, restored] = SMALL_BOUNDS;
const FOUND = {
  'no-hold-back': [twoWrites, /^causality: \w delivered \S+ before/],
  'no-clock-merge': [twoWrites, /^order: \S+ sorts before \S+, which is in its past/],
  'one-origin': [restored, /^integrity: A has post-2 in the place of post-1/],
  'overstated-copies': [oneWrite, /^copies: \w claims 2 of \S+, which has 1/],
  'no-checksums': [oneWrite, /^integrity: \w has post-1\? in the place of post-1/],
  'no-mending': [oneWrite, /^damage: \S+ is still damaged/],
  'no-repair': [oneWrite, /^convergence: \w still lacks/],
  'open-border': [oneWrite, /^sites: \w sent the site what is withheld/],
};

test.each(Object.keys(FAULTS))('a small bound finds %s, and the trace replays', (fault) => {
  const [each, violation] = FOUND[fault];
  const { counterexample } = withFault(fault, () => explore(each));
  expect(counterexample?.violation).toMatch(violation);
  expect(withFault(fault, () => replay(each, counterexample.choices))).toEqual(counterexample);
});

test('a counterexample reads as a story, with the command that replays it', () => {
  const each = bound('A!,B');
  const { counterexample } = withFault('no-hold-back', () => explore(each));
  expect(report(each, counterexample, 'no-hold-back').split('\n')).toEqual([
    '1. A writes secret-1',
    '2. A → B push [secret-1] arrives',
    '3. B writes post-2',
    '4. B → S push [post-2] arrives',
    'causality: S delivered post-2 before secret-1',
    "Replay: npm run prove -- --writes 'A!,B' --fault no-hold-back --replay '0,1,0,3'",
  ]);
  expect(replay(each, counterexample.choices)).toBeUndefined();
});

test.each(
  [
    bound('A!,B', { losses: 1 }),
    bound('S', { repeats: 1, batches: 1 }),
    bound('A!', { mishaps: ['crash', 'restore', 'damage'] }),
  ].map((each) => [flagsOf(each), each]),
)('merging by fingerprint hides nothing in %s', (_, each) => {
  const [merged, exact] = [true, false].map((merges) => {
    const outcomes = new Set();
    const onState = ({ replicas, flight, left }) => {
      const views = Object.values(replicas).map(({ rows, copies, held }) => [rows, copies, held]);
      const frames = flight.map(({ from, to, receive }) => from + to + receive.text).sort();
      outcomes.add(JSON.stringify([views, frames, left]));
    };
    return { states: explore(each, { merges, onState }).states, outcomes: [...outcomes].sort() };
  });
  expect(merged.states).toBeLessThan(exact.states);
  expect(merged.outcomes).toEqual(exact.outcomes);
});
