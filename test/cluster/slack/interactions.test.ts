import { beforeAll, expect, test } from 'vitest';
import { tsOf } from '../../../server/slack/ts.ts';
import { addPerson, type Account } from '../../support/accounts.ts';
import { Api, bodyOf } from '../../support/api.ts';
import { startTestCluster, type TestServer } from '../../support/servers.ts';
import { callSlack, openSlackSocket } from '../../support/slack.ts';
import { openStream } from '../../support/stream.ts';
import { until } from '../../support/until.ts';

const plain = (text: string) => ({ type: 'plain_text', text });
const option = (value: string) => ({ text: plain(value.toUpperCase()), value });
const SELECT = { type: 'static_select', action_id: 'where', options: ['a', 'b'].map(option) };
let a: TestServer, b: TestServer, ann: Account;

beforeAll(async () => {
  [a, b] = await startTestCluster(2);
  ann = await addPerson(a, 'ann');
});

/** A bare socket on B for a bot with the command /NAME. */
async function connect(name: string) {
  const { token } = await bodyOf(
    a.operator.post('/v1/bots', { name, commands: [{ command: name }] }),
  );
  const bot = { url: b.url, token };
  const slack = await openSlackSocket(bot);
  let answered = 0;
  /** Acknowledges the interaction that a request of ann's causes. */
  async function answer(path: string, body: object, payload?: object) {
    const request = ann.post(path, body);
    const calls = () => slack.frames.filter((one) => one.envelope_id && one.type !== 'events_api');
    const envelope = await until('the interaction comes', () => calls()[answered]);
    answered++;
    slack.socket.send(JSON.stringify({ envelope_id: envelope.envelope_id, payload }));
    return { envelope, payload: envelope.payload, outcome: (await request).body };
  }
  const command = (payload?: object) =>
    answer('/v1/channels/general/commands', { command: name, text: 'now' }, payload);
  return { bot, slack, answer, command };
}

const respond = async (url: string, body: object) => (await new Api(url).post('', body)).body;

test("a command has Slack's fields, and its acknowledgement is ephemeral unless it says otherwise", async () => {
  const { command } = await connect('ship');
  const { envelope, outcome } = await command({ text: '*Psst*' });
  expect(envelope).toMatchObject({
    type: 'slash_commands',
    accepts_response_payload: true,
    payload: {
      command: '/ship',
      text: 'now',
      user_id: ann.user.id,
      user_name: 'ann',
      channel_name: 'general',
    },
  });
  expect(Object.values(envelope.payload).filter((value) => typeof value !== 'string')).toEqual([]);
  expect(outcome).toMatchObject({ ephemeral: { text: '**Psst**' } });
  expect(
    (await command({ text: 'Hear ye', response_type: 'in_channel' })).outcome.message.text,
  ).toBe('Hear ye');
  expect((await command()).outcome).toEqual({});
  expect((await command({ blocks: 'none' })).outcome.error.message).toMatch(
    /^@ship could not answer: blocks/,
  );
});

test('a response_url replaces and deletes an ephemeral answer, five times in all', async () => {
  const { command } = await connect('editor');
  const stream = await openStream(ann);
  const { payload, outcome } = await command({ text: 'Working' });
  const url = payload.response_url;
  expect(await respond(url, {})).toBe('invalid_payload');
  await respond(url, { text: 'Half way', replace_original: 'true' });
  await respond(url, { delete_original: true });
  await expect
    .poll(() => stream.all('ephemeral').map(({ id, ephemeral }) => [id, ephemeral?.text]))
    .toEqual(['Working', 'Half way', undefined].map((text) => [outcome.ephemeral.id, text]));
  const answers = [];
  for (const text of '3456') {
    answers.push(await respond(url, { text, response_type: 'in_channel' }));
  }
  expect(answers).toEqual(['ok', 'ok', 'ok', 'used_url']);
});

test('a press follows its message on the socket, and carries the state of the selects', async () => {
  const { bot, slack, answer } = await connect('presser');
  const blocks = [
    { type: 'section', text: plain('Where?'), accessory: SELECT },
    {
      type: 'actions',
      block_id: 'row',
      elements: [{ type: 'button', text: plain('Go :tada:'), value: 'v1' }],
    },
  ];
  await callSlack({ ...bot, url: a.url }, 'chat.postMessage', {
    channel: 'general',
    blocks: JSON.stringify(blocks),
  });
  const { id, text, cards } = (await ann.history()).at(-1);
  const [select, button] = cards.flatMap(({ controls }) => controls);
  expect([text, button.label]).toEqual(['Where?', 'Go 🎉']);

  const picks = [{ ...select, value: 'b' }];
  const { envelope, payload } = await answer(`/v1/messages/${id}/actions`, { ...button, picks });
  expect(payload).toMatchObject({
    type: 'block_actions',
    container: { type: 'message', message_ts: tsOf(id), is_ephemeral: false },
    message: { ts: tsOf(id), blocks },
    actions: [{ type: 'button', block_id: 'row', value: 'v1', text: plain('Go :tada:') }],
    state: { values: { [select.blockId]: { where: { selected_option: option('b') } } } },
  });
  const posted = slack.frames.findIndex((one) => one.payload?.event?.ts === tsOf(id));
  expect(posted).toBeGreaterThan(0);
  expect(slack.frames.indexOf(envelope)).toBeGreaterThan(posted);

  const picked = await answer(`/v1/messages/${id}/actions`, { actionId: 'where', value: 'a' });
  expect(picked.payload.actions).toMatchObject([
    { type: 'static_select', selected_option: option('a') },
  ]);
});

test('a modal is opened once, updated by its hash, and submitted with its state', async () => {
  const { bot, answer, command } = await connect('modal');
  const stream = await openStream(ann);
  const { trigger_id } = (await command()).payload;
  const input = (block_id, element) => ({
    type: 'input',
    block_id,
    label: plain(block_id),
    element,
  });
  const blocks = [
    input('env', SELECT),
    { ...input('why', { type: 'plain_text_input', action_id: 'text' }), optional: true },
  ];
  const view = {
    type: 'modal',
    title: plain('Deploy'),
    submit: plain('Go'),
    private_metadata: 'hidden',
    blocks,
  };
  const call = (method, form, shown = view) =>
    callSlack(bot, method, { ...form, view: JSON.stringify(shown) });

  const unsupported = { ...view, blocks: [input('who', { type: 'users_select' })] };
  expect((await call('views.open', { trigger_id }, unsupported)).detail).toContain('static_select');
  const { id: view_id, hash } = (await call('views.open', { trigger_id })).view;
  expect((await call('views.open', { trigger_id })).error).toBe('exchanged_trigger_id');
  expect((await call('views.open', { trigger_id: '1.2' })).error).toBe('invalid_trigger_id');
  expect((await call('views.update', { view_id, hash })).ok).toBe(true);
  expect((await call('views.update', { view_id, hash })).error).toBe('hash_conflict');

  const { id } = await stream.first('form');
  const submit = (ack) => answer(`/v1/forms/${id}/submissions`, { values: { env: 'b' } }, ack);
  const { payload, outcome } = await submit({
    response_action: 'errors',
    errors: { why: 'Say why' },
  });
  expect(outcome).toEqual({ errors: { why: 'Say why' } });
  expect(payload).toMatchObject({
    type: 'view_submission',
    view: { id: view_id, callback_id: '', private_metadata: 'hidden' },
  });
  expect(payload.view.state.values).toMatchObject({
    env: { where: { type: 'static_select', selected_option: option('b') } },
    why: { text: { type: 'plain_text_input', value: null } },
  });
  await submit();
  expect((await call('views.update', { view_id })).error).toBe('not_found');
  expect(JSON.stringify(stream.frames)).not.toContain('hidden');
});

test('chat.postEphemeral reaches a member, and no outsider', async () => {
  const { bot } = await connect('whisperer');
  const stream = await openStream(ann);
  const form = { channel: 'general', user: ann.user.id, text: 'Psst' };
  const { message_ts } = await callSlack(bot, 'chat.postEphemeral', form);
  expect(tsOf((await stream.first('ephemeral')).id)).toBe(message_ts);
  await callSlack(bot, 'conversations.create', { name: 'own', is_private: 'true' });
  expect((await callSlack(bot, 'chat.postEphemeral', { ...form, channel: 'own' })).error).toBe(
    'user_not_in_channel',
  );
});
