import { once } from 'node:events';
import { App, LogLevel } from '@slack/bolt';
import { App as App4 } from 'slack-bolt-4';
import { beforeAll, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { tsOf } from '../../../server/slack/ts.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { actingAs } from '../../../server/chat/core/actor.ts';
import { addBot, addPerson, type Account } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { defer } from '../../support/cleanup.ts';
import { startTestCluster, type TestServer } from '../../support/servers.ts';
import { callSlack, openSlackSocket, pointedAt } from '../../support/slack.ts';

let a: TestServer;
let b: TestServer;
let ann: Account;

beforeAll(async () => {
  [a, b] = (await startTestCluster(2)) as [TestServer, TestServer];
  ann = await addPerson(a, 'ann');
});

test.each([
  ['bolt5', App],
  ['bolt4', App4 as unknown as typeof App],
])('%s on B hears a question asked on A, reacts, answers and edits', async (name, Bolt) => {
  const { token, user } = await addBot(a, name);
  const clientOptions = pointedAt(b);
  const app = new Bolt({
    token,
    appToken: token,
    socketMode: true,
    clientOptions,
    logLevel: LogLevel.ERROR,
  });
  const heard: unknown[] = [];
  app.message(async ({ message }) => {
    if (!message.subtype) heard.push(message.text);
  });
  app.event('app_mention', async ({ event: { channel, ts }, client, say }) => {
    await client.reactions.add({ channel, timestamp: ts, name: 'eyes' });
    const answer = await say({ text: 'Checking…', thread_ts: ts });
    await client.chat.update({ channel, ts: answer.ts!, text: '*No*' });
  });
  await app.start();
  defer(() => app.stop());

  const question = await ann.say(`@${name} do we have a **quiz** on Mon?`);
  await expect
    .poll(async () => (await ann.history()).slice(-2))
    .toMatchObject([
      { id: question.id, reactions: [{ emoji: '👀', users: [user.id] }] },
      { text: '**No**', thread: question.id, editedAt: expect.any(String) },
    ]);
  await ann.say('thanks');
  await expect.poll(() => heard).toEqual([`<@${user.id}> do we have a *quiz* on Mon?`, 'thanks']);
});

test('every kind of event comes in causal order, with no nulls', async () => {
  const bot = await addBot(a, 'listener');
  const slack = await openSlackSocket(bot.at(b));
  const step = async <T>(action: Promise<T>, count: number) => {
    const result = await action;
    await expect.poll(() => slack.events().length).toBe(count);
    return result;
  };
  const root = await step(ann.say('root'), 1);
  const { id, channel } = await step(ann.say('@listener hi', { replyTo: root.id }), 3);
  await step(ann.patch(`/v1/messages/${id}`, { text: 'edited' }), 4);
  await step(ann.put(`/v1/messages/${id}/reactions/🎉`), 5);
  await step(ann.delete(`/v1/messages/${id}/reactions/🎉`), 6);
  await step(ann.delete(`/v1/messages/${id}`), 7);
  const direct = (await bodyOf(ann.post('/v1/direct-messages', { users: ['listener'] }))).channel;
  await step(ann.say('@listener psst', { channel: direct.id }), 8);

  const ts = tsOf(id);
  const text = `<@${bot.user.id}> hi`;
  const reaction = { reaction: 'tada', user: ann.user.id, item: { type: 'message', channel, ts } };
  expect(slack.events()).toMatchObject([
    { type: 'message', text: 'root', channel, channel_type: 'channel', user: ann.user.id },
    { type: 'message', text, ts, event_ts: ts, thread_ts: tsOf(root.id) },
    { type: 'app_mention', text, ts },
    { subtype: 'message_changed', message: { text: 'edited', ts }, previous_message: { text } },
    { type: 'reaction_added', ...reaction },
    { type: 'reaction_removed', ...reaction },
    { subtype: 'message_deleted', deleted_ts: ts, hidden: true },
    { type: 'message', channel_type: 'im' },
  ]);
  expect(slack.envelopes()[0].payload).toMatchObject({
    type: 'event_callback',
    authorizations: [{ user_id: bot.user.id }],
  });
  expect(JSON.stringify(slack.frames)).not.toContain(':null');
});

test('what was not acknowledged, and what came meanwhile, follows a reconnect', async () => {
  const bot = await addBot(a, 'returner');
  const first = await openSlackSocket(bot);
  await ann.say('acknowledged');
  await ann.say('missed');
  await expect.poll(first.texts).toHaveLength(2);
  first.socket.send('not JSON');
  first.acknowledge(first.envelopes()[0]);
  first.socket.close();
  await first.closed;
  await ann.say('meanwhile');
  await ann.delete(`/v1/messages/${(await ann.say('regretted')).id}`);

  const second = await openSlackSocket(bot);
  await expect.poll(second.texts).toEqual(['missed', 'meanwhile', undefined]);
  expect(second.envelopes()[0].retry_attempt).toBeGreaterThan(0);
  expect(second.envelopes()[0].payload.event_id).toBe(first.envelopes()[1].payload.event_id);
  expect(JSON.stringify(second.frames)).not.toContain('regretted');
});

test('an event that is not acknowledged comes again on the same socket', async () => {
  const slack = await openSlackSocket(await addBot(a, 'forgetful'));
  await ann.say('again');
  await expect
    .poll(() => slack.frames.map((frame) => frame.retry_attempt))
    .toEqual([undefined, 0, 1]);
});

test('of several sockets one gets each event, and the other takes over', async () => {
  const bot = await addBot(a, 'twin');
  const [older, newer] = [await openSlackSocket(bot), await openSlackSocket(bot)];
  await ann.say('once');
  await expect.poll(newer.texts).toEqual(['once']);
  expect(older.texts()).toEqual([]);
  newer.socket.terminate();
  await expect.poll(older.texts).toEqual(['once']);
});

test('a ticket works once, and a revoked token ends its socket', async () => {
  const { token, credential } = await bodyOf(a.operator.post('/v1/bots', { name: 'ousted' }));
  const slack = await openSlackSocket({ url: b.url, token });
  const [refusal] = await once(new WebSocket(slack.url), 'error');
  expect(refusal.message).toContain('401');

  await a.operator.delete(`/v1/credentials/${credential.id}`);
  await ann.say('after the revocation');
  await slack.closed;
  expect(slack.frames.slice(1)).toEqual([{ type: 'disconnect', reason: 'link_disabled' }]);
});

test.each(['private', 'direct'])('a %s conversation never reaches an outsider', async (kind) => {
  const outsider = await addBot(a, `outside-${kind}`);
  const insider = await addBot(a, `inside-${kind}`);
  const [outside, inside] = [await openSlackSocket(outsider), await openSlackSocket(insider)];
  const members = [insider.user.id];
  const made =
    kind === 'private'
      ? ann.post('/v1/channels', { name: 'secret', private: true, members })
      : ann.post('/v1/direct-messages', { users: members });
  const channel = (await bodyOf(made)).channel.id;
  const { id } = await ann.say(`secret, @${outsider.user.name}`, { channel });
  await ann.patch(`/v1/messages/${id}`, { text: 'secret again' });
  await ann.put(`/v1/messages/${id}/reactions/🎉`);
  await ann.delete(`/v1/messages/${(await ann.say('secret too', { channel })).id}`);
  await ann.say('in the open');
  await expect.poll(inside.texts).toContain('in the open');
  await expect.poll(outside.texts).toEqual(['in the open']);

  const ts = tsOf(id);
  const form = { ts, timestamp: ts, message_ts: ts, thread_ts: ts, name: 'eyes', text: 'a' };
  const BY_MESSAGE =
    'chat.postMessage chat.update chat.delete chat.getPermalink conversations.replies reactions.add reactions.remove reactions.get'.split(
      ' ',
    );
  const BY_CHANNEL = ['info', 'join', 'open', 'members', 'history'].map(
    (name) => `conversations.${name}`,
  );
  for (const method of [...BY_MESSAGE, ...BY_CHANNEL]) {
    expect((await callSlack(outsider, method, { ...form, channel })).error, method).toBe(
      'channel_not_found',
    );
  }
  for (const method of BY_MESSAGE) {
    const { error } = await callSlack(outsider, method, { ...form, channel: 'general' });
    expect(error, method).toMatch(/^(message|thread)_not_found$/);
  }
  const list = await callSlack(outsider, 'conversations.list', {
    types: 'private_channel,im,mpim',
  });
  expect(list.channels).toEqual([]);
  await callSlack(outsider, 'chat.postMessage', { channel: 'general', text: `<#${channel}>` });
  expect((await ann.texts()).at(-1)).toBe(`#${channel}`);
});

test('a bot that was removed is not sent again what it had not acknowledged', async () => {
  const bot = await addBot(a, 'removed');
  await ann.post('/v1/channels', { name: 'inner', private: true, members: ['removed'] });
  const first = await openSlackSocket(bot);
  await ann.say('secret', { channel: 'inner' });
  await expect.poll(first.texts).toEqual(['secret']);
  await ann.delete('/v1/channels/inner/members/removed');

  const second = await openSlackSocket(bot);
  await ann.say('public');
  await expect.poll(second.texts).toEqual(['public']);
});

async function sayMany(count: number) {
  const texts = Array.from({ length: count }, (_, index) => `${index}`);
  await Promise.all(
    texts.map((text) => a.chat.messages.post(actingAs(ann.user.id), 'general', { text })),
  );
  return texts;
}

test('a bot that reads and never acknowledges is held up by nothing', async () => {
  const slack = await openSlackSocket(await addBot(a, 'unheeding'));
  const pings: string[] = [];
  slack.socket.on('ping', (payload) => pings.push(String(payload)));
  const texts = await sayMany(2.2 * LIMITS.slackUnackedEvents);
  await expect.poll(slack.texts).toEqual(texts);
  // Python's client does not answer an empty ping.
  expect(pings.length).toBeGreaterThan(0);
  expect(pings).not.toContain('');
});

test('a bot that is not known to read is sent only so much, and loses nothing', async () => {
  const bot = await addBot(a, 'frozen');
  const frozen = await openSlackSocket(bot, { autoPong: false });
  const pinged = once(frozen.socket, 'ping');
  const texts = await sayMany(LIMITS.slackUnackedEvents + 100);
  await pinged;
  expect(frozen.texts().length).toBeLessThanOrEqual(LIMITS.slackUnackedEvents);
  frozen.socket.terminate();
  await expect.poll((await openSlackSocket(bot)).texts).toEqual(texts);
});

test('text that was erased is not sent again', async () => {
  const bot = await addBot(a, 'late');
  const first = await openSlackSocket(bot);
  const { id } = await ann.say('regretted');
  await expect.poll(first.texts).toEqual(['regretted']);
  first.socket.close();
  await first.closed;
  await ann.delete(`/v1/messages/${id}`);
  const second = await openSlackSocket(bot);
  await expect.poll(second.events).toMatchObject([{ subtype: 'message_deleted' }]);
});

test('a bot hears only the types that were chosen for it', async () => {
  const bot = await addBot(a, 'choosy');
  await bodyOf(bot.patch('/v1/bots/choosy', { events: ['app_mention', 'message.im'] }));
  const slack = await openSlackSocket(bot);
  await ann.put(`/v1/messages/${(await ann.say('chatter')).id}/reactions/🎉`);
  await ann.say('@choosy hi');
  const direct = (await bodyOf(ann.post('/v1/direct-messages', { users: ['choosy'] }))).channel;
  await ann.say('psst', { channel: direct.id });
  await expect.poll(slack.events).toMatchObject([{ type: 'app_mention' }, { text: 'psst' }]);
});
