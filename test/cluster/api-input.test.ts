import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { PASSWORD, addBot, invite, type Account } from '../support/accounts.ts';
import { Api } from '../support/api.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

const POSTS = '/v1/channels/general/messages';
const JSON_TYPE = 'application/json';
let server: TestServer;
let bot: Account;

beforeAll(async () => {
  server = await startTestServer();
  bot = await addBot(server);
});

async function send(body, type = JSON_TYPE, method = 'POST', path = POSTS) {
  const headers = { authorization: `Bearer ${bot.token}`, ...(type && { 'content-type': type }) };
  const response = await fetch(server.url + path, { method, headers, body: Buffer.from(body) });
  return { status: response.status, body: await response.json() };
}

function sendRaw(lines: string[], body = '') {
  const socket = connect(server.port, '127.0.0.1');
  socket.write(`${lines.join('\r\n')}\r\n\r\n${body}`);
  return text(socket);
}

const refusal = (status, code, cause) => ({
  status,
  body: { error: { code, message: expect.stringMatching(cause) } },
});

describe('what is meant well is taken', () => {
  const json = '{"text":"café & 100%"}';

  test.each([
    ['a byte-order mark', `\uFEFF${json}`, JSON_TYPE],
    ['UTF-16 from Windows', Buffer.from(`\uFEFF${json}\r\n`, 'utf16le'), JSON_TYPE],
    ['a charset', json, 'Application/JSON; charset=UTF-8'],
    ['the label that curl -d gives', json, 'application/x-www-form-urlencoded'],
    ['no label', json, ''],
    ['null for what is not set', '{"text":"café & 100%","key":null,"copies":null}', JSON_TYPE],
  ])('%s', async (_name, body, type) => {
    const message = { text: 'café & 100%' };
    expect(await send(body, type)).toMatchObject({ status: 201, body: { message } });
  });

  test.each(['#General', '＃ＧＥＮＥＲＡＬ'])('a channel typed as %s', async (name) => {
    const { body } = await bot.get(`/v1/channels/${encodeURIComponent(name)}`);
    expect(body.channel.name).toBe('general');
  });

  test.each([
    ['🎉', 'tada', ':tada:'],
    ['thumbsup', '👍', '+1'],
    ['❤️', '❤', 'heart'],
    [':our-own:', 'our-own', 'Our-Own'],
  ])('%s, %s and %s as one reaction', async (first, second, third) => {
    const { id } = await bot.say('Shipped');
    const other = await addBot(server, `bot-${id}`);
    const path = (emoji) => `/v1/messages/${id}/reactions/${encodeURIComponent(emoji)}`;
    await bot.put(path(first));
    const joined = await other.put(path(second));
    expect(joined.body.message.reactions).toMatchObject([{ emoji: first, count: 2 }]);
    const left = await bot.delete(path(third));
    expect(left.body.message.reactions).toMatchObject([{ users: [other.user.id] }]);
  });

  test("a replica's URL with its final slash, and a path after it", async () => {
    const pasted = bot.at({ url: `${server.url}/` });
    expect((await pasted.say('Hello')).text).toBe('Hello');
    expect((await pasted.post('/api/auth.test')).body).toMatchObject({ ok: true });
    const socket = new WebSocket(`${server.address}//v1/stream`);
    await once(socket, 'open');
    socket.close();
  });

  test('an invite as the link that was printed', async () => {
    const form = { invite: `${(await invite(server)).url}\r\n`, name: 'ann', password: PASSWORD };
    expect((await new Api(server.url).post('/v1/accounts', form)).status).toBe(201);
  });

  test('a token with spaces round it', async () => {
    const authorization = `bearer \t ${bot.token}  `;
    expect((await bot.get('/v1/me', { authorization })).status).toBe(200);
  });

  test.each(['PUT', 'DELETE'])('an empty body on %s, labelled as JSON', async (method) => {
    const { id } = await bot.say('React to this');
    expect((await send('', JSON_TYPE, method, `/v1/messages/${id}/reactions/x`)).status).toBe(200);
  });

  test('the longest text, with every character escaped', async () => {
    const { body } = await send(`{"text":"${'\\ud83d\\ude00'.repeat(LIMITS.textChars)}"}`);
    expect(body.message.text).toBe('😀'.repeat(LIMITS.textChars));
  });

  test('an offer to upgrade to HTTP/2, as Java makes', async () => {
    const head = [
      `POST ${POSTS} HTTP/1.1`,
      'Host: localhost',
      'Connection: Upgrade, close',
      'Upgrade: h2c',
      `Authorization: Bearer ${bot.token}`,
      `Content-Length: ${Buffer.byteLength(json)}`,
    ];
    expect(await sendRaw(head, json)).toMatch(/^HTTP\/1.1 201 .*café & 100%/s);
  });
});

describe('bad input names its cause, and writes nothing', () => {
  const deep = `{"text":"x","more":${'['.repeat(100_000)}${']'.repeat(100_000)}}`;

  test.each([
    ['broken JSON', '{"text":', refusal(400, 'invalid_json', /not valid JSON/)],
    ['deep JSON', deep, refusal(400, 'invalid_json', /nest at most 32/)],
    ['Latin-1', Buffer.from('{"text":"é"}', 'latin1'), refusal(400, 'invalid_json', /UTF-8/)],
    ['no body', '', refusal(400, 'invalid_request', /^text: /)],
    ['an array', '[]', refusal(400, 'invalid_request', /must be an object/)],
    ['blank text', '{"text":" "}', refusal(400, 'invalid_request', /^text: must not be empty/)],
    ['a bad ID', '{"text":"x","replyTo":"7"}', refusal(400, 'invalid_request', /^replyTo: /)],
    [
      'long text',
      JSON.stringify({ text: 'x'.repeat(LIMITS.textChars + 1) }),
      refusal(400, 'invalid_request', /at most 40000 characters/),
    ],
  ])('%s', async (_name, body, expected) => {
    const { count } = server.replica.log;
    expect(await send(body)).toEqual(expected);
    expect(server.replica.log.count).toBe(count);
  });

  test('an oversize body', async () => {
    const body = JSON.stringify({ text: 'x'.repeat(20 * LIMITS.bodyBytes) });
    expect(await send(body)).toEqual(refusal(413, 'too_large', /at most 1048576 bytes/));
  });

  test.each(['text/xml', 'not a type'])('the content type %s', async (type) => {
    expect(await send('{}', type)).toEqual(refusal(415, 'unsupported_media_type', /\/json/));
  });

  test.each([
    ['/v1/nowhere', refusal(404, 'not_found', /GET \/v1\/nowhere/)],
    ['/assets/missing.js', refusal(404, 'not_found', /missing.js/)],
    ['/v1/channels/nowhere/messages', refusal(404, 'channel_not_found', /nowhere/)],
    ['/v1/messages/nothing', refusal(404, 'message_not_found', /message/)],
    ['/v1/channels/%E0%A4', refusal(400, 'invalid_request', /percent-encoded/)],
    [`/v1/channels/${'x'.repeat(2000)}`, refusal(400, 'invalid_request', /longer than/)],
    [`${POSTS}?limit=1001`, refusal(400, 'invalid_request', /^limit: /)],
    ['/v1/search', refusal(400, 'invalid_request', /^q: /)],
    ['/v1/stream', refusal(400, 'invalid_request', /WebSocket/)],
  ])('a request for path %#', async (path, expected) => {
    expect(await bot.get(path)).toMatchObject(expected);
  });

  test('a forged token, and a forged cursor', async () => {
    const forger = new Api(server.url, `${bot.token}x`);
    expect(await forger.get('/v1/me')).toMatchObject(refusal(401, 'invalid_token', /token/));
    const { cursor } = await bot.get('/v1/me');
    const answer = await bot.get('/v1/me', { 'causeway-after': cursor.replace('.', '.z') });
    expect(answer).toMatchObject(refusal(400, 'invalid_cursor', /damaged/));
  });

  test.each([
    ['what is not HTTP', ['hello there'], 400, 'invalid_request'],
    ['huge headers', ['GET / HTTP/1.1', `Cookie: ${'x'.repeat(20_000)}`], 413, 'too_large'],
    ...[
      ['an unknown WebSocket', '/v1/other', 404, 'not_found'],
      ['half a WebSocket handshake', '/v1/stream', 400, 'invalid_request'],
    ].map(([name, path, ...answer]) => [
      name,
      [`GET ${path} HTTP/1.1`, 'Host: localhost', 'Connection: Upgrade', 'Upgrade: websocket'],
      ...answer,
    ]),
  ])('%s', async (_name, lines, status, code) => {
    const [head, body] = (await sendRaw(lines)).split('\r\n\r\n');
    expect(head).toContain(`HTTP/1.1 ${status} `);
    expect(JSON.parse(body).error.code).toBe(code);
  });
});

test('null clears a setting that takes it, and elsewhere is a field left out', async () => {
  const quietHours = { from: '22:00', until: '07:00', timeZone: 'UTC' };
  await bot.patch('/v1/preferences', { notify: 'all', quietHours });
  const own = await bot.patch('/v1/preferences', { notify: null, quietHours: null });
  expect.soft(own.body.preferences.quietHours).toBeUndefined();
  expect(own.body.preferences.notify).toBe('all');

  const path = '/v1/channels/general/preferences';
  await bot.patch(path, { notify: 'none', starred: true });
  expect
    .soft((await bot.patch(path, { notify: null, starred: null })).body.preferences)
    .toMatchObject({
      notify: 'all',
      followsDefault: true,
      starred: true,
    });

  const defaults = await server.operator.put('/v1/default-channels', { channels: null });
  expect(defaults.body).toEqual({ channels: null });
});

test('our own failure is logged without the request, and its cause is not shown', async () => {
  vi.spyOn(server.chat.search, 'page').mockRejectedValueOnce(new Error('an inner detail'));
  expect(await bot.get('/v1/search?q=salary')).toMatchObject(refusal(500, 'internal_error', /log/));
  const logs = JSON.stringify(server.logs);
  expect(logs).toContain('an inner detail');
  for (const secret of ['salary', 'café', bot.token]) expect(logs).not.toContain(secret);
});

test.each([
  ['{"message":"hi"}', /^text: is missing$/],
  ['{"text":"hi","files":7}', /^files: must be a list$/],
  ['{"text":7}', /^text: must be text$/],
])('the fault of %s is named in plain words', async (body, cause) => {
  expect(await send(body)).toEqual(refusal(400, 'invalid_request', cause));
});
