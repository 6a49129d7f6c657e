import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addBot, addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { runCli, startProcess } from '../support/processes.ts';
import { startPushService } from '../support/push-service.ts';
import { startTestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

const PATH = '/v1/push/subscriptions';

async function start(overrides = {}) {
  const service = await startPushService();
  const startReplica = (config = {}) =>
    startTestServer(
      { pushHosts: [service.host], ...config },
      { network: service.network, ...overrides },
    );
  const a = await startReplica({ name: 'a' });
  const [ann, bob] = [await addPerson(a, 'ann', { admin: true }), await addPerson(a, 'bob')];
  async function subscribe(person, more = {}) {
    const device = service.addDevice();
    const { subscription } = await bodyOf(person.post(PATH, { ...device.subscription, ...more }));
    return Object.assign(device, { id: subscription.id });
  }
  return { service, startReplica, a, ann, bob, subscribe };
}

const level = (...servers) =>
  until(
    'they are level',
    () => new Set(servers.map(({ replica }) => replica.log.digest())).size === 1,
  );
const listOf = async (person) => (await bodyOf(person.get(PATH))).subscriptions;

test('each device gets one push, from the replica that took the post', async () => {
  const { startReplica, a, ann, bob, subscribe } = await start();
  const [phone, laptop] = [await subscribe(bob), await subscribe(bob, { hideText: true })];
  const own = await subscribe(ann);
  const b = await startReplica({ peers: [a.address] });
  await level(a, b);
  await ann.say('for nobody');
  const { id, channel } = await ann.at(b).say('@bob **look** :tada:');
  await expect.poll(laptop.bodies).toEqual(['New message']);
  await expect.poll(phone.bodies).toEqual(['@bob look 🎉']);
  expect(phone.pushes[0]).toMatchObject({
    key: (await bodyOf(bob.get('/v1/push/key'))).key,
    headers: { ttl: '86400', urgency: 'high', topic: expect.stringMatching(/^[\w-]{32}$/) },
    payload: { title: 'ann in #general', tag: id, link: `#/c/${channel}/${id}` },
  });

  const late = await startReplica({ peers: [a.address] });
  await level(a, b, late);
  await bodyOf(b.operator.post('/operator/rebuild', {}));
  await ann.at(b).patch(`/v1/messages/${id}`, { text: '@bob edited' });
  await ann.at(late).say(`@bob ${'語'.repeat(9000)}`);
  await expect.poll(phone.bodies).toEqual(['@bob look 🎉', expect.stringMatching(/^@bob 語+…$/)]);
  expect(own.pushes).toEqual([]);
});

test('nobody is pushed while active on any replica, though an open stream is not activity', async () => {
  const { startReplica, a, ann, bob, subscribe } = await start();
  const phone = await subscribe(bob);
  const witness = await subscribe(await addPerson(a, 'cat'));
  const b = await startReplica({ peers: [a.address] });
  const page = await openStream(bob.at(b));
  await ann.say('@bob idle');
  await expect.poll(phone.bodies).toEqual(['@bob idle']);

  const heard = [];
  a.replica.onSignal((text) => text.includes('push.active') && heard.push(text));
  page.send({ type: 'active', on: true });
  await until('a knows that he is active', () => heard.length === 1);
  await ann.say('@bob @cat busy');
  await expect.poll(witness.bodies).toHaveLength(1);
  page.socket.close();
  await until('a knows that he has gone', () => heard.length === 2);
  await ann.say('@bob gone');
  await expect.poll(phone.bodies).toEqual(['@bob idle', '@bob gone']);
});

test('a subscription ends with its session, and belongs to its owner', async () => {
  const { a, ann, bob, subscribe } = await start();
  const { token } = await bodyOf(
    new Api(a.url).post('/v1/sessions', { name: 'bob', password: PASSWORD }),
  );
  const elsewhere = new Api(a.url, token);
  const [kept, ended] = [await subscribe(bob), await subscribe(elsewhere)];
  const { count } = a.replica.log;
  await bodyOf(bob.post(PATH, kept.subscription));
  expect(a.replica.log.count).toBe(count);
  expect((await ann.delete(`${PATH}/${kept.id}`)).status).toBe(404);
  expect((await ann.post(`${PATH}/${kept.id}/test`)).status).toBe(404);
  expect((await (await addBot(a)).post(PATH, kept.subscription)).status).toBe(400);

  await elsewhere.delete('/v1/sessions/current');
  await ann.say('@bob hello');
  await expect.poll(kept.bodies).toHaveLength(1);
  expect(await listOf(bob)).toMatchObject([{ id: kept.id, current: true }]);
  expect(ended.pushes).toEqual([]);

  for (let more = 0; more < LIMITS.pushDevices; more++) await subscribe(bob);
  expect((await listOf(bob)).filter(({ id }) => id !== kept.id)).toHaveLength(LIMITS.pushDevices);
  expect(await listOf(bob)).toHaveLength(LIMITS.pushDevices);
});

test('each answer of a service is handled as it asks, and a slow one holds up nothing', async () => {
  const { a, ann, bob, subscribe } = await start();
  const answering = async (...answers) => Object.assign(await subscribe(bob), { answers });
  const hung = await answering('hang');
  const final = [
    await answering([400]),
    await answering([403]),
    await answering([307, { location: '/0' }]),
  ];
  const gone = [await answering([404]), await answering([410])];
  const passing = [await answering([503], 'reset'), await answering([429, { 'retry-after': '2' }])];
  const small = await answering([413]);
  await ann.say(`@bob ${'long '.repeat(300)}`);

  await expect.poll(() => passing.map(({ pushes }) => pushes.length)).toEqual([3, 2]);
  expect(passing[1].pushes[1].atMs - passing[1].pushes[0].atMs).toBeGreaterThan(1900);
  expect(small.bodies().map(({ length }) => length > 500)).toEqual([true, false]);
  for (const device of [hung, ...final, ...gone]) expect(device.pushes).toHaveLength(1);
  const errors = new Map((await listOf(bob)).map(({ id, lastError }) => [id, lastError?.message]));
  expect(gone.map(({ id }) => errors.has(id))).toEqual([false, false]);
  expect(errors.get(final[1].id)).toMatch(/answered 403: Why not$/);
  expect(a.logs.map(({ msg }) => msg).join()).toContain("refused this workspace's signature");
  expect(JSON.stringify(a.logs)).not.toContain(final[1].subscription.endpoint);
});

test('a push is tried again only while its message is fresh, unread and there', async () => {
  let aheadMs = 0;
  const clock = { ...systemClock, monotonicMs: () => systemClock.monotonicMs() + aheadMs };
  const { a, ann, bob, subscribe } = await start({ clock });
  const endings = {
    read: (person) => person.put('/v1/channels/general/read', {}),
    deleted: (_person, { id }) => ann.delete(`/v1/messages/${id}`),
    stale: () => (aheadMs += LIMITS.pushFreshMs),
  };
  for (const [name, end] of Object.entries(endings)) {
    const person = name === 'read' ? bob : await addPerson(a, name);
    const phone = Object.assign(await subscribe(person), {
      answers: [[503, { 'retry-after': '2' }]],
    });
    const message = await ann.say(`@${person.user.name} ${name}`);
    await until('it has failed', async () => (await listOf(person))[0].lastError);
    await end(person, message);
    await ann.say(`@${person.user.name} next`);
    await expect
      .poll(() => phone.bodies().map((body) => body.split(' ')[1]))
      .toEqual([name, 'next']);
  }
});

test('an endpoint that is not allowed is refused when saved, and when used', async () => {
  const { service, startReplica, a, ann, bob, subscribe } = await start();
  const phone = await subscribe(bob);
  const strict = await startReplica({ name: 'strict', peers: [a.address], pushHosts: [] });
  await level(a, strict);
  const { endpoint, keys } = phone.subscription;
  const refusalOf = async (person, body) => (await person.post(PATH, body)).body.error?.message;
  expect(await refusalOf(bob.at(strict), phone.subscription)).toContain('--push-host');
  expect(await refusalOf(bob, { keys, endpoint: endpoint.replace('https', 'http') })).toContain(
    'https',
  );
  expect(await refusalOf(bob, { endpoint, keys: { ...keys, auth: 'short' } })).toContain(
    '16 bytes',
  );
  expect(await refusalOf(bob, { endpoint, keys: { ...keys, p256dh: 'B'.repeat(87) } })).toContain(
    'P-256',
  );

  await ann.at(strict).say('@bob hello');
  await expect
    .poll(async () => (await listOf(bob))[0].lastError)
    .toMatchObject({ replica: 'strict', message: expect.stringContaining('--push-host') });
  expect(service.connections).toBe(0);
  expect(await bodyOf(bob.post(`${PATH}/${phone.id}/test`))).toEqual({});
  expect(phone.bodies()).toEqual(['Pushes reach this device.']);
});

test('the command takes --push-host, and a new workspace key ends the old subscriptions', async () => {
  const service = await startPushService();
  const certificate = join(tempDir(), 'service.pem');
  writeFileSync(certificate, service.cert);
  const env = { NODE_EXTRA_CA_CERTS: certificate };
  const replica = await startProcess({ args: ['--push-host', service.host], env });
  const [ann, bob] = [await addPerson(replica, 'ann'), await addPerson(replica, 'bob')];
  const phone = service.addDevice();
  await bodyOf(bob.post(PATH, phone.subscription));
  await ann.say('@bob hello');
  await expect.poll(phone.bodies).toEqual(['@bob hello']);

  await replica.stop();
  const replaced = { CAUSEWAY_KEY: 'another key'.repeat(4) };
  await runCli(['key', '--replace', '--data', replica.dataDir], { env: replaced });
  await replica.restart({ env: { ...env, ...replaced } });
  expect((await bodyOf(bob.get('/v1/push/key'))).key).not.toBe(phone.pushes[0].key);
  expect(await listOf(bob)).toEqual([]);
});
