import { expect, test } from 'vitest';
import { CHAT_ACTIONS } from './chat-actions.ts';
import { runSeed } from './run-seed.ts';

const SEEDS = 200;

const EVERY_FAULT = [
  ...['delay', 'loss', 'duplication', 'reordering'],
  ...['partition', 'cut link', 'one-way partition'],
  ...['crash before commit', 'crash after commit', 'failed commit', 'power cut', 'restart'],
  ...['damaged event', 'restored data', 'copied data', 'join', 'leave', 'damaged file'],
  ...['clock drift', 'clock stall', 'clock jump', 'clock put right'],
];

test(`${SEEDS} seeds keep every promise, and meet every fault`, { timeout: 300_000 }, async () => {
  const runs = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    runs.push(await runSeed(seed));
    // Virtual time never leaves the event loop, and the test runner needs a turn now and then.
    await new Promise(setImmediate);
  }
  for (const fault of EVERY_FAULT) {
    expect(runs.filter(({ faults }) => faults[fault] > 0).length, fault).toBeGreaterThan(10);
  }
  for (const { name } of CHAT_ACTIONS) {
    expect(runs.filter(({ actions }) => actions[name] > 0).length, name).toBeGreaterThan(10);
  }
  expect(runs.filter(({ held }) => held > 0).length).toBeGreaterThan(SEEDS / 4);
});
