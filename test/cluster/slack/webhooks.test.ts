import { IncomingWebhook } from '@slack/webhook';
import { IncomingWebhook as IncomingWebhook7 } from 'slack-webhook-7';
import { beforeAll, expect, test } from 'vitest';
import { addBot, type Account } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { startTestCluster, type TestServer } from '../../support/servers.ts';
import { ALERTMANAGER, GRAFANA, UPTIME_KUMA } from '../../support/slack-payloads.ts';
import { callSlack } from '../../support/slack.ts';

const FORM = 'application/x-www-form-urlencoded';
let a: TestServer;
let b: TestServer;
let reader: Account;
let hook: { url: string; secret: string };

const addWebhook = (channel: string) => bodyOf(a.operator.post('/v1/webhooks', { channel }));
const newest = async () => (await reader.history()).at(-1);

async function send(url: string, body: string | Buffer, type = 'application/json') {
  const response = await fetch(url, { method: 'POST', headers: { 'content-type': type }, body });
  expect(response.headers.get('content-type')).toMatch(/^text\/plain/);
  return `${response.status} ${await response.text()}`;
}

beforeAll(async () => {
  [a, b] = (await startTestCluster(2)) as [TestServer, TestServer];
  reader = await addBot(a, 'reader');
  hook = await addWebhook('general');
});

test.each([
  ['8', IncomingWebhook],
  ['7', IncomingWebhook7],
])('@slack/webhook %s posts', async (major, Webhook) => {
  expect(await new Webhook(hook.url).send({ text: `*from* ${major}` })).toEqual({ text: 'ok' });
  expect((await newest())?.text).toBe(`**from** ${major}`);
});

test.each([
  ['Alertmanager', ALERTMANAGER, 'DiskFull'],
  ['Grafana', GRAFANA, 'p99=2.4'],
  ['Uptime Kuma', UPTIME_KUMA, '**Message:** timeout'],
])("%s's alert is answered with exactly ok", async (displayName, payload, words) => {
  expect(await send(hook.url, JSON.stringify(payload))).toBe('200 ok');
  const message = await newest();
  expect(message).toMatchObject({ displayName, text: expect.stringContaining(words) });
  expect(message?.cards?.at(-1)?.color).toMatch(/^#/);
  expect(message?.mentionsAll).toBe(payload === GRAFANA || undefined);
  const { messages } = await callSlack(reader, 'conversations.history', { channel: 'general' });
  expect(messages[0]).toMatchObject({ subtype: 'bot_message', attachments: payload.attachments });
});

test.each([
  ['an escaped payload field', `payload=${encodeURIComponent('{"text":"é & 1+1"}')}`, FORM],
  ['an unescaped payload field', 'payload={"text":"é & 1+1"}', FORM],
  ['JSON labelled as a form', ' {"text":"é & 1+1"}', FORM],
  ['JSON labelled as text', '{"text":"é & 1+1"}', 'text/plain'],
  ['a byte-order mark', '\ufeff{"text":"é & 1+1"}\r\n', FORM],
  ['UTF-16', Buffer.from('\ufeff{"text":"é & 1+1"}', 'utf16le'), 'application/json'],
])('takes %s', async (_what, body, type) => {
  await reader.say('something else');
  expect(await send(hook.url, body, type)).toBe('200 ok');
  expect((await newest())?.text).toBe('é & 1+1');
});

test('works on every replica until it is revoked', async () => {
  const { secret, credential } = await addWebhook('general');
  const url = `${b.url}/hooks/${secret}`;
  expect(await send(url, '{"text":"via b"}')).toBe('200 ok');
  await expect.poll(() => reader.texts()).toContain('via b');
  await a.operator.delete(`/v1/credentials/${credential.id}`);
  await expect.poll(() => send(url, '{}')).toBe('404 no_service');
});

test("refuses in Slack's words, and posts nothing", async () => {
  await reader.post('/v1/channels', { name: 'old' });
  const archived = await addWebhook('old');
  await reader.patch('/v1/channels/old', { archived: true });
  const before = await reader.texts();

  expect(await send(hook.url, '{"text":')).toBe('400 invalid_payload');
  expect(await send(hook.url, '["text"]')).toBe('400 invalid_payload');
  expect(await send(hook.url, '{"text":" "}')).toBe('400 no_text');
  expect(await send(hook.url, JSON.stringify({ attachments: Array(101).fill({}) }))).toBe(
    '400 too_many_attachments',
  );
  expect(await send(archived.url, '{"text":"a"}')).toBe('410 channel_is_archived');
  expect(await send(`${a.url}/hooks/wrong`, '{"text":"a"}')).toBe('404 no_service');
  expect(await send(`${a.url}/hooks/${reader.token}`, '{"text":"a"}')).toBe('404 no_service');
  expect(await reader.texts()).toEqual(before);
});

test('its secret posts to its own channel, and is no token', async () => {
  await reader.post('/v1/channels', { name: 'other' });
  await send(hook.url, '{"text":"stays","channel":"other"}');
  expect(await reader.texts('other')).toEqual([]);
  expect((await callSlack({ url: a.url, token: hook.secret }, 'auth.test')).error).toBe(
    'invalid_auth',
  );
});

test.each([
  ['a line break', '{"text":"one\ntwo"}', 'one\ntwo'],
  ['Windows line breaks and a tab', '{\r\n"text":"one\r\ntwo\tthree"\r\n}', 'one\ntwo\tthree'],
  ['a line break after an escaped quote', '{"text":"\\"one\\"\ntwo"}', '"one"\ntwo'],
  ['a stray backslash', '{"text":"C:\\Users\\kim"}', 'C:\\Users\\kim'],
  ['a line break in a payload field', 'payload={"text":"one & all\ntwo"}', 'one & all\ntwo'],
])("takes a shell script's JSON with %s, which /v1 refuses", async (_what, body, text) => {
  expect(await send(hook.url, body)).toBe('200 ok');
  expect((await newest())?.text).toBe(text);
  const headers = { authorization: `Bearer ${reader.token}`, 'content-type': 'application/json' };
  const strict = await fetch(`${a.url}/v1/channels/general/messages`, {
    method: 'POST',
    headers,
    body,
  });
  expect(strict.status).toBe(400);
});

test('names a public channel and its own, but no other private one', async () => {
  const make = async (name: string, isPrivate: boolean) =>
    (await bodyOf(reader.post('/v1/channels', { name, private: isPrivate }))).channel.id;
  const [open, own, other] = [
    await make('open', false),
    await make('own', true),
    await make('hush', true),
  ];
  await send(
    (await addWebhook(own)).url,
    JSON.stringify({ text: `<#${open}> <#${own}> <#${other}>` }),
  );
  expect(await reader.texts(own)).toEqual([`#open #own #${other}`]);
});

test('loosely typed fields come back with the types that clients decode', async () => {
  const fields = [{ title: 1, value: 99.5, short: 'true' }, null];
  const blocks = [
    { type: 'section', block_id: 7, text: 'Disk', fields: [{ type: 'mrkdwn', text: 5 }] },
  ];
  const attachments = [{ text: 404, ts: 'now', mrkdwn_in: 'text', fields, blocks }, 'stray'];
  await send(hook.url, JSON.stringify({ attachments, blocks, metadata: 5 }));
  const { messages } = await callSlack(reader, 'conversations.history', { channel: 'general' });
  const text = (words: string) => ({ type: 'mrkdwn', text: words });
  const typed = [{ type: 'section', block_id: '7', text: text('Disk'), fields: [text('5')] }];
  expect(messages[0].blocks).toEqual(typed);
  expect(messages[0].attachments).toEqual([
    {
      text: '404',
      mrkdwn_in: [],
      fields: [{ title: '1', value: '99.5', short: true }],
      blocks: typed,
    },
  ]);
  expect(messages[0]).not.toHaveProperty('metadata');
});
