import { WebClient } from '@slack/web-api';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { addBot, addPerson, type Account } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { clientOf } from '../../support/client.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';
import { callSlack, openSlackSocket, pointedAt } from '../../support/slack.ts';

let server: TestServer, ann: Account, bot: Account, slack: WebClient;

beforeAll(async () => {
  server = await startTestServer();
  [ann, bot] = [await addPerson(server, 'ann'), await addBot(server)];
  slack = new WebClient(bot.token, pointedAt(server));
});

const create = async (name: string, is_private = false) =>
  (await slack.conversations.create({ name, is_private })).channel!.id!;
const errorOf = async (method: string, form: Record<string, string>) =>
  (await callSlack(bot, method, form)).error;

test('sets a topic and a purpose, and archives', async () => {
  const channel = await create('ops');
  await slack.conversations.setTopic({
    channel,
    topic: `On call: <@${ann.user.id}> &amp; <https://example.com>`,
  });
  await slack.conversations.setPurpose({ channel, purpose: 'Incidents' });
  expect((await bodyOf(ann.get('/v1/channels/ops'))).channel).toMatchObject({
    topic: 'On call: @ann & https://example.com',
    purpose: 'Incidents',
  });
  expect((await slack.conversations.setTopic({ channel, topic: '' })).channel).toMatchObject({
    topic: { value: '' },
    purpose: { value: 'Incidents' },
  });
  expect(await errorOf('conversations.setTopic', { channel, topic: 'x'.repeat(251) })).toBe(
    'too_long',
  );
  expect(await errorOf('conversations.setTopic', { channel })).toBe('invalid_arguments');

  await slack.conversations.rename({ channel, name: 'ops-old' });
  await slack.conversations.archive({ channel });
  expect(await errorOf('conversations.archive', { channel: 'ops-old' })).toBe('already_archived');
  expect(await errorOf('conversations.setPurpose', { channel, purpose: 'a' })).toBe('is_archived');
  await slack.conversations.unarchive({ channel });
  expect(await errorOf('conversations.archive', { channel: 'general' })).toBe(
    'cant_archive_general',
  );
  await ann.post('/v1/channels', { name: 'anns' });
  expect(await errorOf('conversations.archive', { channel: 'anns' })).toBe('restricted_action');
});

test('invites to a private channel, and leaves it', async () => {
  const channel = await create('inner', true);
  const users = ann.user.id;
  expect(await errorOf('conversations.invite', { channel, users: `${users},U0` })).toBe(
    'user_not_found',
  );
  expect((await ann.get('/v1/channels/inner')).status).toBe(404);
  expect((await slack.conversations.invite({ channel, users })).channel?.num_members).toBe(2);
  expect(await errorOf('conversations.invite', { channel, users })).toBe('already_in_channel');
  await slack.conversations.leave({ channel });
  expect(await errorOf('conversations.info', { channel })).toBe('channel_not_found');
});

test('having left a public channel, a bot hears only its name there until it joins', async () => {
  const channel = await create('noisy');
  await slack.conversations.invite({ channel, users: ann.user.id });
  await slack.conversations.leave({ channel });
  expect((await slack.conversations.info({ channel })).channel?.is_member).toBe(false);
  const socket = await openSlackSocket(bot);
  await ann.say('chatter', { channel });
  await ann.say('@bot come back', { channel });
  await expect.poll(socket.events).toMatchObject([{ type: 'app_mention' }]);
  expect((await slack.conversations.join({ channel })).channel?.is_member).toBe(true);
  await ann.say('welcome', { channel });
  await expect.poll(socket.events).toMatchObject([{ type: 'app_mention' }, { text: 'welcome' }]);
});

test('pins, and shows a reply in its channel', async () => {
  const channel = await create('pinned');
  const socket = await openSlackSocket(await addBot(server, 'watcher'));
  const { ts: timestamp } = await slack.chat.postMessage({ channel, text: '*Runbook*' });
  await slack.pins.add({ channel, timestamp });
  expect(await errorOf('pins.add', { channel, timestamp })).toBe('already_pinned');
  const item = {
    type: 'message',
    created_by: bot.user.id,
    message: { text: '*Runbook*', pinned_to: [channel] },
  };
  expect((await slack.pins.list({ channel })).items).toMatchObject([item]);
  await slack.pins.remove({ channel, timestamp });
  expect(await errorOf('pins.remove', { channel, timestamp })).toBe('no_pin');
  await expect
    .poll(socket.events)
    .toMatchObject([{}, { type: 'pin_added', item }, { type: 'pin_removed' }]);

  await slack.chat.postMessage({ channel, thread_ts: timestamp, text: 'quiet' });
  await slack.chat.postMessage({
    channel,
    thread_ts: timestamp,
    text: 'loud',
    reply_broadcast: true,
  });
  expect((await slack.conversations.history({ channel })).messages).toMatchObject([
    { text: 'loud', subtype: 'thread_broadcast', thread_ts: timestamp },
    { reply_count: 2, reply_users: [bot.user.id] },
  ]);
});

test('knows the name of the workspace, and full names and pictures', async () => {
  await bodyOf(server.operator.patch('/v1/workspace', { name: 'Acme' }));
  expect((await slack.team.info()).team?.name).toBe('Acme');
  expect((await slack.auth.test()).team).toBe('Acme');

  const square = { width: 8, height: 8, channels: 3, background: 'teal' } as const;
  const picture = await clientOf(ann).upload(await sharp({ create: square }).png().toBuffer(), {
    name: 'me.png',
  });
  await bodyOf(
    ann.patch('/v1/me', { fullName: 'Ann Lee', timeZone: 'Asia/Tokyo', avatar: picture.id }),
  );
  const { user } = await slack.users.info({ user: ann.user.id });
  expect(user).toMatchObject({
    real_name: 'Ann Lee',
    tz: 'Asia/Tokyo',
    profile: { display_name: 'ann' },
  });
  expect((await fetch(user!.profile!.image_72!)).headers.get('content-type')).toMatch(/^image\//);
});
