import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inspect } from '../../server/operator/repair/inspect.ts';
import { addPerson, PASSWORD, TEST_KEY } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';
import { download, share } from './files/support.ts';

const soon = <T>(read: () => T) => expect.poll(read, { timeout: 15_000 });

async function signIn({ url }: TestServer, name: string) {
  const form = { name, password: PASSWORD };
  await soon(async () => (await new Api(url).post('/v1/sessions', form)).status).toBe(201);
  return new Api(url, (await bodyOf(new Api(url).post('/v1/sessions', form))).token);
}

const textsOf = (api: Api, channel: string) => api.texts(channel).catch(() => 'no such channel');

function bytesIn({ dataDir }: TestServer) {
  return readdirSync(dataDir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'))
    .join();
}

/** A shore with #deck and #finance, and a ship that holds #deck and ann. */
async function shoreAndShip(link = 'peers') {
  const heard: string[] = [];
  const shore = await startTestServer({ name: 'shore' });
  const [boss, ann] = [
    await addPerson(shore, 'boss', { admin: true }),
    await addPerson(shore, 'ann'),
  ];
  for (const name of ['deck', 'finance']) await bodyOf(boss.post('/v1/channels', { name }));
  await boss.say('welcome aboard', { channel: 'deck' });
  const salary = await boss.say('secret salaries', { channel: 'finance' });
  const request = { name: 'ship', channels: ['deck'], people: ['ann'] };
  const { key } = await bodyOf(boss.post('/v1/sites', request));
  const ship = await startTestServer(
    { name: 'ship-1', key, [link]: [shore.address] },
    {
      wrapLink(wire, attach) {
        const listener = attach(wire);
        const received = (frame) => {
          heard.push(Buffer.from(frame).toString('latin1'));
          listener.received(frame);
        };
        return { ...listener, received };
      },
    },
  );
  return { shore, ship, key, boss, ann, salary, heard, aboard: await signIn(ship, 'ann') };
}

test.each(['peers', 'meteredPeers'])(
  'a site is the whole chat for its people, by %s',
  async (link) => {
    const { shore, ship, boss, ann, aboard, heard } = await shoreAndShip(link);
    await share(ann, 'secret-name.txt', 'secret bytes', { channel: 'finance' });
    const { file } = await share(boss, 'chart.txt', 'the chart', { channel: 'deck' });
    await soon(() => aboard.texts('deck')).toEqual(['welcome aboard', '']);
    const [welcome, chart] = await aboard.history('deck');
    await soon(async () => String((await download(ship, chart.files[0].url)).bytes)).toBe(
      'the chart',
    );
    expect((await download(ship, file.url)).status).toBe(403);

    const reply = await aboard.say('thanks', { channel: 'deck', replyTo: welcome.id, key: 'k' });
    expect(reply.key).toBe('k');
    await bodyOf(aboard.put(`/v1/messages/${welcome.id}/reactions/tada`));
    await bodyOf(aboard.post('/v1/channels', { name: 'finance' }));
    await share(aboard, 'log.txt', 'the log', { channel: 'finance' });
    const { channel: direct } = await bodyOf(
      aboard.post('/v1/direct-messages', { users: ['boss'] }),
    );
    await aboard.say('in private', { channel: direct.id });

    await soon(() => textsOf(boss, direct.id)).toEqual(['in private']);
    expect(await boss.texts('finance')).toEqual(['secret salaries', '']);
    const [log] = await boss.history('finance-2');
    await soon(async () => String((await download(shore, log.files[0].url)).bytes)).toBe('the log');
    expect((await ann.say('thanks', { channel: 'deck', key: 'k' })).id).toBe(reply.id);
    expect((await bodyOf(boss.get('/v1/channels/deck'))).channel.sites).toEqual(['ship']);
    expect((await bodyOf(boss.get('/v1/channels/finance'))).channel.sites).toBeUndefined();
    expect((await shore.operator.status()).warnings).toEqual([]);

    expect((await aboard.at(shore).get('/v1/channels')).status).toBe(401);
    expect((await ann.at(ship).get('/v1/channels')).status).toBe(401);
    const asBoss = await new Api(ship.url).post('/v1/sessions', {
      name: 'boss',
      password: PASSWORD,
    });
    expect(asBoss.status).toBe(401);
    const invite = await ship.operator.post('/v1/invites', {});
    expect(invite.body.error.message).toMatch(/site ship.*Do it at a full replica/);

    const bossHash = shore.db.prepare(
      "SELECT body ->> 'passwordHash' FROM events WHERE body LIKE '%\"boss\"%'",
    );
    const secrets = ['secret', TEST_KEY, bossHash.pluck().get() as string];
    await ship.stop();
    for (const seen of [heard.join(), bytesIn(ship)]) {
      expect(seen).toContain('welcome aboard');
      expect(secrets.filter((secret) => seen.includes(secret))).toEqual([]);
    }
    expect((await inspect(ship.dataDir)).problems).toBeUndefined();
  },
);

test('a site is given a channel and a person, erases them when they are taken, and is revoked', async () => {
  const { shore, ship, boss, aboard, salary } = await shoreAndShip();
  await boss.say('an answer', { channel: 'finance', replyTo: salary.id });
  await share(boss, 'pay.txt', 'bonuses', { channel: 'finance' });
  const more = { channels: ['finance'], people: ['boss'] };
  await bodyOf(boss.post('/v1/sites/ship/allow', more));
  await soon(() => textsOf(aboard, 'finance')).toEqual(['secret salaries', 'an answer', '']);
  await soon(() => bytesIn(ship).includes('bonuses')).toBe(true);
  const bossAboard = await signIn(ship, 'boss');
  expect((await bodyOf(aboard.get('/v1/search?q=salaries'))).messages).toHaveLength(1);
  await soon(() => ship.chat.holding.isSettled).toBe(true);
  expect((await inspect(ship.dataDir)).problems).toBeUndefined();

  await bodyOf(boss.post('/v1/sites/ship/deny', more));
  await soon(() => textsOf(aboard, 'finance')).toBe('no such channel');
  await soon(() => /salaries|bonuses|pay\.txt/.test(bytesIn(ship))).toBe(false);
  expect((await bossAboard.get('/v1/channels')).status).toBe(401);
  await aboard.say('still here', { channel: 'deck' });
  await soon(() => boss.texts('deck')).toContain('still here');

  await bodyOf(boss.delete('/v1/sites/ship'));
  await soon(async () => (await aboard.get('/v1/channels')).body.error?.message).toMatch(/revoked/);
  expect((await shore.operator.status()).peers).toEqual([]);
  expect((await bodyOf(boss.get('/v1/sites'))).sites).toMatchObject([
    { name: 'ship', revoked: true },
  ]);
});

test("a site's replicas link to each other, and never over NATS", async () => {
  const { ship, key, boss, aboard } = await shoreAndShip();
  const second = await startTestServer({ name: 'ship-2', key, peers: [ship.address] });
  await soon(() => textsOf(aboard.at(second), 'deck')).toEqual(['welcome aboard']);
  await aboard.at(second).say('from below', { channel: 'deck' });
  await soon(() => boss.texts('deck')).toContain('from below');
  await bodyOf(boss.post('/v1/sites/ship/allow', { channels: ['finance'] }));
  await soon(() => textsOf(aboard.at(second), 'finance')).toEqual(['secret salaries']);

  await expect(startTestServer({ key, nats: 'nats://127.0.0.1:1' })).rejects.toThrow(
    /cannot use --nats/,
  );
});

test('a site itself sends later and reminds, and its people mention groups', async () => {
  const { shore, ship, boss, aboard } = await shoreAndShip();
  await bodyOf(boss.post('/v1/groups', { name: 'crew', members: ['boss', 'ann'] }));
  await soon(async () => (await bodyOf(aboard.get('/v1/groups'))).groups).toHaveLength(1);
  await soon(() => aboard.texts('deck')).toEqual(['welcome aboard']);
  const [welcome] = await aboard.history('deck');
  const inMs = (ms: number) => new Date(Date.now() + ms).toISOString();
  const schedule = (text: string, at: string) =>
    bodyOf(aboard.post('/v1/channels/deck/scheduled', { text, at }));
  const { scheduled } = await schedule('never mind', inMs(60_000));
  await bodyOf(aboard.delete(`/v1/scheduled/${scheduled.id}`));
  await schedule('@crew muster', inMs(1000));
  await bodyOf(aboard.put(`/v1/messages/${welcome.id}/reminder`, { at: inMs(1000) }));

  const unread = async (api: Api) => (await bodyOf(api.get('/v1/inbox?unread=true'))).items;
  await soon(() => unread(aboard)).toMatchObject([{ reminder: true, message: { id: welcome.id } }]);
  await soon(() => unread(boss)).toMatchObject([{ message: { text: '@crew muster' } }]);
  const [{ message }] = await unread(boss);
  const { details } = await bodyOf(boss.get(`/v1/messages/${message.id}/details`));
  expect(details.replica.id).toBe(ship.replica.identity.id);
  await soon(() => shore.replica.log.count).toBe(ship.replica.log.count);
  const bodies = shore.replica.log.missingFrom(new Map(), Infinity).map(({ body }) => body);
  expect(bodies.join()).not.toContain('never mind');
});
