import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { decodeFrame } from '../../server/replication/frames.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { pastRuns } from './figures.ts';
import { World } from './world.ts';

const MINUTE_MS = 60_000;

let world: World;
let dials: string[];
/** Every frame sent, with the name of its sender and its receiver. */
let sent;

beforeEach(() => {
  world = new World(1);
  dials = [];
  sent = [];
  const dial = world.network.dial.bind(world.network);
  world.network.dial = (run, address, ...rest) => {
    dials.push(`${run.machine.name}>${address}`);
    return dial(run, address, ...rest);
  };
  world.network.onSend = (from, to, text) =>
    sent.push({ ...decodeFrame(text).frame, path: `${from.name}>${to.name}` });
});
afterEach(() => world.close());

const until = async (condition, limitMs?) =>
  expect(await world.timeline.runUntil(condition, limitMs, 100)).toBe(true);
const write = (machine, text = '') => world.timeline.finish(machine.write(text));
const has = (machine, stamp) => () => world.checker.has(machine, stamp);
const peersOf = (machine) => machine.replica.status().peers;
const eventsSent = () => sent.flatMap((frame) => frame.events ?? []);
const thin = (kbits: number, roundTripMs: number) =>
  Object.assign(world.network.weather, { bytesPerMs: kbits / 8, delayMs: roundTripMs / 2 });

describe('an ordinary link of 9.6 kbit/s', () => {
  async function linkedPair() {
    const machines = await world.startWired(['a', 'b']);
    thin(9.6, 2000);
    await world.timeline.run(5000);
    dials.length = 0;
    return machines;
  }

  test('carries the largest event once, and then a short one, with no redial', async () => {
    const [a, b] = await linkedPair();
    await write(a, 'x'.repeat(LIMITS.eventBodyChars - 2));
    await until(has(b, await write(a, 'short')), 31 * MINUTE_MS);
    expect(dials).toEqual([]);
    expect(eventsSent()).toHaveLength(2);
  });

  test('carries long messages both ways at once', async () => {
    const [a, b] = await linkedPair();
    const stamps = [await write(a, '猫'.repeat(39_900)), await write(b, '犬'.repeat(20_000))];
    await until(() => has(b, stamps[0])() && has(a, stamps[1])(), 2 * MINUTE_MS);
    await world.timeline.run(MINUTE_MS);
    expect(dials).toEqual([]);
    expect(eventsSent()).toHaveLength(2);
    expect(a.logged).not.toContain('link down');
  });

  test('is asked only once for a page that takes minutes', async () => {
    const [a, b] = await linkedPair();
    world.network.weather.loss = 1;
    const stamp = await write(a, '猫'.repeat(39_900));
    world.network.weather.loss = 0;
    sent.length = 0;
    await until(has(b, stamp), 2 * MINUTE_MS);
    await world.timeline.run(MINUTE_MS);
    expect(eventsSent()).toHaveLength(1);
  });

  test('is sent a vector of 3,000 origins only once', async () => {
    world.checker.delivered = () => {};
    world.network.weather.bytesPerMs = 9.6 / 8;
    const history = pastRuns(world.random, 3000);
    const a = world.add().start();
    const b = world.add({ contacts: [a], discover: false }).start();
    a.replica.merge(history);
    b.replica.merge(history.slice(0, -1));
    await until(() => b.replica.log.count === history.length, 3 * MINUTE_MS);
    expect(sent.filter(({ stored = {} }) => Object.keys(stored).length > 100)).toHaveLength(2);
  });

  test('is noticed in 3 s when it falls silent in the middle of an event', async () => {
    const [a, b] = await linkedPair();
    await write(a, '猫'.repeat(39_900));
    await world.timeline.run(20_000);
    world.network.cut(a, b);
    await until(() => peersOf(a).length + peersOf(b).length === 0, 3100);
  });
});

test('a link that works only one way is noticed at both ends, although events keep coming', async () => {
  const [a, b] = await world.startWired(['a', 'b']);
  await world.timeline.run(2000);
  world.network.cutOneWay(b, a);
  for (let count = 0; count < 8; count++) {
    await write(a);
    await world.timeline.run(500);
  }
  expect([peersOf(a), peersOf(b)]).toEqual([[], []]);
});

describe('a metered link of 2.4 kbit/s', () => {
  /** Two replicas at each end, all free to dial whatever they hear of. */
  async function shipAndShore() {
    const shore = world.add({ name: 'shore' }).start();
    const office = world.add({ name: 'office', contacts: [shore] }).start();
    const ship = world.add({ name: 'ship', meteredContacts: [shore] });
    const cabin = world.add({ name: 'cabin', contacts: [ship] });
    world.network.slow(ship, shore, 2000);
    ship.start();
    cabin.start();
    await until(() => world.isConnected());
    await world.timeline.run(10_000);
    sent.length = 0;
    return { shore, office, ship, cabin };
  }
  const crossed = () => sent.filter(({ path }) => /^(ship>shore|shore>ship)$/.test(path));
  const mark = (machine) =>
    world.timeline.finish(machine.replica.write((append) => append('read', '{}')));

  test('idles on a heartbeat a minute, and nothing is dialled beside it', async () => {
    const { shore, office, ship, cabin } = await shipAndShore();
    await world.timeline.run(165_000);
    expect(crossed().map(({ type }) => type)).toEqual(Array(6).fill('heartbeat'));
    expect(dials).toEqual(['office>ws://shore', 'ship>ws://shore', 'cabin>ws://ship']);
    expect([ship, cabin, shore, office].map(({ replica }) => replica.addresses())).toEqual(
      [cabin, ship, office, shore].map(({ address }) => [address]),
    );
    expect(peersOf(shore).map(({ metered }) => metered)).toEqual([false, true]);
    expect(ship.replica.meteredRoundTripMs()).toBeCloseTo(4000, -1);
    expect(cabin.replica.meteredRoundTripMs()).toBeUndefined();
  });

  test('takes a message at once, and its acknowledgement and markers with the answer', async () => {
    const { shore, ship } = await shipAndShore();
    await until(has(ship, await write(shore, 'Where are you?')), 2100);
    await mark(ship);
    await world.timeline.run(1000);
    expect(crossed()).toHaveLength(1);
    await until(has(shore, await write(ship, 'At sea')), 2100);
    expect(crossed().map(({ events, type }) => events?.length ?? type)).toEqual([
      1,
      2,
      'heartbeat',
    ]);
  });

  test('takes a marker that finds no company in ten seconds', async () => {
    const { shore, ship } = await shipAndShore();
    await until(has(shore, (await mark(ship)).stamp), 12_200);
  });

  test('leaves out signals that are local, whoever sent them', async () => {
    const { shore, office, cabin } = await shipAndShore();
    const plan = { name: 'parts', schema: z.string(), local: true };
    shore.replica.topics.open(plan);
    const heard = [];
    cabin.replica.onSignal((text) => heard.push(text));
    office.replica.topics.open(plan).send('half an answer');
    office.replica.signal('{"type":"typing"}');
    office.replica.signal('command {}');
    await world.timeline.run(3000);
    expect(heard).toEqual(['command {}']);
  });

  test('is left out of a commit wait, and can still be asked for a copy', async () => {
    const { ship } = await shipAndShore();
    world.network.slow(ship, world.machines[0], 1000);
    await world.timeline.run(30_000);
    const stamp = await write(ship);
    const startMs = world.timeline.nowMs;
    expect(await world.timeline.finish(ship.replica.commitWait(stamp))).toBe(true);
    expect(world.timeline.nowMs - startMs).toBeLessThan(500);
    expect(await world.timeline.finish(ship.replica.waitForCopies(stamp, 3))).toBe(3);
  });

  test('raises no alarm over good clocks, and keeps up the warning of a wrong one', async () => {
    thin(2.4, 4000);
    const shore = world.add({ name: 'shore' }).start();
    const ship = world.add({ name: 'ship', meteredContacts: [shore] }).start();
    ship.clock.drift(1.0001);
    const warnings = () => [shore, ship].flatMap(({ replica }) => replica.status().warnings);
    await until(() => world.isConnected());
    await write(shore, 'x'.repeat(40_000));
    expect(await world.timeline.runUntil(() => warnings().length > 0, 5 * MINUTE_MS, 1000)).toBe(
      false,
    );
    expect(ship.replica.log.count).toBe(1);

    ship.clock.step(-MINUTE_MS);
    await until(() => warnings().length === 2, MINUTE_MS);
    expect(await world.timeline.runUntil(() => warnings().length < 2, 2 * MINUTE_MS, 1000)).toBe(
      false,
    );
    expect(dials).toHaveLength(1);
  });

  test('is dialled sparingly while it is down, and comes back', async () => {
    const shore = world.add({ name: 'shore' }).start();
    const ship = world.add({ name: 'ship', meteredContacts: [shore] }).start();
    await until(() => world.isConnected());
    shore.stop();
    await world.timeline.run(5 * MINUTE_MS);
    expect(ship.replica.isCutOff()).toBe(true);
    expect(dials.length).toBeLessThan(25);
    await until(has(ship, await write(shore.start())), 35_000);
  });

  test.each(['contacts', 'meteredContacts'])(
    'is the only link, if the far end has %s too',
    async (flag) => {
      const [shore, ship] = [world.add({ name: 'shore' }), world.add({ name: 'ship' })];
      shore.config[flag] = [ship];
      ship.config.meteredContacts = [shore];
      for (const machine of [shore, ship]) machine.start();
      await world.timeline.run(5000);
      sent.length = dials.length = 0;
      await world.timeline.run(MINUTE_MS);
      expect(crossed()).toHaveLength(2);
      expect(dials).toEqual([]);
    },
  );
});
