import { expect, test } from 'vitest';
import { addBot, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { carry } from '../support/carry.ts';
import { tempDir } from '../support/cleanup.ts';
import { startTestCluster, startTestServer, type TestServer } from '../support/servers.ts';

const absentAt = async ({ operator }: TestServer) => (await operator.status()).absent;
const infoFor = async (account) => (await bodyOf(account.get('/v1/me'))).replica;
const holdersOf = async (account, id: string) =>
  (await bodyOf(account.get(`/v1/messages/${id}/details`))).details.holders.map(({ name }) => name);

test('a replica that stops is remembered everywhere, across a restart, until it is forgotten', async () => {
  const [first, b, c] = await startTestCluster(3);
  const [ann, bot] = [await addPerson(first, 'ann', { admin: true }), await addBot(first)];
  const { id } = c.replica.identity;
  await expect.poll(() => first.acquaintances.absent() && first.acquaintances.ids()).toContain(id);
  await expect.poll(() => b.replica.status().peers.map(({ lag }) => lag)).toEqual([0, 0]);
  expect([await absentAt(first), await absentAt(b)]).toEqual([[], []]);

  const stoppedAtMs = Date.now();
  await c.stop();
  await expect.poll(() => absentAt(first)).toMatchObject([{ id, name: 'c' }]);
  await bot.say('one');
  await expect.poll(() => absentAt(b)).toMatchObject([{ id, name: 'c', lacks: 1 }]);
  const [{ lastSeenAt }] = await absentAt(b);
  expect(Math.abs(Date.parse(lastSeenAt) - stoppedAtMs)).toBeLessThan(10_000);
  expect((await b.operator.get('/metrics')).body).toContain(
    `causeway_absent_lag_events{id="${id}",name="c"} 1`,
  );

  const a = await first.restart();
  await expect.poll(() => absentAt(a)).toMatchObject([{ id }]);
  const forget = async (account, which) => (await account.delete(`/v1/replicas/${which}`)).status;
  expect(await forget(bot, id)).toBe(403);
  expect(await forget(ann, b.replica.identity.id)).toBe(404);
  expect(await forget(ann, id)).toBe(200);
  expect(await absentAt(a)).toEqual([]);

  await c.restart();
  await expect.poll(() => absentAt(b)).toEqual([]);
});

test('a message is unshared until another replica has it, by a link or by a bundle', async () => {
  const [a, b] = await startTestCluster(2);
  const bot = await addBot(a);
  const shared = await bot.say('shared');
  await expect.poll(() => holdersOf(bot, shared.id)).toEqual(['a', 'b']);
  await b.stop();
  const { id } = await bot.say('alone');
  await expect.poll(async () => (await infoFor(bot)).unshared).toEqual([id]);
  expect([await holdersOf(bot, shared.id), await holdersOf(bot, id)]).toEqual([['a', 'b'], ['a']]);

  const stick = tempDir();
  for (const end of [a, b]) await carry(end, stick);
  expect((await infoFor(bot)).unshared).toEqual([id]);
  await carry(a, stick);
  await expect.poll(async () => (await infoFor(bot)).unshared).toBeUndefined();
  expect(await absentAt(a)).toMatchObject([{ name: 'b', carried: true, lacks: 0 }]);
  expect(await holdersOf(bot, id)).toEqual(['a', 'b']);
});

test('the far end of a metered link is in reach, though it tells nothing', async () => {
  const [office, shore] = await startTestCluster(2);
  const ship = await startTestServer({ name: 'ship', meteredPeers: [shore.address] });
  await expect.poll(() => office.acquaintances.ids()).toContain(ship.replica.identity.id);
  expect(await absentAt(office)).toEqual([]);
  const { replicas } = await bodyOf(office.operator.get('/v1/replicas'));
  expect(replicas[2]).toMatchObject({ name: 'ship', beyondMeter: true });
  expect(replicas[1].report.links).toContainEqual(
    expect.objectContaining({ name: 'ship', metered: true, bytesIn: expect.any(Number) }),
  );
});
