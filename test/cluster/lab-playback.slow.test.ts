import { pino } from 'pino';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Lab } from '../../server/lab/lab.ts';
import type { Scenario } from '../../server/lab/story.ts';
import type { Command } from '../../shared/lab/commands.ts';

/** It takes minutes to read, so no step ends before the test asks. */
const LONG = '.'.repeat(5000);

const scenario: Scenario = {
  name: 'three-posts',
  title: 'Three posts',
  chart: 'messages',
  async play(story, { a }) {
    await story.say(LONG);
    await story.post(a, 'one');
    await story.converged();

    await story.say(LONG);
    story.cluster.routes.set('A', 'B', { delayMs: 300 });
    story.cluster.routes.set('C', 'B', { delayMs: 300 });
    await story.post(a, 'two');
    await story.waitForReader();

    await story.say(LONG);
    await story.post(a, 'three');
    await story.converged();
  },
};

let lab: Lab;
beforeAll(async () => {
  lab = await Lab.start({ replicas: 3, afterPort: 0, logger: pino({ enabled: false }) });
});
afterAll(() => lab.close());

/** The step, the state of playback, and what A and B show. */
function shown() {
  const { story, playback, histories } = lab.snapshot();
  const texts = (name: string) => histories[name]?.map(({ text }) => text).join(' ');
  return `${story?.steps.length} ${playback?.state}: ${texts('A')} / ${texts('B')}`;
}

async function after(type: 'play' | 'pause' | 'back' | 'next') {
  await lab.run({ type });
  return shown();
}

async function reachSecondStep(waits: boolean) {
  const { generation } = lab.snapshot();
  const ended = lab.tell(scenario, { paced: true, waits });
  await expect.poll(() => lab.snapshot().generation).toBeGreaterThan(generation);
  await expect.poll(shown).toBe('1 playing: one / one');
  await after('next');
  await expect.poll(() => lab.snapshot().playback?.marks).toHaveLength(2);
  return { ended };
}

it('waits with time stopped, steps back and forth, and plays on from the past', async () => {
  const { ended } = await reachSecondStep(true);
  expect(shown()).toBe('2 waiting: one two / one');
  const clocks = () => lab.cluster.running.map((machine) => machine.status().clock.wallMs);
  const stood = clocks();

  expect(await after('back')).toBe('1 paused: one / one');
  expect(await after('back')).toMatch(/^[01] paused: /);
  expect(lab.snapshot().playback?.position).toBe(0);
  await after('play');
  await expect.poll(shown).toBe('2 waiting: one two / one');
  expect(clocks()).toEqual(stood);

  await after('back');
  expect(await after('next')).toBe('2 waiting: one two / one');
  await after('play');
  await expect.poll(shown).toBe('3 playing: one two three / one two three');
  await after('next');
  expect(await ended).toMatchObject({ state: 'passed' });

  await lab.run({ type: 'seek', position: lab.snapshot().playback!.marks[1]! });
  expect(shown()).toBe('2 paused: one two / one');
  expect(lab.snapshot().trace.receipts.filter(({ replica }) => replica === 'B')).toHaveLength(1);
  expect(lab.cluster.time.isStopped).toBe(false);
});

it('does not wait for a program that never said it would go on, and steps from a pause', async () => {
  await reachSecondStep(false);
  expect(shown()).toBe('2 playing: one two / one');
  await after('pause');
  await after('next');
  await expect.poll(shown).toBe('3 paused: one two three / one two three');
  expect(lab.cluster.time.isStopped).toBe(true);
});

it.each<Command>([{ type: 'heal' }, { type: 'post', replica: 'C', text: 'mine', copies: 1 }])(
  'comes back to the present, with time running, at %j',
  async (command) => {
    const { ended } = await reachSecondStep(true);
    await after('back');
    await lab.run(command);
    expect(await ended).toMatchObject({ state: 'interrupted' });
    await expect.poll(shown).toMatch(/^2 paused: .* \/ .*two/);
    expect(await after('back')).toBe('2 paused: one two / one');
  },
);
