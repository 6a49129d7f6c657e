import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { PASSWORD, addBot, addPerson, type Account } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

let server: TestServer;
let admin: Account;
let bob: Account;
let bot: Account;

beforeAll(async () => {
  server = await startTestServer({ name: 'berlin' });
  admin = await addPerson(server, 'ann', { admin: true });
  bob = await addPerson(server, 'bob');
  bot = await addBot(server);
});

const codeOf = async (answer) => {
  const { status, body } = await answer;
  return `${status} ${body.error?.code}`;
};

test('health needs no token, and status and metrics do', async () => {
  const stranger = new Api(server.url);
  expect(await stranger.get('/healthz')).toMatchObject({ status: 200, body: { ok: true } });
  expect(await codeOf(stranger.get('/v1/status'))).toBe('401 missing_token');
  expect(await codeOf(stranger.get('/metrics'))).toBe('401 missing_token');
  expect(await bot.status()).toMatchObject({ replica: { name: 'berlin' }, held: 0, peers: [] });

  const metrics = await bot.get('/metrics');
  expect(metrics.headers.get('content-type')).toContain('text/plain');
  expect(metrics.body).toContain(`\ncauseway_events ${server.replica.log.count}\n`);
  expect(metrics.body).toContain('route="/v1/status",status="401"} 1');
});

test('a channel is created once, and found by ID or by its name as people type it', async () => {
  const created = await bot.post('/v1/channels', { name: 'Deploys' });
  const again = await bob.post('/v1/channels', { name: '#deploys' });
  expect([created.status, again.status]).toEqual([201, 200]);
  expect(again.body).toEqual(created.body);
  for (const reference of [created.body.channel.id, 'DEPLOYS', '%23deploys']) {
    expect((await bob.get(`/v1/channels/${reference}`)).body).toEqual(created.body);
  }

  const changes = { topic: 'What ships', name: 'releases', archived: true };
  expect((await admin.patch('/v1/channels/deploys', changes)).body.channel).toMatchObject(changes);
  const late = bob.post('/v1/channels/releases/messages', { text: 'late' });
  expect(await codeOf(late)).toBe('409 channel_archived');
});

test('the longest name in the widest script fits in a path', async () => {
  const name = '語'.repeat(80);
  await bodyOf(bot.post('/v1/channels', { name }));
  await bot.say('ここ', { channel: encodeURIComponent(`#${name}`) });
  expect(await bot.texts(encodeURIComponent(name))).toEqual(['ここ']);
});

test('a post comes back as it was sent, and once for its key', async () => {
  const post = { text: '  <b>*hi*</b> 👋\r\n\u0000', key: 'greeting' };
  const first = await bot.post('/v1/channels/general/messages', post);
  const retry = await bot.post('/v1/channels/general/messages', post);
  expect([first.status, retry.status]).toEqual([201, 200]);
  expect(retry.body).toEqual(first.body);
  expect(first.body.message).toMatchObject({ ...post, author: { id: bot.user.id, name: 'bot' } });
  expect((await bob.get(`/v1/messages/${first.body.message.id}`)).body).toEqual(first.body);
});

test('history pages both ways, oldest first', async () => {
  await bot.post('/v1/channels', { name: 'paged' });
  const ids = [];
  for (const text of '12345') ids.push((await bot.say(text, { channel: 'paged' })).id);
  await bot.say('6', { channel: 'paged', replyTo: ids[0] });
  const page = async (query) => {
    const { messages, hasMore } = await bodyOf(bot.get(`/v1/channels/paged/messages?${query}`));
    return messages.map(({ text }) => text).join('') + (hasMore ? '+' : '');
  };
  expect(await page('limit=2')).toBe('56+');
  expect(await page('replies=false')).toBe('12345');
  expect(await page(`limit=2&before=${ids[2]}`)).toBe('12');
  expect(await page(`limit=2&after=${ids[0]}`)).toBe('23+');
});

test('a message is answered, reacted to, edited, found and deleted', async () => {
  const question = await bob.say('Do we have a quiz on Mon?');
  const answer = await bot.say('No', { replyTo: question.id });
  const path = `/v1/messages/${question.id}`;

  expect((await bot.get(`${path}/thread`)).body).toMatchObject({
    root: { id: question.id, replyCount: 1 },
    messages: [answer],
  });
  expect((await bot.get(`${path}/relation/${answer.id}`)).body).toEqual({ relation: 'before' });
  const ids = [answer.id, question.id, question.id];
  expect((await bot.post('/v1/relations', { ids })).body).toEqual({ relations: ['after', 'same'] });
  const { details } = await bodyOf(bot.get(`${path}/details`));
  expect(details).toMatchObject({ stamp: question.id, copies: 1 });

  const reaction = `${path}/reactions/${encodeURIComponent('👩‍💻')}`;
  expect((await bot.put(reaction)).body).toEqual({
    message: expect.objectContaining({
      reactions: [{ emoji: '👩‍💻', count: 1, users: [bot.user.id] }],
    }),
  });
  expect((await bot.delete(reaction)).body.message.reactions).toBeUndefined();

  expect(await codeOf(bot.patch(path, { text: 'Not mine' }))).toBe('403 forbidden');
  const { message } = await bodyOf(bob.patch(path, { text: 'A quiz on Tuesday?' }));
  expect(message.editedAt).toBeDefined();
  expect((await bot.get('/v1/search?q=tuesday')).body).toEqual({ messages: [message] });
  expect((await bob.delete(path)).body.message).toMatchObject({ text: '', deleted: true });
});

test('marking a cursor as read leaves what came after it unread', async () => {
  const { channel } = await bodyOf(admin.post('/v1/direct-messages', { users: ['bob'] }));
  const { cursor } = await admin.post(`/v1/channels/${channel.id}/messages`, { text: 'one' });
  const second = await admin.say('two', { channel: channel.id });
  const { unread } = await bodyOf(bob.put(`/v1/channels/${channel.id}/read`, { cursor }));
  expect(unread).toMatchObject({ count: 1, first: second.id });
  expect((await bob.get('/v1/unread')).body.unread).toContainEqual(unread);
  expect((await bob.put(`/v1/channels/${channel.id}/read`)).body.unread.count).toBe(0);
});

test('sessions end by signing out, a new password, a reset and deactivation', async () => {
  const first = await addPerson(server, 'cleo');
  const signIn = async (password) => {
    const session = new Api(server.url).post('/v1/sessions', { name: 'Cleo', password });
    return new Api(server.url, (await bodyOf(session)).token);
  };
  const second = await signIn(PASSWORD);
  await bodyOf(second.put('/v1/me/password', { current: PASSWORD, password: 'the second one' }));
  expect(await codeOf(first.get('/v1/me'))).toBe('401 token_revoked');
  expect((await second.get('/v1/me')).body).toMatchObject({
    user: first.user,
    replica: { name: 'berlin', peers: [], cutOff: false },
  });
  expect((await second.delete('/v1/sessions/current')).body).toEqual({});
  expect(await codeOf(second.get('/v1/me'))).toBe('401 token_revoked');

  await bodyOf(admin.put('/v1/users/cleo/password', { password: 'the third one' }));
  const third = await signIn('the third one');
  await bodyOf(admin.patch('/v1/users/cleo', { deactivated: true }));
  expect(await codeOf(third.get('/v1/me'))).toBe('401 account_deactivated');
});

test('only an admin makes and revokes credentials, and each secret is shown once', async () => {
  expect(await codeOf(bob.post('/v1/invites'))).toBe('403 forbidden');
  expect(await codeOf(bot.get('/v1/credentials'))).toBe('403 forbidden');

  const invite = await bodyOf(admin.post('/v1/invites'));
  const webhook = await bodyOf(admin.post('/v1/webhooks', { channel: 'general' }));
  const spare = await bodyOf(admin.post('/v1/bots/bot/tokens'));
  expect(invite.url).toBe(`${server.publicUrl}/#/join/${invite.secret}`);
  expect(webhook.url).toBe(`${server.publicUrl}/hooks/${webhook.secret}`);
  const { credentials } = await bodyOf(admin.get('/v1/credentials'));
  expect(credentials).toContainEqual(spare.credential);
  expect(JSON.stringify(credentials)).not.toContain(spare.token);

  await bodyOf(admin.delete(`/v1/credentials/${spare.credential.id}`));
  expect(await codeOf(new Api(server.url, spare.token).get('/v1/me'))).toBe('401 token_revoked');
  expect(await codeOf(new Api(server.url, webhook.secret).get('/v1/me'))).toBe('401 invalid_token');
  expect((await bot.get('/v1/me')).status).toBe(200);
});

test('a page from another replica may call, and read the headers that it needs', async () => {
  const origin = { origin: 'http://127.0.0.1:1' };
  const asked = { ...origin, 'access-control-request-method': 'PATCH' };
  const { headers } = await new Api(server.url).request('OPTIONS', '/v1/me', undefined, asked);
  expect(headers.get('access-control-allow-methods')).toContain('PATCH');
  expect(headers.get('access-control-allow-headers')).toMatch(/Authorization.*Causeway-After/);
  for (const answer of [await bot.get('/v1/me', origin), await bot.get('/v1/none', origin)]) {
    expect(answer.headers.get('access-control-allow-origin')).toBe('*');
    expect(answer.headers.get('access-control-expose-headers')).toMatch(/Cursor, Retry-After/);
  }
});

test('the OpenAPI file describes each route in full, and its references resolve', async () => {
  const document = await bodyOf(new Api(server.url).get('/openapi.json'));
  const { post } = document.paths['/v1/channels/{channel}/messages'];
  expect(post.parameters.map(({ name }) => name)).toEqual(['channel', 'Causeway-After']);
  expect(post.requestBody.content['application/json'].schema.required).toEqual(['text']);
  expect(post.parameters[0].description).toBe('An ID or a name');
  expect(document.components.schemas.Message.properties.text.description).toContain('Markdown');
  expect(JSON.stringify(document)).not.toContain('"additionalProperties":false');
  expect(post.responses[201].headers).toHaveProperty('Causeway-Cursor');
  expect(post.responses[503].headers).toHaveProperty('Retry-After');
  expect(post.responses[404].description).toContain('channel_not_found');
  expect(document.paths['/v1/sessions'].post.security).toEqual([]);

  const operations = Object.values(document.paths).flatMap((path) => Object.values(path));
  expect(operations.filter(({ summary, tags }) => !summary || !tags)).toEqual([]);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  const references = JSON.stringify(document).match(/(?<="#\/components\/schemas\/)\w+/g);
  expect(references.filter((name) => !document.components.schemas[name])).toEqual([]);
});

test('the reference page leads to every family of routes, and names none that is not there', async () => {
  const { paths } = await bodyOf(bot.get('/openapi.json'));
  const page = readFileSync('docs/api.md', 'utf8');
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((verb) => `${verb.toUpperCase()} ${path.replace(/{(\w+)}/g, ':$1')}`),
  );
  const familiesIn = (text) => new Set(text.match(/\/v1\/[\w.-]+/g));
  expect(familiesIn(page)).toEqual(familiesIn(routes.join()));
  expect(routes).toEqual(expect.arrayContaining(page.match(/(?<=`)[A-Z]+ \/[^`]*/g)));
});
