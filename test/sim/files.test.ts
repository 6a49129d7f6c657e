import { afterEach, describe, expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { KIB, MIB, noise } from '../cluster/files/support.ts';
import { ChatWorkload } from './chat-workload.ts';
import { damageFile, hashOf, PICTURE_MARK, soundFilesOn } from './files.ts';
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
    const contacts = config.metered ? 'meteredContacts' : 'contacts';
    world.add({ ...config, [contacts]: world.machines.slice(-1), discover: false }).start();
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

const photo = (bytes, seed?) => noise(bytes, seed).fill(PICTURE_MARK, 0, 1);

test('a profile picture that arrives erased is erased everywhere, though what replaced it is lost', async () => {
  const [a, b, c] = await startChain([{}, {}, {}]);
  c.stop();
  await finish(a.run.chat.files.setAvatar(bot, (await upload(a, photo(KIB))).id));
  await world.timeline.run(1000);
  const known = a.replica.log.fromPosition(0, 100).length;
  world.network.cut(a, b);
  await finish(a.run.chat.files.setAvatar(bot, undefined));
  c.start();
  c.replica.merge(a.replica.log.fromPosition(0, known).map(({ event }) => event));
  a.crash();
  const { uploads } = b.run.state.tables;
  expect(uploads.avatarOf(bot.user)).toBeDefined();
  await world.timeline.run(3 * MINUTE_MS);
  expect([uploads.avatarOf(bot.user), b.disk.files.size]).toEqual([undefined, 0]);
  expect(c.run.state.fingerprint()).toBe(b.run.state.fingerprint());
});

test('a peer is given, and offered, only what the rule allows', async () => {
  const [a, b] = await startChain([{}, {}]);
  const [open, secret] = [noise(KIB, 'open'), noise(KIB, 'secret')];
  a.run.chat.blobs.restrict((_link, hash, dealing) => dealing !== 'give' || hash === hashOf(open));
  let told = '';
  world.network.onSend = (from, _to, frame) => {
    if (from === a && typeof frame !== 'string') told += frame;
  };
  for (const bytes of [open, secret]) await share(a, bytes);
  await world.timeline.run(10_000);
  expect([open, secret].map((bytes) => [has(b, bytes), told.includes(hashOf(bytes))])).toEqual([
    [true, true],
    [false, false],
  ]);
});

describe('across a metered link', () => {
  const METERED = { metered: true };
  const stateOf = ({ run }, { files: [{ id }] }) => run.chat.downloads.states(bot, [id])[0];
  const stored = ({ run }, { files: [{ id }] }) => run.chat.downloads.find(bot, id);
  const thumbnail = (machine, message) =>
    finish(machine.run.chat.downloads.thumbnail(stored(machine, message)));

  /** The bytes of frames about files, in both directions, before any compression. */
  function countBetween(...ends) {
    const count = { bytes: 0 };
    world.network.onSend = (from, to, frame) => {
      if (ends.includes(from) && ends.includes(to) && typeof frame !== 'string')
        count.bytes += frame.length;
    };
    return count;
  }

  test('only the thumbnail goes, until someone beyond it asks', async () => {
    const [office, shore, ship, cabin] = await startChain([{}, {}, METERED, {}]);
    const crossed = countBetween(shore, ship);
    const bytes = photo(600 * KIB);
    const message = await share(office, bytes);
    await share(cabin, noise(KIB));
    await expectArrival(cabin, bytes.subarray(0, LIMITS.thumbnailBytes), 10_000);
    expect(await thumbnail(cabin, message)).toHaveLength(LIMITS.thumbnailBytes);
    expect(crossed.bytes).toBeLessThan(24 * KIB);
    crossed.bytes = 0;
    await world.timeline.run(2 * MINUTE_MS);
    expect([crossed.bytes, stateOf(ship, message).state, ship.run.chat.blobs.wanted]).toEqual([
      0,
      'elsewhere',
      0,
    ]);

    cabin.run.chat.blobs.demand(blobOf(bytes));
    await expectArrival(cabin, bytes, 10_000);
  });

  test("an old picture's thumbnail goes only when it is shown", async () => {
    const [shore, ship] = await startChain([{}, METERED]);
    ship.stop();
    const message = await share(shore, photo(100 * KIB));
    for (const { clock } of [shore, ship]) clock.step(LIMITS.recentThumbnailMs + MINUTE_MS);
    ship.start();
    await world.timeline.run(10_000);
    expect(soundFilesOn(ship)).toEqual([]);
    expect(await thumbnail(ship, message)).toHaveLength(LIMITS.thumbnailBytes);
    await world.timeline.run(10_000);
    expect(soundFilesOn(ship)).toHaveLength(1);
  });

  test('a request crosses two of them, and costs nothing to a site where nobody asked', async () => {
    const [holder, shore, asker] = await startChain([{}, METERED, METERED]);
    const other = world.add({ meteredContacts: [shore], discover: false }).start();
    world.add({ contacts: [other], discover: false }).start();
    const bytes = noise(100 * KIB);
    await share(holder, bytes);
    await world.timeline.run(10_000);
    const crossed = countBetween(shore, other);
    asker.run.chat.blobs.demand(blobOf(bytes));
    await expectArrival(asker, bytes, 10_000);
    await world.timeline.run(2 * MINUTE_MS);
    expect(has(other, bytes)).toBe(false);
    expect(crossed.bytes).toBeLessThan(KIB);
  });

  test('of 2.4 kbit/s, a file lets messages pass, and a cut repeats almost nothing', async () => {
    const [shore, ship] = await startChain([{}, METERED]);
    const bytes = noise(120 * KIB);
    const message = await share(shore, bytes);
    await world.timeline.run(1000);
    Object.assign(world.network.weather, { bytesPerMs: 0.3, delayMs: 2000 });
    const sent = countBytesTo(ship);
    ship.run.chat.blobs.demand(blobOf(bytes));
    for (let posts = 0; posts < 10; posts++) {
      await world.timeline.run(21_000);
      const { id } = await post(shore, undefined, 'hello');
      expect(await world.timeline.runUntil(() => world.checker.has(ship, id), 9000, 100)).toBe(
        true,
      );
    }
    const { arrivedBytes, ...state } = stateOf(ship, message);
    expect(state).toMatchObject({ state: 'coming', asked: true });
    expect(arrivedBytes).toBeGreaterThan(45 * KIB);
    world.network.cut(shore, ship);
    await world.timeline.runUntil(
      () => ship.replica.status().peers.length === 0,
      10 * MINUTE_MS,
      1000,
    );
    world.network.heal();
    await expectArrival(ship, bytes, 10 * MINUTE_MS);
    expect(sent.bytes).toBeLessThan(1.04 * bytes.length + 3 * KIB);
  });
});
