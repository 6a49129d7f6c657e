import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { openBundle } from '../../server/operator/carry/bundle.ts';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { carry, only } from '../support/carry.ts';
import { tempDir } from '../support/cleanup.ts';
import { runCli } from '../support/cli.ts';
import { startTestServer } from '../support/servers.ts';
import { download, share } from './files/support.ts';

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
  const before = readdirSync(stick);
  const run = await runCli(['carry', stick, '--site', 'ship', '--data', shore.dataDir]);
  expect(run).toMatchObject({
    code: 1,
    stdout: `Skipped ${name}: the site ship has been revoked.\n`,
    stderr: expect.stringContaining('No bundle was left: the site ship has been revoked'),
  });
  expect(await boss.texts('deck')).not.toContain('from a thief');
  expect(readdirSync(stick)).toEqual(before);
  await expect(carry(shore, stick, { site: 'shop' })).rejects.toThrow('no site');
});
