import { beforeAll, describe, expect, test } from 'vitest';
import { addBot, addPerson, type Account } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestCluster, type TestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

let a: TestServer;
let b: TestServer;
let ann: Account;
let bob: Account;
/** An admin on the other replica: neither rank nor distance opens a private channel. */
let eve: Account;

beforeAll(async () => {
  [a, b] = await startTestCluster(2);
  [ann, bob] = [await addBot(a, 'ann'), await addBot(a, 'bob')];
  eve = (await addPerson(a, 'eve', { admin: true })).at(b);
});

/** Once this has reached a stream, so has all that was written before it. */
async function expectMarker(...streams) {
  const { id } = await ann.say('marker');
  for (const stream of streams)
    await expect.poll(() => JSON.stringify(stream.frames)).toContain(id);
}

describe.each([
  ['a private channel', '/v1/channels', { name: 'plans', private: true, members: ['bob'] }],
  ['a direct message', '/v1/direct-messages', { users: ['bob'] }],
])('%s', (_name, createPath, form) => {
  let channel: string;
  let secret: string;
  let since: string;
  let outsider;
  let member;

  const expectNothingIn = (value) =>
    expect(JSON.stringify(value)).not.toMatch(new RegExp(`walrus|${channel}|${secret}`));

  beforeAll(async () => {
    outsider = await openStream(eve, { presence: true });
    member = await openStream(bob.at(b), { presence: true });
    since = outsider.cursor;
    channel = (await bodyOf(ann.post(createPath, form))).channel.id;
    secret = (await ann.say('walrus @eve', { channel })).id;
    const reply = await ann.say('walrus again', { channel, replyTo: secret });
    await bodyOf(ann.patch(`/v1/messages/${secret}`, { text: 'walrus, edited, @eve' }));
    await bodyOf(bob.put(`/v1/messages/${secret}/reactions/eyes`));
    await bodyOf(bob.put(`/v1/channels/${channel}/read`));
    await bodyOf(ann.delete(`/v1/messages/${reply.id}`));
    await until('a member has it all', () => member.events.at(-1)?.kind === 'message.deleted');
  });

  test('does not exist for an outsider, on any route that names it or its messages', async () => {
    const open = await eve.say('In the open');
    const at = new Date(Date.now() + 3_600_000).toISOString();
    const bodies = {
      text: 'x',
      topic: 'x',
      days: 1,
      command: '/x',
      actionId: 'x',
      user: 'eve',
      at,
    };
    const { paths } = await bodyOf(eve.get('/openapi.json'));
    const attempts = Object.entries(paths)
      .filter(([path]) => /{channel}|messages\/{id}/.test(path))
      .flatMap(([path, methods]) => Object.keys(methods).map((method) => [method, path]))
      .map(([method, path]) => {
        const values = { channel, id: secret, other: open.id, user: 'eve', emoji: 'x' };
        const filled = path.replace(/{(\w+)}/g, (_match, name) => values[name]);
        return [method.toUpperCase(), filled, method === 'get' ? undefined : bodies];
      });
    expect(attempts.length).toBeGreaterThan(10);
    attempts.push(
      ['GET', `/v1/messages/${open.id}/relation/${secret}`],
      ['GET', `/v1/search?q=walrus&channel=${channel}`],
      ['GET', `/v1/activity?channel=${channel}`],
      ['GET', `/v1/inbox?thread=${secret}`],
      ['GET', `/v1/retention/preview?days=1&channel=${channel}`],
      ['PUT', '/v1/default-channels', { channels: [channel] }],
      ['POST', '/v1/relations', { ids: [open.id, secret] }],
      ['POST', '/v1/channels/general/messages', { text: 'x', replyTo: secret }],
      ['POST', '/v1/webhooks', { channel }],
    );
    for (const [method, path, body] of attempts) {
      expect((await eve.request(method, path, body)).status, `${method} ${path}`).toBe(404);
    }
  });

  test('is in no list that an outsider gets', async () => {
    const { id } = await eve.say('Written just after it');
    const lists = ['/v1/channels', '/v1/unread', '/v1/search?q=walrus'];
    lists.push('/v1/activity', '/v1/inbox', '/v1/inbox?unread=true', '/v1/preferences');
    for (const path of [...lists, `/v1/messages/${id}/details`]) {
      expectNothingIn(await bodyOf(eve.get(path)));
    }
    expect((await bob.get(`/v1/search?q=walrus&channel=${channel}`)).body.messages).toHaveLength(1);
  });

  test('reaches only its members on the stream: live, resumed and typing', async () => {
    (await openStream(ann)).send({ type: 'typing', channel });
    expect(await member.first('typing')).toMatchObject({ channel, user: ann.user.id });
    outsider.send({ type: 'typing', channel });
    outsider.post('intrusion', { channel });
    const resumed = await openStream(eve, { since });
    await expectMarker(outsider, resumed, member);

    await expect.poll(() => outsider.errors).toEqual(['intrusion: channel_not_found']);
    expectNothingIn([outsider.frames.filter(({ type }) => type !== 'error'), resumed.frames]);
    expect(member.texts).toContain('walrus @eve');
    expect(member.all('typing')).toHaveLength(1);
    expect((await openStream(eve, { channels: [channel] })).errors).toEqual(['channel_not_found']);
  });
});

test('a removed member is told, and gets nothing more, not even by resuming from before', async () => {
  const form = { name: 'board', private: true, members: ['bob'] };
  const { cursor: since, body } = await ann.post('/v1/channels', form);
  const live = await openStream(bob.at(b), { since, channels: ['board', 'general'] });
  await ann.say('While a member', { channel: 'board' });
  await expect.poll(() => live.texts).toEqual(['While a member']);
  await bodyOf(ann.delete('/v1/channels/board/members/bob'));
  await ann.say('Afterwards', { channel: 'board' });
  const resumed = await openStream(bob.at(b), { since });
  await expectMarker(live, resumed);

  expect(live.events).toContainEqual({ kind: 'channel.left', channel: body.channel.id });
  expect(live.texts).toEqual(['While a member', 'marker']);
  expect(resumed.texts).not.toContain('Afterwards');
});
