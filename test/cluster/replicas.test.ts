import { expect, test } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { addBot, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';

const HOUR_MS = 3_600_000;

test('an admin sees every replica in reach, through others too, until it is gone', async () => {
  const [a, b] = await startTestCluster(2);
  const clock = { ...systemClock, wallMs: () => Date.now() + HOUR_MS };
  const c = await startTestServer({ name: 'c', peers: [b.address] }, { clock });
  const admin = await addPerson(a, 'ann', { admin: true });
  const replicas = async () => (await bodyOf(admin.get('/v1/replicas'))).replicas;
  const level = { lag: 0, report: { events: a.replica.log.count, digest: a.replica.log.digest() } };
  await expect.poll(replicas).toMatchObject([
    { name: 'a', hops: 0, clockOffsetMs: 0, ...level },
    { name: 'b', hops: 1, ...level },
    { name: 'c', hops: 2, clockOffsetMs: expect.closeTo(HOUR_MS, -4), ...level },
  ]);

  c.db.pragma('query_only = ON');
  await admin.say('More than c can store');
  await expect
    .poll(async () => (await replicas())[2])
    .toMatchObject({
      lag: 1,
      report: {
        url: c.url,
        disk: { freeBytes: expect.any(Number) },
        warnings: expect.arrayContaining([expect.objectContaining({ id: 'storage' })]),
      },
    });

  c.db.pragma('query_only = OFF');
  await c.stop();
  await expect.poll(replicas).toHaveLength(2);
});

test('only an admin may ask', async () => {
  const server = await startTestServer();
  for (const caller of [await addPerson(server, 'ben'), await addBot(server)]) {
    expect(await caller.get('/v1/replicas')).toMatchObject({ status: 403 });
  }
});
