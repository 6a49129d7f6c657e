import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { ChatWorkload } from './chat-workload.ts';
import { stampsOn } from './checker.ts';
import { pastRuns } from './figures.ts';
import { World } from './world.ts';

let world: World;
beforeEach(() => void (world = new World(1)));
afterEach(() => world.close());

const write = (machine, text = '') => world.timeline.finish(machine.write(text));
const until = async (condition, limitMs?) =>
  expect(await world.timeline.runUntil(condition, limitMs)).toBe(true);
const has = (machine, stamp) => () => world.checker.has(machine, stamp);
const writeMany = (machine, count, text = '') =>
  world.timeline.finish(Promise.all(Array.from({ length: count }, () => machine.write(text))));

/** Counts the events that reach a machine, repeats included. */
function countPayloads(machine) {
  const counter = { events: 0 };
  world.network.onArrive = (_from, to, text) => {
    if (to === machine) counter.events += JSON.parse(text).events?.length ?? 0;
  };
  return counter;
}

describe('causal delivery', () => {
  test('an answer that outruns its question is held, and the question is fetched at once', async () => {
    const [a, b, c] = await world.startWired(['a', 'b', 'c']);
    await write(a, 'so that b stops relaying for a');
    await world.timeline.run(2000);
    world.network.slow(a, c, 2500);

    const question = await write(a, 'Do we have a quiz on Mon?');
    await until(has(b, question));
    const answer = await write(b, 'No');
    await until(() => c.replica.status().held === 1);
    expect(c.replica.status().waiting).toEqual([
      { stamp: answer, waitsFor: { [a.run.origin]: 2 } },
    ]);

    await until(has(c, answer), 30);
    expect(stampsOn(c).slice(1)).toEqual([question, answer]);
    await world.converge();
  });

  test('a held event is dropped when the only peer with its past dies', async () => {
    const [a, b] = await world.startWired(['a', 'b']);
    await world.timeline.run(2000);
    world.network.weather.loss = 1;
    await write(a, 'lost on the way');
    world.network.weather.loss = 0;
    await write(a, 'arrives alone');
    await until(() => b.replica.status().held === 1);
    a.crash();
    await until(() => b.replica.status().held === 0);
    expect(stampsOn(b)).toEqual([]);
  });
});

describe('repair', () => {
  test('the last event is lost, and heartbeats alone recover it', async () => {
    const [a, b] = await world.startWired(['a', 'b']);
    world.network.weather.loss = 1;
    const stamp = await write(a);
    await world.timeline.run(1200);
    world.network.weather.loss = 0;
    await until(has(b, stamp), 2000);
  });

  test('the commit of a fetched event fails, and it is fetched again with no new traffic', async () => {
    const a = world.add().start();
    const stamp = await write(a);
    const b = world.add({ contacts: [a] }).start();
    b.trap = 'fail';
    await until(() => b.replica.status().warnings.some(({ id }) => id === 'storage'));
    await until(has(b, stamp), 3000);
    expect(b.replica.status().warnings).toEqual([]);
  });

  test('a stalled branch of a tree is replaced', async () => {
    const [a, , c] = await world.startWired(['a', 'b', 'c']);
    await write(a);
    await world.timeline.run(2000);
    world.network.cutOneWay(a, c);
    await until(has(c, await write(a)), 700);
    await world.timeline.run(50);
    await until(has(c, await write(a)), 30);
  });

  test('a newcomer with four peers fetches the history about once', async () => {
    const old = await world.startWired(['a', 'b', 'c', 'd']);
    for (const machine of old) await writeMany(machine, 300);
    await world.converge();
    const newcomer = world.add({ contacts: old });
    const received = countPayloads(newcomer);
    newcomer.start();
    await world.converge();
    expect(received.events).toBe(1200);
  });

  test('events that are slow to store go in short commits, and are fetched no faster', async () => {
    const [a] = await world.startWired(['a']);
    await writeMany(a, 3000);
    const slow = world.add({ contacts: [a], discover: false });
    let [busyMs, largestCommit, mostWaiting] = [0, 0, 0];
    const monotonicMs = slow.clock.monotonicMs.bind(slow.clock);
    slow.clock.monotonicMs = () => monotonicMs() + busyMs;
    const payloads = countPayloads(slow);
    slow.start();
    // Each takes 1 ms. The world waits as long after the commit, so that pages can arrive.
    slow.run.state.apply = () => void busyMs++;
    slow.run.scheduler.soon = (task) => void slow.run.scheduler.after(busyMs > 0 ? 40 : 0, task);
    slow.replica.onDelivered((events) => {
      largestCommit = Math.max(largestCommit, events.length);
      mostWaiting = Math.max(mostWaiting, payloads.events - slow.replica.log.count);
    });

    await until(() => slow.replica.log.count === 3000);
    expect(largestCommit).toBe(40);
    expect(mostWaiting).toBeLessThanOrEqual(3 * LIMITS.pageEvents);
    expect(payloads.events).toBe(3000);
  });

  test('a page that comes after it was asked for again is the only one fetched twice', async () => {
    const a = world.add().start();
    await writeMany(a, 800);
    const b = world.add({ contacts: [a] });
    const received = countPayloads(b);
    b.start();
    await until(() => b.replica.log.count > 0);
    world.network.slow(a, b, 1200);
    await world.timeline.run(100);
    world.network.heal();
    await world.converge();
    await world.timeline.run(100);
    expect(received.events).toBeLessThanOrEqual(800 + 250);
  });

  test.each([
    { kbits: 32, count: 2000, chars: 200 },
    { kbits: 128, count: 300, chars: 8000 },
    { kbits: 64, count: 40, chars: 40_000 },
  ])('$count events of $chars characters cross $kbits kbit/s', async ({ kbits, count, chars }) => {
    const [a] = await world.startWired(['a']);
    await writeMany(a, count, 'x'.repeat(chars));
    world.network.weather.bytesPerMs = kbits / 8;
    const b = world.add({ contacts: [a] }).start();
    const wireMs = (count * chars) / world.network.weather.bytesPerMs;
    await world.timeline.runUntil(() => b.replica.log.count === count, 3 * wireMs, 100);
    expect(b.replica.log.count).toBe(count);
  });

  test('a vector of 5,000 origins crosses 128 kbit/s once each way', async () => {
    world.checker.delivered = () => {};
    world.network.weather.bytesPerMs = 128 / 8;
    const history = pastRuns(world.random, 5000);
    const a = world.add().start();
    const b = world.add({ contacts: [a] }).start();
    a.replica.merge(history);
    b.replica.merge(history.slice(0, -1));
    let largeFrames = 0;
    world.network.onSend = (_from, _to, text) => (largeFrames += Number(text.length > 100_000));
    await until(() => b.replica.log.count === history.length, 10_000);
    expect(largeFrames).toBe(2);
  });

  test('catch-up moves to another peer when its source goes silent', async () => {
    const [a, b] = await world.startWired(['a', 'b']);
    await writeMany(a, 2000);
    await world.converge();
    const c = world.add({ contacts: [a, b] }).start();
    world.network.slow(b, c, 30);
    await until(() => c.replica.log.count > 0);
    world.network.cut(a, c);
    await until(() => c.replica.log.count === 2000, 2000);
  });

  test('a peer that stops reading costs bounded memory and delays nobody', async () => {
    const [a, b, c] = await world.startWired(['a', 'b', 'c']);
    let queuedForC = 0;
    world.network.onSend = (from, to, text) => {
      if (from === a && to === c) queuedForC += text.length;
    };
    c.isDeaf = true;
    for (let batch = 0; batch < 12; batch++) {
      const stamps = await writeMany(a, 25, 'x'.repeat(40_000));
      await until(has(b, stamps.at(-1)), 20);
    }
    expect(queuedForC).toBeLessThan(LIMITS.peerQueueBytes + 2 * LIMITS.pageChars);
    c.isDeaf = false;
    await world.converge();
  });
});

describe('copies', () => {
  test('are counted within a round trip, and only where stored', async () => {
    const [a, b, c] = await world.startWired(['a', 'b', 'c']);
    await world.timeline.run(2000);
    world.network.isolate(c);
    const stamp = await write(a);
    const askedAtMs = world.timeline.nowMs;
    expect(await world.timeline.finish(a.replica.waitForCopies(stamp, 2))).toBe(2);
    expect(world.timeline.nowMs - askedAtMs).toBeLessThan(25);
    expect(world.checker.has(b, stamp)).toBe(true);
    expect(await world.timeline.finish(a.replica.waitForCopies(stamp, 3))).toBe(2);
  });
});

describe('cursors', () => {
  test('stay small after hundreds of origins have written apart', async () => {
    const hub = world.add().start();
    const events = Array.from({ length: 300 }, (_, index) => ({
      stamp: '0'.repeat(12) + String(index).padStart(16, '0'),
      ...{ seq: 1, deps: {}, sentAt: 0, kind: 'note', body: '""' },
    }));
    hub.replica.merge(events);
    expect(hub.replica.log.headCount).toBe(300);
    await until(() => hub.replica.log.headCount === 1, 100);
  });
});

describe('a post that arrives erased', () => {
  const deletesOn = ({ replica }) =>
    replica.log.missingFrom(new Map(), Infinity).filter(({ kind }) => kind === 'delete');

  /** b has the text and c the erased post. Only a, which is cut off, has the delete. */
  async function eraseAheadOfDelete() {
    world.application = new ChatWorkload(world);
    const [a, b, c] = await world.startWired(['a', 'b', 'c']);
    const finish = (work) => world.timeline.finish(work);
    const { credentials, messages } = a.run.chat;
    world.network.isolate(c);
    const bot = actingAs((await finish(credentials.addBot(OPERATOR, 'bot'))).user.id);
    const { id } = (await finish(messages.post(bot, 'general', { text: 'secret' }))).message;
    await until(has(b, id));
    world.network.isolate(a);
    await finish(messages.delete(bot, id));
    c.replica.merge(a.replica.log.missingFrom(new Map(), Infinity).slice(0, -1));
    await world.timeline.run(20_000);
    expect(b.run.chat.history.get(bot, id).text).toBe('secret');
    return { a, b, c, id };
  }

  test('is erased everywhere, although its delete is lost for good', async () => {
    const { a, b, id } = await eraseAheadOfDelete();
    a.crash();
    world.network.heal();
    await world.converge();
    expect(b.run.chat.history.get(OPERATOR, id)).toMatchObject({ deleted: true, text: '' });
    expect(deletesOn(b)).toHaveLength(1);
  });

  test('is erased on a site that has only ever exchanged files', async () => {
    const { b, c, id } = await eraseAheadOfDelete();
    await world.timeline.run(10 * 60_000);
    b.replica.merge(c.replica.log.missingFrom(b.replica.log.vector, Infinity));
    expect(b.run.chat.history.get(OPERATOR, id)).toMatchObject({ deleted: true, text: '' });
  });

  test('is not deleted again during a long import', async () => {
    world.application = new ChatWorkload(world);
    const [a, b, c] = await world.startWired(['a', 'b', 'c']);
    world.network.isolate(a);
    const finish = (work) => world.timeline.finish(work);
    const { credentials, messages } = a.run.chat;
    const bot = actingAs((await finish(credentials.addBot(OPERATOR, 'bot'))).user.id);
    const post = () => messages.post(bot, 'general', { text: 'secret' });
    const posted = await finish(Promise.all(Array.from({ length: 6 }, post)));
    for (const { message } of posted) await finish(messages.delete(bot, message.id));
    for (const event of a.replica.log.missingFrom(new Map(), Infinity)) {
      b.replica.merge([event]);
      await world.timeline.run(60_000);
    }
    expect(deletesOn(c)).toHaveLength(6);
  });

  test('is not deleted again while its delete can still be fetched', async () => {
    const { c } = await eraseAheadOfDelete();
    world.network.heal();
    await world.converge();
    await world.timeline.run(10 * 60_000);
    expect(deletesOn(c)).toHaveLength(1);
  });
});
