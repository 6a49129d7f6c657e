import { randomBytes, randomUUID } from 'node:crypto';
import {
  copyFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openCarryFolder } from '../../server/operator/carry/folder.ts';
import type { News } from '../../server/operator/carry/visit.ts';
import { addBot, TEST_KEY } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { bytesIn, carry, only } from '../support/carry.ts';
import { tempDir } from '../support/cleanup.ts';
import { outputOf, runCli } from '../support/cli.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

const MIB = 2 ** 20;

const digestOf = ({ replica }: TestServer) => replica.log.digest();

async function share(bot, bytes: Buffer) {
  const { file } = await bodyOf(bot.post('/v1/files?name=chart.bin', bytes));
  return bot.say('a chart', { files: [file.id] });
}

async function download(bot, server: TestServer) {
  const { url } = (await bot.at(server).history()).findLast(({ files }) => files).files[0];
  return Buffer.from(await (await fetch(new URL(url, server.url))).arrayBuffer());
}

/** Two replicas that have met by the stick, and are level. */
async function pair() {
  const [a, b] = [await startTestServer({ name: 'a' }), await startTestServer({ name: 'b' })];
  const [bot, stick] = [await addBot(a), tempDir()];
  for (const server of [a, b, a, b]) await carry(server, stick);
  return { a, b, bot, stick };
}

const newestOf = (news: News[]) => only(news, 'left').at(-1).name;

test('the command starts a replica from a stick, and says what it did at each end', async () => {
  const shore = await startTestServer({ name: 'shore' });
  const [bot, stick, camp] = [await addBot(shore), join(tempDir(), 'new'), join(tempDir(), 'camp')];
  const chart = randomBytes(300_000);
  await bot.say('the tide turns at six');
  await share(bot, chart);
  const run = (data: string, env = {}) => outputOf(['carry', stick, '--data', data], { env });

  expect(await run(shore.dataDir)).toMatch(
    /^Left \d+ events and 1 file for any replica \(causeway-.*\nWaiting for a first bundle/,
  );
  const left = readFileSync(join(stick, readdirSync(stick)[0]));
  for (const secret of ['tide', 'shore', TEST_KEY, chart.subarray(0, 16)]) {
    expect(left.includes(secret)).toBe(false);
  }
  const keyless = await runCli(['carry', stick, '--data', camp]);
  expect([keyless.code, keyless.stderr]).toEqual([1, expect.stringContaining('set CAUSEWAY_KEY')]);

  expect(await run(camp, { CAUSEWAY_KEY: TEST_KEY })).toMatch(
    /^Took in \d+ events and 1 file from shore .*\nLeft only word .* for shore .*\nWaiting for nothing/,
  );
  expect(await outputOf(['status', '--data', camp])).toMatch(/\nshore .*by a bundle +0 events/);
  expect(await run(shore.dataDir)).toMatch(/Cleared away 1 bundle .*\nWaiting for nothing/);
  expect(bytesIn(stick)).toBeLessThan(1000);

  const served = await startTestServer({ dataDir: camp });
  expect(digestOf(served)).toBe(digestOf(shore));
  expect((await download(bot, served)).equals(chart)).toBe(true);
});

test('a round costs what is new, and a file crosses once', async () => {
  const { a, b, bot, stick } = await pair();
  await share(bot, randomBytes(MIB));
  for (const server of [a, b]) await carry(server, stick);
  const words = () => randomBytes(40).toString('hex');
  await Promise.all(Array.from({ length: 200 }, () => bot.say(words(), { key: randomUUID() })));
  await carry(a, stick);
  // Text and key have 56 bytes of chance between them.
  expect(bytesIn(stick) / 200).toBeLessThan(90);
  await carry(b, stick);
  expect(digestOf(b)).toBe(digestOf(a));
});

test('a bundle that is cut, changed or foreign is named, gives nothing, and is made up for', async () => {
  const { a, b, bot, stick } = await pair();
  await bot.say('one');
  const name = newestOf(await carry(a, stick));
  const whole = readFileSync(join(stick, name));
  const flipped = (at: number) => whole.map((byte, index) => byte ^ Number(index === at));
  const spoilt = {
    'cut short': [0, 10, 48, whole.length - 1].map((length) => whole.subarray(0, length)),
    changed: [...[0, 20, 60, whole.length - 1].map(flipped), Buffer.concat([whole, whole])],
  };
  const before = digestOf(b);
  for (const [cause, versions] of Object.entries(spoilt)) {
    for (const bytes of versions) {
      writeFileSync(join(stick, name), bytes);
      expect(only(await carry(b, stick), 'skipped')).toEqual([
        { type: 'skipped', name, cause: expect.stringContaining(cause) },
      ]);
    }
  }
  expect(digestOf(b)).toBe(before);

  const stranger = await startTestServer({ key: randomBytes(24).toString('hex') });
  const foreign = newestOf(await carry(stranger, stick));
  await carry(a, stick);
  expect(only(await carry(b, stick), 'skipped')).toEqual([
    { type: 'skipped', name: foreign, cause: expect.stringContaining('another workspace') },
  ]);
  expect(digestOf(b)).toBe(digestOf(a));
  expect(readdirSync(stick)).toHaveLength(3);
});

test('litter is left alone, and a bundle is known under any name', async () => {
  const { a, b, bot, stick } = await pair();
  await bot.say('one');
  const name = newestOf(await carry(a, stick));
  const litter = [`._${name}`, '.DS_Store', 'Thumbs.db', 'notes.txt'];
  for (const each of litter) writeFileSync(join(stick, each), 'litter');
  mkdirSync(join(stick, 'System Volume Information'));
  copyFileSync(join(stick, name), join(stick, name.replace('.', ' (1).')));
  copyFileSync(join(stick, name), join(stick, 'CAUSEW~1.BUN'));
  // As a stick that was pulled out leaves it.
  writeFileSync(join(stick, `${name}.partial`.toUpperCase()), 'causeway bundle 1\n');
  renameSync(join(stick, name), join(stick, name.toUpperCase()));

  const news = await carry(b, stick);
  expect([only(news, 'skipped'), only(news, 'took')]).toMatchObject([[], [{ events: 1 }]]);
  await carry(a, stick);
  expect(readdirSync(stick).filter((each) => !/^causeway-.*\.bundle$/.test(each))).toEqual(
    [...litter, 'System Volume Information'].sort(),
  );
  expect(readdirSync(stick)).toHaveLength(litter.length + 3);
});

test('a file that is only named after a bundle is kept', async () => {
  const { a, stick } = await pair();
  const name = newestOf(await carry(a, stick));
  const theirs = ['.sha256', '.zip', '.zip.partial'].map((ending) => name + ending);
  for (const each of theirs) writeFileSync(join(stick, each), "the operator's own");
  expect(only(await carry(a, stick), 'skipped')).toEqual([]);
  expect(readdirSync(stick)).toEqual(expect.arrayContaining(theirs));
});

test('three replicas share a folder, and none repeats what another has left', async () => {
  const { a, b, bot, stick } = await pair();
  const c = await startTestServer({ name: 'c' });
  expect(only(await carry(c, stick), 'early')).toHaveLength(2);
  for (const server of [a, b, c]) await carry(server, stick);
  await share(bot, randomBytes(MIB));
  await bot.at(b).say('from b');
  for (const server of [a, b, c]) await carry(server, stick);
  expect(bytesIn(stick)).toBeLessThan(MIB + 5000);
  for (const server of [a, b, c, a]) await carry(server, stick);
  expect([b, c].map(digestOf)).toEqual([digestOf(a), digestOf(a)]);
  expect(await download(bot, c)).toHaveLength(MIB);
  expect(bytesIn(stick)).toBeLessThan(2000);

  await bodyOf(a.operator.delete(`/v1/replicas/${c.replica.identity.id}`));
  expect(only(await carry(a, stick), 'left')).toMatchObject([{ readers: ['b'] }]);
  expect(readdirSync(stick)).toHaveLength(2);
});

test('a copy of a data folder carries as a replica of its own', async () => {
  const { a: first, bot, stick } = await pair();
  await first.stop();
  const dataDir = tempDir();
  cpSync(first.dataDir, dataDir, { recursive: true });
  const [a, copy] = [await first.restart({ port: 0 }), await startTestServer({ dataDir })];
  for (const server of [a, copy, a, copy]) {
    await bot.at(server).say('hello');
    await carry(server, stick);
  }
  await carry(a, stick);
  expect(digestOf(copy)).toBe(digestOf(a));
  expect(readdirSync(stick)).toHaveLength(3);
});

test('once a restored replica has caught up, a round costs only what is new again', async () => {
  const { a: first, b, bot, stick } = await pair();
  await first.stop();
  const dataDir = tempDir();
  cpSync(first.dataDir, dataDir, { recursive: true });
  const doomed = await first.restart({ port: 0 });
  await bot.at(doomed).say('confirmed');
  for (const server of [doomed, b]) await carry(server, stick);
  await bot.at(doomed).say('only on the stick');
  // The restored replica cannot take this in yet, and must not clear it away.
  await carry(doomed, stick);
  await doomed.stop();

  const a = await startTestServer({ dataDir });
  for (const server of [a, a, b, a]) await carry(server, stick);
  expect(await bot.at(a).texts()).toEqual(['confirmed', 'only on the stick']);
  await share(bot.at(a), randomBytes(MIB));
  for (const server of [a, b]) await carry(server, stick);
  expect(only(await carry(a, stick), 'left')).toMatchObject([{ readers: ['b'], files: 0 }]);
  expect(readdirSync(stick)).toHaveLength(2);
});

test('two runs at once on two sticks leave no reader that never answers', async () => {
  const { a, b, stick } = await pair();
  const folder = await openCarryFolder(tempDir());
  const list = () => carry(a, stick).then(() => folder.list());
  await carry(a, tempDir(), { folder: { ...folder, list } });
  for (const server of [a, b]) await carry(server, stick);
  expect(only(await carry(a, stick), 'left')).toMatchObject([{ readers: ['b'] }]);
});

test('an old bundle does not bring back what was deleted', async () => {
  const { a, b, bot, stick } = await pair();
  const { id } = await share(bot, randomBytes(1000));
  await carry(a, stick);
  const old = tempDir();
  cpSync(stick, old, { recursive: true });
  await bodyOf(bot.delete(`/v1/messages/${id}`));
  expect(only(await carry(a, stick), 'left')).toMatchObject([{ files: 0 }]);
  await carry(b, stick);
  for (const server of [b, a]) {
    await carry(server, old);
    expect(server.replica.log.get(id).body).not.toContain('chart');
    const stored = readdirSync(server.dataDir, { recursive: true });
    expect(stored.filter((path) => /[0-9a-f]{64}/.test(path))).toEqual([]);
  }
});

test('a small stick brings everything in several rounds, in files of a bounded size', async () => {
  const { a, b, bot, stick } = await pair();
  for (let count = 0; count < 5; count++) await share(bot, randomBytes(MIB / 2));
  await share(bot.at(b), randomBytes(MIB / 2));
  const small = {
    bundleBytes: 0.7 * MIB,
    folder: { ...(await openCarryFolder(stick)), room: async () => 2.2 * MIB - bytesIn(stick) },
  };
  const news = await carry(a, stick, small);
  expect(only(news, 'left')).toMatchObject([{ files: 1 }, { files: 1 }]);
  expect(only(news, 'left out')).toMatchObject([{ cause: 'room', events: 0, files: 3 }]);
  expect(only(await carry(b, stick, small), 'waiting')).toMatchObject([{ files: 3 }]);
  for (const server of [a, b, a]) await carry(server, stick, small);
  for (const server of [b, a]) {
    expect(only(await carry(server, stick, small), 'waiting')).toMatchObject([{ files: 0 }]);
  }
});

test('a stick that cannot be written is still read, and keeps what it had', async () => {
  const { a, b, bot, stick } = await pair();
  await bot.say('one');
  await carry(a, stick);
  const [folder, names] = [await openCarryFolder(stick), readdirSync(stick)];
  async function* breakingOff(chunks) {
    for await (const chunk of chunks) yield chunk;
    throw new Error('i/o error');
  }
  const write = (name, chunks) => folder.write(name, breakingOff(chunks));
  await expect(carry(b, stick, { folder: { ...folder, write } })).rejects.toThrow(
    'No bundle was left: i/o error',
  );
  expect([digestOf(b), readdirSync(stick)]).toEqual([digestOf(a), names]);

  rmSync(stick, { recursive: true });
  await expect(openCarryFolder(join(stick, 'chat'))).rejects.toThrow('its parent is not there');
});
