import { randomBytes } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { BundleWriter, openBundle, SALT_BYTES } from '../../server/operator/carry/bundle.ts';
import { openCarryFolder } from '../../server/operator/carry/folder.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { formatStamp, ORIGIN_LENGTH } from '../../shared/time/stamp.ts';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { carry, only } from '../support/carry.ts';
import { tempDir } from '../support/cleanup.ts';
import { runCli } from '../support/cli.ts';
import { startTestServer } from '../support/servers.ts';
import { download, share } from './files/support.ts';

const MIB = 2 ** 20;
const ODD_ORIGIN = 'z'.repeat(ORIGIN_LENGTH);

/** All that the site's key can read of a folder. */
async function readableWith(key: string, stick: string) {
  let text = '';
  for (const name of readdirSync(stick)) {
    const bytes = readFileSync(join(stick, name));
    const read = async (start, length) => bytes.subarray(start, start + length);
    for await (const record of (
      await openBundle(read, [{ secret: deriveKeys(key).carry }])
    ).records()) {
      text += record.kind === 'piece' ? record.open() : JSON.stringify(record.open());
    }
  }
  return text;
}

/** Leaves a well-sealed bundle that no honest site would write. */
function leaveOdd(key: string, stick: string, report: object, pages = []) {
  const writer = new BundleWriter(deriveKeys(key).carry, randomBytes(SALT_BYTES));
  const carrier = randomBytes(4).toString('hex');
  const who = { carrier, serial: 1, visit: carrier, replica: { id: carrier, name: 'odd' } };
  const what = { atMs: 0, vector: {}, lacks: [], base: {}, isSite: true };
  const records = [
    writer.seal('report', { ...who, ...what, ...report }),
    ...pages.map((events) => writer.seal('events', events)),
    writer.seal('end', { [ODD_ORIGIN]: 1 }),
  ];
  writeFileSync(join(stick, `a-${carrier}.bundle`), Buffer.concat([writer.header, ...records]));
  return `a-${carrier}.bundle`;
}

/** A shore with #deck and #finance, and a ship that holds #deck and ann, and has never had a link. */
async function shoreAndShip() {
  const shore = await startTestServer({ name: 'shore' });
  const boss = await addPerson(shore, 'boss', { admin: true });
  await addPerson(shore, 'ann');
  for (const name of ['deck', 'finance']) await bodyOf(boss.post('/v1/channels', { name }));
  await boss.say('welcome aboard', { channel: 'deck' });
  await share(boss, 'chart.txt', 'the chart', { channel: 'deck' });
  await boss.say('hidden salaries', { channel: 'finance' });
  await share(boss, 'hidden-name.txt', 'hidden bytes', { channel: 'finance' });
  const request = { name: 'ship', channels: ['deck'], people: ['ann'] };
  const { key } = await bodyOf(boss.post('/v1/sites', request));
  const [ship, stick] = [await startTestServer({ name: 'ship-1', key }), tempDir()];
  const ashore = () => carry(shore, stick, { site: 'ship' });
  await ashore();
  await carry(ship, stick);
  const form = { name: 'ann', password: PASSWORD };
  const { token } = await bodyOf(new Api(ship.url).post('/v1/sessions', form));
  return { shore, ship, boss, aboard: new Api(ship.url, token), key, stick, ashore };
}

test("a site's bundles have its channels and their files, both ways, and nothing else", async () => {
  const { shore, ship, boss, aboard, key, stick, ashore } = await shoreAndShip();
  const readable = await readableWith(key, stick);
  expect(readable).toMatch(/welcome aboard.*the chart/s);
  const hashes = shore.chat.blobs.inUse('', 10).filter((blob) => !ship.chat.blobs.has(blob));
  const passwords = shore.db.prepare("SELECT body FROM events WHERE kind = 'user.create'").pluck();
  const bossHash = Object.values(JSON.parse(passwords.get())).find((it) => /scrypt/.test(it));
  expect([hashes.length, typeof bossHash]).toEqual([1, 'string']);
  for (const withheld of ['hidden', 'finance', hashes[0].hash.slice(0, 12), bossHash]) {
    expect(readable).not.toContain(withheld);
  }

  await aboard.say('thanks', { channel: 'deck' });
  await share(aboard, 'log.txt', 'the log', { channel: 'deck' });
  await carry(ship, stick);
  await ashore();
  expect(await boss.texts('deck')).toEqual(['welcome aboard', '', 'thanks', '']);
  const { files } = (await boss.history('deck')).at(-1);
  expect(String((await download(shore, files[0].url)).bytes)).toBe('the log');
  expect(ship.replica.log.digest()).toBe(shore.replica.log.digest());

  // A site has only the place of this message, and so is no copy of it.
  const [salaries] = await boss.history('finance');
  const { details } = await bodyOf(boss.get(`/v1/messages/${salaries.id}/details`));
  expect(details.holders).toMatchObject([{ name: 'shore' }]);
});

test('a channel that is given later comes with its past, and one taken away is erased', async () => {
  const { shore, ship, aboard, stick, ashore } = await shoreAndShip();
  await shore.chat.sites.allow(OPERATOR, 'ship', { channels: ['finance'] });
  for (let round = 0; round < 2; round++) {
    await ashore();
    await carry(ship, stick);
    expect(await aboard.texts('finance')).toEqual(['hidden salaries', '']);
  }
  const { files } = (await aboard.history('finance')).at(-1);
  expect(String((await download(ship, files[0].url)).bytes)).toBe('hidden bytes');

  await shore.chat.sites.deny(OPERATOR, 'ship', { channels: ['finance'] });
  await ashore();
  await carry(ship, stick);
  const copies = ship.db.prepare("SELECT count(*) FROM events WHERE body LIKE '%hidden%'").pluck();
  await expect.poll(() => copies.get()).toBe(0);
});

test('a site that has only ever had a link can send by the first stick', async () => {
  const { shore, boss, key } = await shoreAndShip();
  const mate = await startTestServer({ key, peers: [shore.address] });
  await expect.poll(() => mate.replica.log.digest()).toBe(shore.replica.log.digest());
  const cutOff = await mate.restart({ peers: [], port: 0 });
  const form = { name: 'ann', password: PASSWORD };
  const { token } = await bodyOf(new Api(cutOff.url).post('/v1/sessions', form));
  await new Api(cutOff.url, token).say('the link is down', { channel: 'deck' });
  const stick = tempDir();
  await carry(cutOff, stick);
  expect(await readableWith(key, stick)).not.toContain('welcome aboard');
  expect(only(await carry(shore, stick), 'unanswered')).toMatchObject([{ site: 'ship' }]);
  expect(await boss.texts('deck')).toContain('the link is down');
});

test('a channel that is given later comes while people are writing ashore', async () => {
  const { shore, ship, boss, aboard, stick } = await shoreAndShip();
  await carry(ship, stick);
  await shore.chat.sites.allow(OPERATOR, 'ship', { channels: ['finance'] });
  const folder = await openCarryFolder(stick);
  const write = (name, chunks) =>
    boss.say('meanwhile', { channel: 'deck' }).then(() => folder.write(name, chunks));
  await carry(shore, stick, { site: 'ship', folder: { ...folder, write } });
  await carry(ship, stick);
  expect(await aboard.texts('finance')).toEqual(['hidden salaries', '']);
});

test("a full replica that has gone quiet does not hold up a site's messages to another", async () => {
  const { shore, ship, boss, aboard, stick, ashore } = await shoreAndShip();
  const [depot, between] = [await startTestServer({ name: 'depot' }), tempDir()];
  for (const server of [shore, depot]) await carry(server, between);
  await carry(depot, stick, { site: 'ship' });
  for (const round of [1, 2, 3]) {
    await boss.say(`question ${round}`, { channel: 'deck' });
    await ashore();
    await carry(ship, stick);
    await aboard.say(`answer ${round}`, { channel: 'deck' });
    await carry(ship, stick);
    await ashore();
    expect(await boss.texts('deck')).toContain(`answer ${round}`);
  }
  await carry(depot, stick, { site: 'ship' });
  for (const server of [shore, depot]) await carry(server, between);
  expect([depot.replica.log.digest(), depot.replica.crossing.warnings()]).toEqual([
    shore.replica.log.digest(),
    [],
  ]);
});

test('a restored full replica clears away what it had left for a site', async () => {
  const { shore, ship, boss, aboard, stick } = await shoreAndShip();
  await shore.stop();
  const dataDir = tempDir();
  cpSync(shore.dataDir, dataDir, { recursive: true });
  await carry(shore, stick, { site: 'ship' });
  const restored = await startTestServer({ dataDir });
  for (const round of [1, 2, 3]) {
    await boss.at(restored).say(`question ${round}`, { channel: 'deck' });
    await carry(restored, stick, { site: 'ship' });
    await carry(ship, stick);
    await aboard.say(`answer ${round}`, { channel: 'deck' });
    await carry(ship, stick);
  }
  await carry(restored, stick, { site: 'ship' });
  expect(await boss.at(restored).texts('deck')).toContain('answer 3');
  expect(readdirSync(stick)).toHaveLength(2);
});

test("a site's swollen reports are not kept, and stop no visit", async () => {
  const { shore, key } = await shoreAndShip();
  const lacks = ['0'.repeat(3 * MIB)];
  for (let round = 0; round < 3; round++) {
    const stick = tempDir();
    for (let count = 0; count < 8; count++) leaveOdd(key, stick, { lacks });
    const news = await carry(shore, stick);
    expect([only(news, 'skipped').length, only(news, 'left').length]).toEqual([6, 1]);
  }
  const stick = tempDir();
  const origins = Array.from({ length: 50_000 }, (_, n) => String(n).padStart(ORIGIN_LENGTH, '0'));
  leaveOdd(key, stick, { vector: Object.fromEntries(origins.map((origin) => [origin, 1])) });
  await carry(shore, stick);
  const kept = shore.db.prepare('SELECT length(value) FROM meta ORDER BY 1 DESC').pluck().all();
  expect(kept[0]).toBeLessThan(5 * MIB);
  expect(kept[1]).toBeLessThan(10_000);
});

test("a site's outsize page is named, and stops no visit", async () => {
  const { shore, ship, boss, aboard, key, stick, ashore } = await shoreAndShip();
  await aboard.say('thanks', { channel: 'deck' });
  await carry(ship, stick);
  const stamp = formatStamp({ ms: 1, counter: 0 }, ODD_ORIGIN);
  const page = (length, body) =>
    Array.from({ length }, () => ({ stamp, seq: 2, deps: {}, sentAt: 0, kind: 'odd', body }));
  // The last is within the bound as it is packed, and beyond it once it is unpacked.
  const nearlyAll = Math.floor(LIMITS.peerFrameBytes / LIMITS.pageEvents) - 40;
  const pages = [page(300_000, ''), page(501, ''), page(500, 'x'.repeat(nearlyAll))];
  const names = pages.map((events) => leaveOdd(key, stick, {}, [events]));
  const skipped = only(await ashore(), 'skipped');
  expect(skipped.map(({ name }) => name)).toEqual(names.sort());
  expect(await boss.texts('deck')).toContain('thanks');
  expect(shore.replica.log.digest()).toBe(ship.replica.log.digest());
});

test('the border judges a bundle', async () => {
  const { shore, ship, stick, ashore } = await shoreAndShip();
  vi.spyOn(ship.chat.holding, 'beforeWrite').mockReturnValue(undefined);
  const body = JSON.stringify({ name: 'Taken over' });
  const { stamp } = await ship.replica.write((append) => append('workspace.update', body));
  vi.restoreAllMocks();
  await carry(ship, stick);
  expect(only(await carry(shore, stick), 'skipped')).toMatchObject([
    { cause: expect.stringContaining('the border refused') },
  ]);
  expect(shore.replica.log.get(stamp)).toBeUndefined();
  await expect(ashore()).rejects.toThrow('the border refused');
});

test("a revoked site's bundle is named and refused, and none is left for it", async () => {
  const { shore, ship, boss, aboard, stick } = await shoreAndShip();
  await aboard.say('from a thief', { channel: 'deck' });
  const [{ name }] = only(await carry(ship, stick), 'left');
  await shore.chat.sites.revoke(OPERATOR, 'ship');
  const run = await runCli(['carry', stick, '--site', 'ship', '--data', shore.dataDir]);
  expect(run).toMatchObject({
    code: 1,
    stdout: `Skipped ${name}: the site ship has been revoked.\n`,
    stderr: expect.stringContaining('No bundle was left: the site ship has been revoked'),
  });
  expect(await boss.texts('deck')).not.toContain('from a thief');
  // What was left for it before is taken back.
  expect(readdirSync(stick)).toEqual([name]);
  await expect(carry(shore, stick, { site: 'shop' })).rejects.toThrow('no site');
});

test('a stopped site that is carried to erases and is given as one that is serving', async () => {
  const { shore, ship, stick, ashore } = await shoreAndShip();
  await ship.stop();
  const isOnDisk = (text: string) =>
    readdirSync(ship.dataDir, { recursive: true })
      .map((path) => join(ship.dataDir, path))
      .some((path) => statSync(path).isFile() && readFileSync(path).includes(text));
  await shore.chat.sites.deny(OPERATOR, 'ship', { channels: ['deck'] });
  await shore.chat.sites.allow(OPERATOR, 'ship', { channels: ['finance'] });
  for (let round = 0; round < 3; round++) {
    await ashore();
    await carry(ship, stick);
  }
  const texts = ['welcome aboard', 'the chart', 'hidden salaries', 'hidden bytes'];
  expect(texts.filter(isOnDisk)).toEqual(['hidden salaries', 'hidden bytes']);
});
