import { WebClient } from '@slack/web-api';
import { WebClient as WebClient7 } from 'slack-web-api-7';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { actingAs } from '../../../server/chat/core/actor.ts';
import { exactStamp, tsOf } from '../../../server/slack/ts.ts';
import { SlackView } from '../../../server/slack/view.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { addBot, addPerson, type Account } from '../../support/accounts.ts';
import { hurriedClock } from '../../support/hurried-clock.ts';
import { startProxy } from '../../support/proxy.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';
import { callSlack, pointedAt } from '../../support/slack.ts';

let server: TestServer;
let ann: Account;
let bot: Account;

beforeAll(async () => {
  server = await startTestServer();
  ann = await addPerson(server, 'ann');
  bot = await addBot(server);
});

const refusal = (error: string) => ({ data: { ok: false, error } });

describe.each([
  ['8', WebClient],
  ['7', WebClient7 as unknown as typeof WebClient],
])('@slack/web-api %s', (major, Client) => {
  let slack: WebClient;
  beforeAll(() => {
    slack = new Client(bot.token, pointedAt(server));
  });
  const newChannel = async (name: string) =>
    (await slack.conversations.create({ name: `${name}-${major}` })).channel!.id!;

  test('knows who it is and who else there is', async () => {
    const { user_id, bot_id } = await slack.auth.test();
    expect(user_id).toBe(bot.user.id);
    expect((await slack.bots.info({ bot: bot_id })).bot).toMatchObject({ name: 'bot', user_id });
    expect((await slack.users.info({ user: ann.user.id })).user).toMatchObject({
      name: 'ann',
      is_bot: false,
    });
    const names = [];
    for await (const page of slack.paginate('users.list', { limit: 1 })) {
      names.push(...(page as { members?: { name: string }[] }).members!.map(({ name }) => name));
    }
    expect(names.sort()).toEqual(['ann', 'bot']);
  });

  test('posts, edits, links to and deletes a message', async () => {
    const text = `*Hi* <@${ann.user.id}> &amp; <https://example.com|all>`;
    const posted = await slack.chat.postMessage({ channel: '#general', text });
    const target = { channel: posted.channel!, ts: posted.ts! };
    const id = exactStamp(target.ts);
    const stored = async () => (await ann.get(`/v1/messages/${id}`)).body.message;
    expect(posted.message).toMatchObject({
      text,
      user: bot.user.id,
      bot_id: expect.stringMatching(/^B/),
    });
    expect(await stored()).toMatchObject({
      text: '**Hi** @ann & [all](https://example.com)',
      mentions: [ann.user.id],
    });

    expect(await slack.chat.update({ ...target, text: '_new_' })).toMatchObject({
      ...target,
      text: '_new_',
    });
    expect((await stored()).text).toBe('_new_');
    const { permalink } = await slack.chat.getPermalink({
      channel: target.channel,
      message_ts: target.ts,
    });
    expect(permalink).toBe(`${server.url}/#/c/${target.channel}/${id}`);

    await slack.chat.delete(target);
    expect((await stored()).deleted).toBe(true);
    await expect(slack.chat.delete(target)).rejects.toMatchObject(refusal('message_not_found'));
  });

  test('gives back blocks and attachments as they were given', async () => {
    const channel = await newChannel('layout');
    const blocks = [
      { type: 'header', text: { type: 'plain_text', text: 'Deploy' }, block_id: 'x' },
    ];
    const attachments = [{ color: 'good', text: 'done' }];
    const { ts } = await slack.chat.postMessage({ channel, text: 'fallback', blocks, attachments });
    const newest = async () => (await slack.conversations.history({ channel })).messages![0]!;
    expect(await newest()).toMatchObject({ text: 'fallback', blocks, attachments });

    await slack.chat.update({ channel, ts: ts!, text: 'plain' });
    expect(await newest()).toMatchObject({ text: 'plain', attachments });
    expect(await newest()).not.toHaveProperty('blocks');
    expect(await ann.texts(channel)).toEqual(['plain\n\ndone']);
  });

  test('pages history newest first, and a thread oldest first', async () => {
    const channel = await newChannel('paged');
    const say = async (text: string, thread_ts?: string) =>
      (await slack.chat.postMessage({ channel, text, thread_ts })).ts!;
    const [one, two, three] = [await say('1'), await say('2'), await say('3')];
    await slack.chat.delete({ channel, ts: await say('gone') });
    await say('1b', await say('1a', one));
    const pages = async (method: string, options: object) => {
      const found = [];
      for await (const page of slack.paginate(method, { channel, ...options })) {
        found.push((page as { messages?: { text: string }[] }).messages!.map(({ text }) => text));
      }
      return found;
    };

    expect(await pages('conversations.history', { limit: 2 })).toEqual([['3', '2'], ['1']]);
    expect(await pages('conversations.history', { oldest: one, latest: three })).toEqual([['2']]);
    expect(
      await pages('conversations.history', { oldest: two, latest: three, inclusive: true }),
    ).toEqual([['3', '2']]);
    expect(
      await pages('conversations.history', { oldest: '1.23456789', latest: '9999999999' }),
    ).toEqual([['3', '2', '1']]);
    expect(await pages('conversations.replies', { ts: one, limit: 1 })).toEqual([
      ['1', '1a'],
      ['1b'],
    ]);
    expect((await slack.conversations.replies({ channel, ts: one })).messages).toMatchObject([
      { ts: one, thread_ts: one, reply_count: 2 },
      { thread_ts: one },
      { thread_ts: one },
    ]);
  });

  test('reacts by name where the app reacts in Unicode', async () => {
    const { id, channel } = await ann.say('react to me');
    const item = { channel, timestamp: tsOf(id) };
    await ann.put(`/v1/messages/${id}/reactions/👍`);
    await slack.reactions.add({ ...item, name: 'thumbsup' });
    await expect(slack.reactions.add({ ...item, name: '+1' })).rejects.toMatchObject(
      refusal('already_reacted'),
    );
    expect((await slack.reactions.get(item)).message!.reactions).toMatchObject([
      { name: '+1', count: 2 },
    ]);
    await slack.reactions.remove({ ...item, name: '+1' });
    await expect(slack.reactions.remove({ ...item, name: '+1' })).rejects.toMatchObject(
      refusal('no_reaction'),
    );
    expect((await ann.get(`/v1/messages/${id}`)).body.message.reactions).toEqual([
      { emoji: '👍', count: 1, users: [ann.user.id] },
    ]);
  });

  test('makes, finds and joins conversations', async () => {
    const channel = await newChannel('made');
    await expect(newChannel('made')).rejects.toMatchObject(refusal('name_taken'));
    expect((await slack.conversations.join({ channel })).channel).toMatchObject({
      is_member: true,
    });
    expect((await slack.conversations.info({ channel })).channel).toMatchObject({
      name: `made-${major}`,
      is_private: false,
    });
    expect((await slack.conversations.members({ channel })).members).toHaveLength(2);

    const direct = (await slack.conversations.open({ users: ann.user.id })).channel!.id;
    expect((await slack.chat.postMessage({ channel: ann.user.id, text: 'psst' })).channel).toBe(
      direct,
    );
    expect((await slack.conversations.list({ types: 'im' })).channels).toMatchObject([
      { id: direct, is_im: true, user: ann.user.id },
    ]);
    expect((await slack.conversations.list()).channels!.map(({ id }) => id)).not.toContain(direct);
  });

  test('fails at once on a bad token or an unknown method', async () => {
    const stranger = new Client('xoxb-wrong', pointedAt(server));
    await expect(stranger.auth.test()).rejects.toMatchObject(refusal('invalid_auth'));
    await expect(slack.apiCall('views.publish')).rejects.toMatchObject(refusal('unknown_method'));
  });
});

test.each([
  ['chat.postMessage', { channel: 'nowhere', text: 'a' }, 'channel_not_found'],
  ['chat.postMessage', { channel: 'general' }, 'no_text'],
  ['chat.postMessage', { channel: 'general', blocks: '{' }, 'invalid_blocks'],
  [
    'chat.postMessage',
    { channel: 'general', text: 'a', thread_ts: '1.000100' },
    'thread_not_found',
  ],
  ['chat.postMessage', { channel: 'general', text: 'a'.repeat(1_100_000) }, 'msg_too_long'],
  ['conversations.history', { channel: 'general', oldest: 'x' }, 'invalid_ts_oldest'],
  ['conversations.history', { channel: 'general', latest: 'x' }, 'invalid_ts_latest'],
  ['conversations.history', { channel: 'general', cursor: 'x' }, 'invalid_cursor'],
  ['conversations.history', { channel: 'general', limit: 'x' }, 'invalid_arguments'],
  ['conversations.list', { types: 'x' }, 'invalid_types'],
  ['conversations.create', { name: 'a b' }, 'invalid_name_specials'],
  ['conversations.open', { users: 'U0' }, 'user_not_found'],
  ['reactions.add', { name: 'a b' }, 'invalid_name'],
  ['users.info', {}, 'user_not_found'],
  ['bots.info', { bot: 'B0' }, 'bot_not_found'],
  ['constructor', {}, 'unknown_method'],
])('refusal %#: %s answers 200 with its own code', async (method, form, error) => {
  expect(await callSlack(bot, method, form)).toMatchObject({ status: 200, ok: false, error });
});

test('has the permissions of /v1', async () => {
  const { id, channel } = await ann.say('mine');
  const target = { channel, ts: tsOf(id), text: 'yours' };
  await ann.post('/v1/channels', { name: 'closed' });
  await ann.patch('/v1/channels/closed', { archived: true });
  const { token, credential } = (await server.operator.post('/v1/bots/bot/tokens')).body;
  await server.operator.delete(`/v1/credentials/${credential.id}`);

  const answers = await Promise.all([
    callSlack(bot, 'chat.update', target),
    callSlack(bot, 'chat.delete', target),
    callSlack(bot, 'chat.postMessage', { channel: 'closed', text: 'a' }),
    callSlack(ann, 'apps.connections.open'),
    callSlack({ ...bot, token }, 'auth.test'),
    callSlack({ ...bot, token: '' }, 'auth.test'),
  ]);
  expect(answers.map(({ error }) => error)).toEqual([
    'cant_update_message',
    'cant_delete_message',
    'is_archived',
    'not_allowed_token_type',
    'token_revoked',
    'not_authed',
  ]);
});

test('takes arguments from a query, JSON or a multipart form', async () => {
  const url = `${server.url}/api/chat.postMessage`;
  const fields = { token: bot.token, channel: 'general', text: '*é*', mrkdwn: '0', team_id: 'T1' };
  const multipart = new FormData();
  for (const [name, value] of Object.entries(fields)) multipart.set(name, value);
  const headers = { 'content-type': 'application/json;charset=utf-8' };
  for (const response of [
    await fetch(`${url}?${new URLSearchParams(fields)}`),
    await fetch(url, {
      method: 'POST',
      headers,
      body: JSON.stringify({ ...fields, mrkdwn: false, thread_ts: null }),
    }),
    await fetch(url, { method: 'POST', body: multipart }),
  ]) {
    expect(response.headers.get('content-type')).toMatch(/^application\/json/);
    expect(await response.json()).toMatchObject({ ok: true, message: { text: '*é*' } });
  }
  expect((await ann.texts()).slice(-3)).toEqual(Array(3).fill('\\*é\\*'));
  expect(JSON.stringify(server.logs)).not.toContain(bot.token);
});

test('a rounded ts finds its message, and a float keeps a place in history', async () => {
  await ann.post('/v1/channels', { name: 'floats' });
  const ts = tsOf((await ann.say('only', { channel: 'floats' })).id);
  const float = String(Number(ts));
  const channel = 'floats';
  expect((await callSlack(bot, 'reactions.get', { channel, timestamp: float })).message.ts).toBe(
    ts,
  );
  expect(
    (await callSlack(bot, 'conversations.history', { channel, oldest: float })).messages,
  ).toEqual([]);
});

test('a repeated client_msg_id is one message', async () => {
  const post = () =>
    callSlack(bot, 'chat.postMessage', { channel: 'general', text: 'a', client_msg_id: 'k' });
  const { ts } = await post();
  expect(await post()).toMatchObject({ ok: true, ts });
});

test('past the rate limit comes 429, with seconds to wait', async () => {
  const limited = await addBot(await startTestServer({ rateLimit: 1 }));
  const post = () => callSlack(limited, 'chat.postMessage', { channel: 'general', text: 'a' });
  expect(await Promise.all([post(), post(), post()])).toContainEqual(
    expect.objectContaining({ status: 429, retryAfter: '1', error: 'ratelimited' }),
  );
});

test('a lagging replica answers 503 for a token or a ts that it lacks, and then catches up', async () => {
  const clock = hurriedClock();
  const link = await startProxy(server);
  const lagging = await startTestServer({ peers: [link.address] }, { clock });
  expect((await callSlack(bot.at(lagging), 'auth.test')).ok).toBe(true);
  link.cut();
  const newcomer = await addBot(server, 'newcomer');
  const question = await ann.say('Do we have a quiz on Mon?');
  const answer = () =>
    callSlack(bot.at(lagging), 'chat.postMessage', {
      channel: 'general',
      text: 'No',
      thread_ts: tsOf(question.id),
    });

  const refusals = Promise.all([
    answer(),
    callSlack(newcomer.at(lagging), 'apps.connections.open'),
  ]);
  expect(await clock.hurry(refusals)).toMatchObject(
    Array(2).fill({ status: 503, retryAfter: '1' }),
  );
  link.heal();
  await expect.poll(async () => (await answer()).ok).toBe(true);
  expect((await bot.at(lagging).texts()).slice(-2)).toEqual([question.text, 'No']);
});

test('with only oldest, history pages forward from there, past deleted messages', async () => {
  const channel = (await callSlack(bot, 'conversations.create', { name: 'forward' })).channel.id;
  const ids = [];
  for (const text of '0123456') ids.push((await ann.say(text, { channel })).id);
  for (const id of ids.slice(1, 3)) await ann.delete(`/v1/messages/${id}`);
  const query = { channel, oldest: tsOf(ids[0]), limit: 3 };
  const pages = [];
  for await (const page of new WebClient(bot.token, pointedAt(server)).paginate(
    'conversations.history',
    query,
  )) {
    pages.push(page.messages.map(({ text }) => text).join(''));
  }
  expect(pages).toEqual(['543', '6']);
});

test('a page of large messages is read only as fast as its client reads', async () => {
  const channel = (await callSlack(bot, 'conversations.create', { name: 'large' })).channel.id;
  const metadata = { event_type: 'dump', event_payload: { all: 'x'.repeat(600_000) } };
  const draft = { text: 'big', slack: { metadata } };
  await Promise.all(
    Array.from({ length: 24 }, () =>
      server.chat.messages.post(actingAs(bot.user.id), channel, draft),
    ),
  );
  const converted = vi.spyOn(SlackView.prototype, 'message');
  const headers = { authorization: `Bearer ${bot.token}` };
  const response = await fetch(`${server.url}/api/conversations.history?channel=${channel}`, {
    headers,
  });
  expect(converted.mock.calls.length).toBeLessThan(18);
  expect(response.headers.get('x-oauth-scopes')?.split(',')).toContain('chat:write');
  const { messages } = await response.json();
  expect(messages.map((one) => one.metadata.event_payload.all.length)).toEqual(
    Array(24).fill(600_000),
  );
});

test("a token may begin as Slack's do, and people and channels have what typed clients need", async () => {
  const as = (prefix) => ({ url: server.url, token: prefix + bot.token });
  expect(await callSlack(as('xapp-'), 'apps.connections.open')).toMatchObject({ ok: true });
  expect((await callSlack(as('xoxb-'), 'users.list')).members[0]).toMatchObject({
    updated: 0,
    is_app_user: false,
    profile: { avatar_hash: '', team: 'T0CAUSEWAY' },
  });
  expect((await callSlack(bot, 'conversations.list')).channels[0].is_org_shared).toBe(false);
});

test('a bot may have only so much on its way to every replica', async () => {
  const flooder = await addBot(server, 'flooder');
  const form = { channel: 'general', user: bot.user.id, text: 'a' };
  const controls = (count) => Array(count).fill({ actionId: 'a', label: 'b'.repeat(50) });
  const send = (count) =>
    flooder.post('/v1/channels/general/ephemerals', { ...form, controls: controls(count) });
  expect((await send(LIMITS.botChoices + 1)).status).toBe(413);
  const answers = await Promise.all(Array.from({ length: 6 }, () => send(LIMITS.botChoices)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 200, 429]);
  expect(await callSlack(bot, 'chat.postEphemeral', form)).toMatchObject({ ok: true });
});

test('api.test needs no token, and gives its arguments back', async () => {
  const nobody = { url: server.url, token: '' };
  expect(await callSlack(nobody, 'api.test', { a: 'b' })).toMatchObject({
    ok: true,
    args: { a: 'b' },
  });
  expect(await callSlack(nobody, 'api.test', { error: 'mine' })).toMatchObject({
    ok: false,
    error: 'mine',
  });
});

test('users.conversations and search.messages show only what the caller may read', async () => {
  await ann.post('/v1/channels', { name: 'hers', private: true });
  await ann.post('/v1/channels', { name: 'ours', private: true, members: [bot.user.id] });
  await callSlack(bot, 'conversations.create', { name: 'mine', is_private: 'true' });
  const form = { user: ann.user.id, types: 'private_channel' };
  const names = (await callSlack(bot, 'users.conversations', form)).channels.map(
    ({ name }) => name,
  );
  expect(['hers', 'ours', 'mine'].filter((name) => names.includes(name))).toEqual(['ours']);

  for (const channel of ['hers', 'general', 'ours'])
    await ann.say(`**quokka** ${channel}`, { channel });
  const search = async (query, more = {}) =>
    (await callSlack(bot, 'search.messages', { query, ...more })).messages;
  expect(await search('quokka', { count: '1' })).toMatchObject({
    matches: [{ text: '*quokka* ours', username: 'ann', channel: { name: 'ours' } }],
    paging: { page: 1, pages: 2 },
  });
  expect(await search('quokka', { count: '1', page: '2' })).toMatchObject({
    total: 2,
    matches: [{ text: '*quokka* general' }],
  });
  expect((await search('quokka', { page: '2' })).matches).toEqual([]);
  expect((await search(`quokka in:#general from:<@${ann.user.id}> after:2020-01-01`)).total).toBe(
    1,
  );
  expect((await search('quokka from:me')).total).toBe(0);
  expect((await callSlack(bot, 'search.messages', { query: 'quokka in:hers' })).error).toBe(
    'channel_not_found',
  );
});

test('files.delete removes an upload, or the messages that have that file alone', async () => {
  const client = new WebClient(bot.token, pointedAt(server));
  const upload = async (count, channel_id?) => {
    const file_uploads = Array.from({ length: count }, () => ({ content: 'a', filename: 'a.txt' }));
    return (await client.filesUploadV2({ channel_id, file_uploads })).files[0].files[0].id;
  };
  const errorOf = async (caller, method, file) => (await callSlack(caller, method, { file })).error;
  for (const file of [await upload(1), await upload(1, 'general')]) {
    expect(await errorOf(ann, 'files.delete', file)).toMatch(/^(file_not_found|cant_delete_file)$/);
    expect(await errorOf(bot, 'files.delete', file)).toBeUndefined();
    expect(await errorOf(bot, 'files.info', file)).toBe('file_not_found');
  }
  expect(await errorOf(bot, 'files.delete', await upload(2, 'general'))).toBe('cant_delete_file');
});
