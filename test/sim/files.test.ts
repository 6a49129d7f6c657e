import { afterEach, describe, expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { KIB, MIB, noise } from '../cluster/files/support.ts';
import { ChatWorkload } from './chat-workload.ts';
import { damageFile, hashOf, soundFilesOn } from './files.ts';
import { World } from './world.ts';

const MINUTE_MS = 60_000;
const ONE_MBIT = 125;

let world: World;
let bot;
afterEach(() => world.close());

/** Replicas with these settings, each linked only to the one before it. */
async function startChain(configs, seed = 1, dayMs?) {
  world = new World(seed);
  world.application = new ChatWorkload(world, dayMs);
  for (const config of configs) {
    world.add({ ...config, contacts: world.machines.slice(-1), discover: false }).start();
  }
  bot = actingAs(
    (await finish(world.machines[0].run.chat.credentials.addBot(OPERATOR, 'bot'))).user.id,
  );
  await world.converge();
  await world.timeline.runUntil(() => world.isConnected());
  return world.machines;
}

const finish = (promise) => world.timeline.finish(promise);
const upload = ({ run }, bytes) => finish(run.chat.files.upload(bot, { name: 'f', body: [bytes] }));
const post = async ({ run }, files, text = '') =>
  (await finish(run.chat.messages.post(bot, 'general', { text, files }))).message;
const share = async (machine, bytes) => post(machine, [(await upload(machine, bytes)).id]);
const remove = ({ run }, { id }) => finish(run.chat.messages.delete(bot, id));
const blobOf = (bytes) => ({ hash: hashOf(bytes), bytes: bytes.length });
const has = (machine, bytes) => soundFilesOn(machine).includes(hashOf(bytes));

async function expectArrival(machine, bytes, withinMs) {
  const blob = blobOf(bytes);
  await world.timeline.runUntil(() => machine.run.chat.blobs.has(blob), withinMs, 50);
  expect(has(machine, bytes)).toBe(true);
}

function countBytesTo(machine) {
  const count = { bytes: 0 };
  world.network.onSend = (_from, to, frame) => {
    if (to === machine && typeof frame !== 'string') count.bytes += frame.length;
  };
  return count;
}

describe('copying', () => {
  test.each([1, 2, 3, 4])(
    'outlasts loss, repeats, reordering and crashes (seed %i)',
    async (seed) => {
      const [a, b, c] = await startChain([{}, {}, {}], seed);
      const faults = { loss: 0.1, duplication: 0.1, reorder: 0.1 };
      Object.assign(world.network.weather, { bytesPerMs: 500, jitterMs: 20, ...faults });
      const bytes = noise(800 * KIB);
      await share(a, bytes);
      for (let crashes = 0; crashes < 3; crashes++) {
        await world.timeline.run(world.random.between(1000, 8000));
        const machine = world.random.pick([a, b, c]);
        machine.crash();
        machine.start();
      }
      await expectArrival(c, bytes, 10 * MINUTE_MS);
    },
  );

  test('on a thin link keeps it up and nearly full, and lets each post cross in 500 ms', async () => {
    const [a, b] = await startChain([{}, {}]);
    Object.assign(world.network.weather, { bytesPerMs: ONE_MBIT, delayMs: 25 });
    const bytes = noise(2 * MIB);
    await share(a, bytes);
    const endMs = world.timeline.nowMs + (1.1 * bytes.length) / ONE_MBIT;
    while (world.timeline.nowMs < endMs - 1000) {
      const { id } = await post(a, undefined, 'hello');
      expect(await world.timeline.runUntil(() => world.checker.has(b, id), 500)).toBe(true);
      await world.timeline.run(333);
    }
    await expectArrival(b, bytes, endMs - world.timeline.nowMs);
    expect([...a.logged, ...b.logged]).not.toContain('link down');
  });

  test('resumes after a cut and a crash, and fetches again only a damaged piece', async () => {
    const [a, b] = await startChain([{}, {}]);
    world.network.weather.bytesPerMs = 1000;
    const bytes = noise(4 * MIB);
    const sent = countBytesTo(b);
    await share(a, bytes);
    await world.timeline.runUntil(() => sent.bytes > 3 * MIB);
    world.network.cut(a, b);
    await world.timeline.run(20_000);
    b.crash();
    b.start();
    world.network.heal();
    sent.bytes = 0;
    await expectArrival(b, bytes, MINUTE_MS);
    expect(sent.bytes).toBeLessThan(2 * MIB);

    while (has(b, bytes)) damageFile(world, b);
    sent.bytes = 0;
    expect(await finish(b.run.chat.blobs.check(blobOf(bytes)))).toBe(false);
    await expectArrival(b, bytes, MINUTE_MS);
    expect(sent.bytes).toBeLessThan(300 * KIB);
  });

  test('from a peer whose copy is damaged mends that peer too', async () => {
    const [a, b, c] = await startChain([{}, {}, {}]);
    c.stop();
    const bytes = noise(600 * KIB);
    await share(a, bytes);
    await expectArrival(b, bytes, 5000);
    while (has(b, bytes)) damageFile(world, b);
    c.start();
    await expectArrival(c, bytes, 20_000);
    expect(has(b, bytes)).toBe(true);
  });

  test('takes first what a reader is waiting for', async () => {
    const [a, b] = await startChain([{}, {}]);
    world.network.weather.bytesPerMs = 1000;
    const files = [1, 2, 3, 4].map((size) => noise(size * 300 * KIB, `${size}`));
    for (const bytes of files) await share(a, bytes);
    await world.timeline.run(100);
    b.run.chat.blobs.demand(blobOf(files[3]));
    await expectArrival(b, files[3], 2000);
    expect(has(b, files[2])).toBe(false);
  });

  test('brings a newcomer a thousand small files in seconds', async () => {
    const [a] = await startChain([{}]);
    const send = (index) =>
      a.run.chat.files.upload(bot, { name: 'f', body: [noise(40, `${index}`)] });
    for (let first = 0; first < 1000; first += 50) {
      await finish(Promise.all(Array.from({ length: 50 }, (_, index) => send(first + index))));
    }
    const b = world.add({ contacts: [a] }).start();
    await world.timeline.run(4000);
    expect(soundFilesOn(b)).toHaveLength(1000);
  });

  test('waits for room, and leaves none of the file meanwhile', async () => {
    const [a, b] = await startChain([{}, {}]);
    const { disk } = b.run.chat.blobs.store;
    disk.capacity = 500 * KIB;
    const [large, small] = [noise(MIB), noise(KIB)];
    await share(a, large);
    await share(a, small);
    await world.timeline.run(15_000);
    expect([has(b, small), disk.room() > 490 * KIB]).toEqual([true, true]);
    const warnings = () => b.run.replica.status().warnings.map(({ message }) => message);
    expect(warnings()).toEqual([expect.stringContaining('no room for 1 file')]);
    disk.capacity = Infinity;
    await expectArrival(b, large, 15_000);
    expect(warnings()).toEqual([]);
  });
});

describe('a delete', () => {
  test('removes bytes at once, and they come back for a use from a partition', async () => {
    const [a, b] = await startChain([{}, {}]);
    const bytes = noise(300 * KIB);
    const first = await share(a, bytes);
    await world.converge();
    world.network.cut(a, b);
    const second = await post(b, [first.files[0].id]);
    await remove(a, first);
    await world.timeline.run(10);
    expect(a.disk.files.size).toBe(0);
    world.network.heal();
    await expectArrival(a, bytes, MINUTE_MS);

    await remove(a, second);
    await world.timeline.run(100);
    expect([a.disk.files.size, b.disk.files.size]).toEqual([0, 0]);
  });

  test('cannot strand a further use, which a replica without the bytes refuses', async () => {
    const [a, b] = await startChain([{}, { fileCacheBytes: 0 }]);
    const { files } = await share(a, noise(KIB));
    await world.converge();
    world.network.cut(a, b);
    await expect(post(b, [files[0].id])).rejects.toMatchObject({ code: 'replica_behind' });
    world.network.heal();
    await world.timeline.runUntil(() => world.isConnected());
    expect((await post(b, [files[0].id])).files).toHaveLength(1);
  });

  test('in the middle of a copy leaves no part of it', async () => {
    const [a, b] = await startChain([{}, {}]);
    world.network.weather.bytesPerMs = 1000;
    const message = await share(a, noise(2 * MIB));
    await world.timeline.run(1000);
    expect(b.disk.files.size).toBe(2);
    await remove(a, message);
    await world.timeline.run(1000);
    expect(b.disk.files.size).toBe(0);
  });
});

test('an upload that is never posted goes everywhere, as does a file that no log names', async () => {
  const dayMs = 6 * MINUTE_MS;
  const [a, b] = await startChain([{}, {}], 1, dayMs);
  const [unposted, posted, stray] = ['a', 'b', 'c'].map((seed) => noise(KIB, seed));
  await upload(a, unposted);
  await share(a, posted);
  b.disk.files.set(`${hashOf(stray).slice(0, 2)}/${hashOf(stray)}`, stray);
  await world.timeline.run(MINUTE_MS);
  expect(soundFilesOn(b)).toHaveLength(3);
  for (const { clock } of [a, b]) clock.step(LIMITS.unpostedUploadMs);
  await world.timeline.run(dayMs - MINUTE_MS);
  expect([a, b].map((machine) => has(machine, unposted))).toEqual([true, true]);
  await world.timeline.run(5 * MINUTE_MS);
  expect([a, b].map(soundFilesOn)).toEqual([[hashOf(posted)], [hashOf(posted)]]);
});

describe('a replica that fetches on demand', () => {
  const SMALL = { fileCacheBytes: 0 };

  test('fetches for a reader, through others like it, and then drops the file', async () => {
    const [a, b, c] = await startChain([{}, SMALL, SMALL]);
    const bytes = noise(300 * KIB);
    await share(a, bytes);
    await world.timeline.run(10_000);
    expect([b.disk.files.size, c.disk.files.size]).toEqual([0, 0]);
    c.run.chat.blobs.demand(blobOf(bytes));
    await expectArrival(c, bytes, 2000);
    await world.timeline.run(20_000);
    // The last is linked to nobody who could promise to keep it.
    expect([a, b, c].map((machine) => has(machine, bytes))).toEqual([true, false, true]);
  });

  test('carries files between replicas that keep everything', async () => {
    const [a, , , d] = await startChain([{}, SMALL, SMALL, {}]);
    const bytes = noise(KIB);
    await share(a, bytes);
    await expectArrival(d, bytes, 10_000);
  });

  test('keeps a file until a peer has a sound copy, and knows its every use', async () => {
    const [a, b] = await startChain([{}, SMALL]);
    const bytes = noise(KIB);
    const first = await share(b, bytes);
    await expectArrival(a, bytes, 1000);
    damageFile(world, a);
    // Frames about files still cross, but the second post does not.
    const { send } = world.network;
    world.network.send = (end, other, frame) =>
      frame.includes('"type":"events"') || send.call(world.network, end, other, frame);
    await post(b, [first.files[0].id]);
    await world.timeline.run(30_000);
    expect(has(b, bytes)).toBe(true);

    world.network.send = send;
    await world.timeline.run(30_000);
    expect([has(a, bytes), has(b, bytes)]).toEqual([true, false]);
  });
});
