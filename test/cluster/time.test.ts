import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { timeOf } from '../../shared/time/stamp.ts';
import { addBot, type TestReplica } from '../support/accounts.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const YEAR = 365 * 24 * HOUR;
const MESSAGES = '/v1/channels/general/messages';

const clockOf = async ({ operator }: TestReplica) => (await operator.status()).clock;
const warningsOf = async ({ operator }: TestReplica) =>
  (await operator.status()).warnings.filter(({ id }) => id.startsWith('clock'));

/** A wall clock for a server in this process, which the test can step. */
function shiftedClock(offsetMs: number) {
  const clock = {
    offsetMs,
    wallMs: () => Date.now() + clock.offsetMs,
    monotonicMs: () => performance.now(),
  };
  return clock;
}

/** Runs `act`, and checks that the time it gives lies within the call, give or take a second. */
async function expectRealTime(act: () => Promise<number>) {
  const startMs = Date.now();
  const timeMs = await act();
  expect(timeMs).toBeGreaterThan(startMs - 1000);
  expect(timeMs).toBeLessThan(Date.now() + 1000);
}

describe('processes whose clocks are an hour apart, once in touch and then cut off', () => {
  test.each([
    { args: [], expected: ['first', 'second'] },
    { args: ['--no-skew-correction'], expected: ['second', 'first'] },
  ])('sort posts 1.5 s apart as $expected with flags $args', async ({ args, expected }) => {
    // The slow one does all the writing, so only heartbeats can tell it the other's time.
    const slow = await startProcess({ name: 'slow', args, clockOffsetMs: -HOUR });
    const bot = await addBot(slow);
    const link = await startProxy(slow);
    const right = await startProcess({ name: 'right', args, peers: [link.address] });
    await expectConverged(slow, right);
    await expectLinked(slow, 1);

    link.cut();
    await expectLinked(slow, 0);
    await bot.at(right).say('first');
    await sleep(1500);
    await bot.say('second');

    link.heal();
    await expectConverged(slow, right);
    expect(await bot.texts()).toEqual(expected);
  });
});

describe('a clock a year ahead', () => {
  test('stops nobody, is named everywhere, and can be put right after it has posted', async () => {
    const [a, b] = await startTestCluster(2);
    const berlin = await startProcess({ name: 'berlin', clockOffsetMs: YEAR });
    const bot = await addBot(berlin);
    const early = await bot.say('from the future');
    await berlin.restart({ peers: [b.address] });
    const all = [a, b, berlin];

    for (const replica of all) {
      await expect
        .poll(() => warningsOf(replica))
        .toContainEqual({
          id: expect.any(String),
          level: 'alarm',
          message: 'the clock of berlin is 1 year ahead of the others',
        });
    }
    const postEverywhere = async (when: string) => {
      for (const [index, replica] of all.entries()) {
        await expectConverged(...all);
        await expectRealTime(async () =>
          Date.parse((await bot.at(replica).say(`${when} ${index}`)).sentAt),
        );
      }
    };
    await postEverywhere('wrong');
    await berlin.setClockOffset(0);
    for (const replica of all) await expect.poll(() => warningsOf(replica)).toEqual([]);
    await postEverywhere('right');

    await expectConverged(...all);
    expect(await bot.texts()).toEqual([
      early.text,
      ...['wrong', 'right'].flatMap((when) => [0, 1, 2].map((index) => `${when} ${index}`)),
    ]);
    expect(Math.abs((await clockOf(a)).correctionMs - YEAR)).toBeLessThan(MINUTE);
  });

  test('is set aside on joining a chain, so that even its first post has the right time', async () => {
    const [a, b, c] = await startTestCluster(3);
    const bot = await addBot(a);
    const clock = shiftedClock(YEAR);
    const future = await startTestServer({ name: 'future', peers: [c.address] }, { clock });
    await expectRealTime(async () => timeOf((await bot.at(future).say('hello')).id).ms);

    await expectConverged(a, b, c, future);
    const clocks = await Promise.all([a, b, c, future].map(clockOf));
    expect(clocks.map(({ setAside }) => setAside)).toEqual([false, false, false, true]);
    for (const { logicalMs, agreedMs } of clocks) {
      expect(Math.abs(logicalMs - Date.now())).toBeLessThan(MINUTE);
      expect(Math.abs(agreedMs - Date.now())).toBeLessThan(MINUTE);
    }
  });
});

test('a wrong clock shows in status, and is logged once at its start and once at its end', async () => {
  const [a, b] = await startTestCluster(2);
  const clock = shiftedClock(0);
  const berlin = await startTestServer({ name: 'berlin', peers: [b.address] }, { clock });
  await expectLinked(b, 2);
  const all = [a, b, berlin];
  const message = 'the clock of berlin is 10 min behind the others';

  clock.offsetMs = -10 * MINUTE;
  for (const replica of all)
    await expect.poll(() => warningsOf(replica)).toMatchObject([{ message }]);
  const peer = (await b.operator.status()).peers.find(({ name }) => name === 'berlin')!;
  expect(Math.abs(peer.offsetMs! + 10 * MINUTE)).toBeLessThanOrEqual(peer.errorMs!);
  await expect.poll(async () => Math.round((await clockOf(berlin)).correctionMs / MINUTE)).toBe(10);

  clock.offsetMs = 0;
  const logged = () =>
    all.map(({ logs }) =>
      logs.filter(({ warning }) => String(warning).startsWith('clock')).map(({ msg }) => msg),
    );
  await expect.poll(logged).toEqual(all.map(() => [message, `resolved: ${message}`]));
});

describe('posts that wait, or do not', () => {
  async function linkedPair(config = {}, offsetMs = 0) {
    const a = await startTestServer({ name: 'a', ...config });
    const bot = await addBot(a);
    const link = await startProxy(a);
    const clock = shiftedClock(offsetMs);
    const b = await startTestServer({ name: 'b', peers: [link.address], ...config }, { clock });
    await expectConverged(a, b);
    await expectLinked(a, 1);
    return { a, b, bot, link, clock };
  }

  test('commitWait orders a post on a slow neighbour that never saw it', async () => {
    const { a, b, bot, link, clock } = await linkedPair({}, -HOUR);
    // The report of this copy brings a reading that b made after it had learnt the time.
    await bot.say('warm', { copies: 2 });
    link.blackHole();
    const first = await bot.post(MESSAGES, { text: 'first', commitWait: true });
    clock.offsetMs -= HOUR;
    await bot.at(b).say('second');
    expect(first.status).toBe(201);
    expect(await bot.at(b).texts()).toEqual(['warm', 'second']);

    link.heal();
    await expectConverged(a, b);
    expect(await bot.texts()).toEqual(['warm', 'first', 'second']);
  });

  test('commitWait and copies answer 202 when they cannot be sure, and keep the post', async () => {
    const { bot, link } = await linkedPair({ skewCorrection: false }, -HOUR);
    const wait = { commitWait: true, copies: 2 };
    expect(await bot.post(MESSAGES, { text: 'linked', ...wait })).toMatchObject({ status: 201 });

    link.blackHole();
    const answers = await Promise.all([
      bot.post(MESSAGES, { text: 'unsure', commitWait: true }),
      bot.post(MESSAGES, { text: 'one copy', copies: 2 }),
    ]);
    expect(answers).toMatchObject([
      { status: 202, body: { message: { text: 'unsure' } } },
      { status: 202, body: { message: { text: 'one copy' }, copies: 1 } },
    ]);
    expect((await bot.texts()).sort()).toEqual(['linked', 'one copy', 'unsure']);
  });

  test('bestEffort answers a missing question at once, and still sorts after it', async () => {
    const { a, b, bot, link } = await linkedPair({ skewCorrection: false }, -HOUR);
    link.cut();
    const { cursor } = await bot.post(MESSAGES, { text: 'question' });
    await bot.at(b).say('answer', { after: cursor, bestEffort: true });
    expect(await bot.at(b).texts()).toEqual(['answer']);

    link.heal();
    await expectConverged(a, b);
    expect(await bot.texts()).toEqual(['question', 'answer']);
  });

  test("a post acknowledged with two copies survives the loss of its origin's disk", async () => {
    const keeper = await startProcess({ name: 'keeper' });
    const link = await startProxy(keeper);
    const origin = await startProcess({ name: 'origin', peers: [link.address] });
    const bot = await addBot(origin);
    await expectLinked(origin, 1);
    link.delay(200);

    const answer = await bot.post(MESSAGES, { text: 'precious', copies: 2 });
    link.cut();
    await Promise.all([origin.kill(), keeper.kill()]);
    rmSync(origin.dataDir, { recursive: true });
    expect(answer).toMatchObject({ status: 201, body: { copies: 2 } });

    await keeper.restart();
    expect(await bot.at(keeper).history()).toEqual([answer.body.message]);
  });
});
