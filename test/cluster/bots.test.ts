import { beforeAll, describe, expect, test } from 'vitest';
import type { Handler, Interaction } from '../../shared/client/index.ts';
import { addBot, addPerson, type Account } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { clientOf } from '../support/client.ts';
import { hurriedClock } from '../support/hurried-clock.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestCluster, startTestServer, type TestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';

const GO = { actionId: 'go', label: 'Go', value: 'v1' };
const WHERE = {
  actionId: 'where',
  label: 'Where',
  options: [
    { label: 'Test', value: 'test' },
    { label: 'Live', value: 'live' },
  ],
};
let a: TestServer, b: TestServer, c: TestServer;
let ann: Account, ben: Account;

beforeAll(async () => {
  [a, b, c] = await startTestCluster(3);
  [ann, ben] = [await addPerson(a, 'ann'), await addPerson(a, 'ben')];
});

/** A bot with the command /NAME, made on `home` and connected to `server`. */
async function serveBot(name: string, handler: Handler = () => {}, server = c, home = a) {
  const made = home.operator.post('/v1/bots', { name, commands: [{ command: `/${name}` }] });
  const { token, credential } = await bodyOf(made);
  const client = clientOf({ url: server.url, token });
  const heard: Interaction[] = [];
  const serving = client.bots.serve((one) => (heard.push(one), handler(one)));
  await serving.ready;
  return { client, heard, serving, token, credential };
}

const run = (person: Account, command: string, more = {}, channel = 'general') =>
  person.post(`/v1/channels/${channel}/commands`, { command, ...more });
const press = (person: Account, id: string, choice: object) =>
  person.post(`/v1/messages/${id}/actions`, choice);
const codeOf = async (answer) => (await answer).body.error?.code;

async function arrived(id: string) {
  await expect.poll(() => a.chat.messages.isHere(id)).toBe(true);
}

describe('settings', () => {
  test('admins set commands, a bot may choose its events, and a command has one bot', async () => {
    const [one, two] = [await addBot(a, 'one'), await addBot(a, 'two')];
    const commands = [{ command: 'Ship', description: 'Ships it' }];
    expect(await codeOf(ann.patch('/v1/bots/one', { events: [] }))).toBe('forbidden');
    expect(await codeOf(one.patch('/v1/bots/one', { commands }))).toBe('forbidden');
    await bodyOf(one.patch('/v1/bots/one', { events: ['app_mention'] }));
    await bodyOf(a.operator.patch('/v1/bots/one', { commands }));
    await bodyOf(a.operator.post('/v1/bots', { name: 'one', commands: [{ command: '/undo' }] }));
    expect((await bodyOf(ann.get('/v1/bots/one'))).bot).toMatchObject({
      commands: [{ command: '/ship', description: 'Ships it' }, { command: '/undo' }],
      events: ['app_mention'],
    });

    expect(await codeOf(a.operator.patch('/v1/bots/two', { commands }))).toBe('name_taken');
    expect(await codeOf(a.operator.post('/v1/bots', { name: 'three', commands }))).toBe(
      'name_taken',
    );
    expect(a.chat.accounts.find('three')).toBeUndefined();
    for (const bad of [{ commands: [{ command: '/etc/hosts' }] }, { events: ['mesage'] }]) {
      expect(await codeOf(a.operator.patch('/v1/bots/two', bad))).toBe('invalid_request');
    }
    await a.operator.patch('/v1/users/one', { deactivated: true });
    await bodyOf(a.operator.patch('/v1/bots/two', { commands }));
    expect((await bodyOf(ann.get('/v1/commands'))).commands).toMatchObject([{ bot: two.user.id }]);
  });
});

describe('across two links', () => {
  test('a command is answered to its caller alone, and nothing is stored', async () => {
    const { heard } = await serveBot('echo', (one) => `You said ${one.text}`);
    const [mine, mineElsewhere, other] = await Promise.all(
      [ann, ann.at(b), ben].map((one) => openStream(one)),
    );
    const before = a.replica.log.count;
    const { ephemeral } = await bodyOf(run(ann, '/ECHO', { text: 'walrus' }));
    expect(ephemeral).toMatchObject({ text: 'You said walrus', author: { name: 'echo' } });
    expect(heard).toMatchObject([{ kind: 'command', command: '/echo', user: { name: 'ann' } }]);
    for (const stream of [mine, mineElsewhere]) {
      expect((await stream.first('ephemeral')).ephemeral).toEqual(ephemeral);
    }
    await other.flush();
    expect(JSON.stringify(other.frames)).not.toContain('walrus');
    expect(a.replica.log.count).toBe(before);
    expect(await codeOf(run(ann, '/unknown'))).toBe('command_not_found');
  });

  test('a press reaches one socket once, with only what the bot offered', async () => {
    const { client, heard, token } = await serveBot('asker', ({ control }) =>
      control.actionId === 'go' ? { text: 'Going', original: 'replace' } : undefined,
    );
    const twin = clientOf({ url: b.url, token });
    await twin.bots.serve((one) => (heard.push(one), { text: 'Going', original: 'replace' })).ready;
    const { id } = await client.post('general', 'Deploy?', { controls: [WHERE, GO] });
    await arrived(id);

    expect(await codeOf(press(ann, id, { actionId: 'stop' }))).toBe('not_found');
    expect(await codeOf(press(ann, id, { actionId: 'go', value: 'v2' }))).toBe('invalid_request');
    expect(await codeOf(press(ann, id, { actionId: 'where', value: 'moon' }))).toBe(
      'invalid_request',
    );
    const picks = [{ actionId: 'where', value: 'live' }];
    const { message } = await bodyOf(press(ben, id, { actionId: 'go', picks }));
    expect(message).toMatchObject({ id, text: 'Going' });
    expect(await codeOf(press(ann, id, { actionId: 'go' }))).toBe('not_found');
    expect(heard).toMatchObject([{ control: GO, picks, message: { id }, user: { name: 'ben' } }]);
  });

  test('in a private channel only members can call on a bot, which may then answer there', async () => {
    const { client, heard } = await serveBot('guest', ({ kind }) =>
      kind === 'command'
        ? { text: 'Ready?', controls: [GO], public: true }
        : { original: 'delete' },
    );
    await ann.post('/v1/channels', { name: 'inner', private: true });
    const root = await ann.say('secret', { channel: 'inner' });
    const { message } = await bodyOf(run(ann, '/guest', { thread: root.id }, 'inner'));
    expect(message).toMatchObject({ text: 'Ready?', thread: root.id });

    expect(await codeOf(run(ben, '/guest', {}, 'inner'))).toBe('channel_not_found');
    expect(await codeOf(press(ben, message.id, GO))).toBe('message_not_found');
    await expect(client.page(root.channel)).rejects.toMatchObject({ status: 404 });
    await expect(
      client.bots.postEphemeral('inner', { user: 'ann', text: 'hi' }),
    ).rejects.toMatchObject({ status: 404 });
    await bodyOf(press(ann, message.id, GO));
    await expect
      .poll(() => codeOf(press(ann, message.id, { actionId: 'none' })))
      .toBe('message_deleted');
    // A ticket is no token, and what it is answered with holds only the bot's own words.
    const asTicket = new Api(c.url, heard[0].ticket);
    expect((await asTicket.get(`/v1/channels/${root.channel}/messages`)).status).toBe(401);
    const later = await client.bots.reply(heard[0], { text: 'Later', public: true });
    expect(JSON.stringify(later)).not.toContain('secret');
    await expect(client.thread(root.id)).rejects.toMatchObject({ status: 404 });
    expect(await client.search('secret')).toEqual([]);
    expect(heard).toHaveLength(2);
    expect(JSON.stringify(heard)).not.toContain('secret');
  });

  test("an ephemeral message's buttons are its reader's alone, and it can be replaced", async () => {
    const { client } = await serveBot('whisper', () => ({ text: 'Done', original: 'replace' }));
    const stream = await openStream(ann);
    const { id } = await client.bots.postEphemeral('general', {
      user: 'ann',
      text: 'Sure?',
      controls: [GO],
    });
    await stream.first('ephemeral');
    expect(await codeOf(press(ben, id, GO))).toBe('message_not_found');
    expect((await bodyOf(press(ann, id, GO))).ephemeral).toMatchObject({ id, text: 'Done' });
    expect(await ann.texts()).not.toContain('Done');

    expect(
      await codeOf(ann.post('/v1/channels/general/ephemerals', { user: 'ben', text: 'a' })),
    ).toBe('forbidden');
    expect(
      await codeOf(ann.post('/v1/channels/general/messages', { text: 'a', controls: [GO] })),
    ).toBe('forbidden');
  });

  test('a form is checked, refused by its bot, covered by another, and closed', async () => {
    const items = [{ input: { name: 'tag', label: 'Tag', minLength: 2 } }];
    const draft = { title: 'Deploy', submit: 'Go', items, state: 'hidden', tellDismissal: true };
    const { client, heard } = await serveBot('former', async (one) => {
      if (one.kind === 'command') await client.bots.openForm(one, draft);
      if (one.kind !== 'submission') return;
      if (one.values.tag === 'bad') return { errors: { tag: 'No such tag' } };
      return one.values.tag === 'more' ? { push: draft } : { closeAll: true };
    });
    const stream = await openStream(ann);
    const submit = (person, id, values) => person.post(`/v1/forms/${id}/submissions`, { values });
    const open = () =>
      [...new Map(stream.all('form').map(({ id, form }) => [id, form])).values()].filter(Boolean);
    await bodyOf(run(ann, '/former'));
    const { id } = await stream.first('form');
    expect(JSON.stringify(stream.frames)).not.toContain('hidden');
    await expect(client.bots.openForm(heard[0], draft)).rejects.toMatchObject({
      code: 'ticket_used',
    });

    expect(await codeOf(submit(ben, id, { tag: 'v1' }))).toBe('not_found');
    expect((await bodyOf(submit(ann, id, {}))).errors).toEqual({ tag: 'This is required.' });
    expect((await bodyOf(submit(ann, id, { tag: 'bad' }))).errors).toEqual({ tag: 'No such tag' });
    await bodyOf(submit(ann, id, { tag: 'more', extra: 'x' }));
    expect(heard.at(-1)).toMatchObject({ form: { state: 'hidden' } });
    expect(heard.at(-1).values).toEqual({ tag: 'more' });
    await expect.poll(open).toMatchObject([{ id }, { parent: id }]);
    await bodyOf(submit(ann, open()[1].id, { tag: 'v1' }));
    await expect.poll(open).toEqual([]);
    expect(await codeOf(submit(ann, id, { tag: 'v1' }))).toBe('not_found');

    await bodyOf(run(ann, '/former'));
    await expect.poll(open).toHaveLength(1);
    await bodyOf(ann.delete(`/v1/forms/${open()[0].id}`));
    await expect.poll(() => heard.at(-1).kind).toBe('dismissal');
  });

  test('an answer that cannot be read is reported with its cause', async () => {
    await serveBot('sloppy', () => ({ text: 'Pick', controls: [{ actionId: 'go' }] }));
    const { error } = (await run(ann, '/sloppy')).body;
    expect(error.message).toBe('@sloppy could not answer: controls.0.label: is missing');
  });

  test('the person is told of a bot that is away or silent, and a slow handler still answers', async () => {
    await bodyOf(a.operator.post('/v1/bots', { name: 'away', commands: [{ command: '/away' }] }));
    const { token } = await bodyOf(
      a.operator.post('/v1/bots', { name: 'mute', commands: [{ command: '/mute' }] }),
    );
    await openStream({ url: c.url, token }, { interactions: true });
    let finish;
    await serveBot('slow', () => new Promise((resolve) => (finish = resolve)));
    const stream = await openStream(ann);

    const [away, mute, slow] = await Promise.all(
      ['/away', '/mute', '/slow'].map((one) => run(ann, one)),
    );
    expect([away.status, mute.status, slow.status]).toEqual([424, 424, 200]);
    expect(away.body.error.message).toBe('@away is not connected, so nothing was done.');
    expect(mute.body.error.message).toContain('@mute did not answer in time');
    finish('At last');
    expect((await stream.first('ephemeral')).ephemeral.text).toBe('At last');
  });
});

test('a ticket gives five replies on any replica, for half an hour, until its token is revoked', async () => {
  const clock = hurriedClock();
  let aheadMs = 0;
  const wallMs = () => clock.wallMs() + aheadMs;
  const server = await startTestServer({}, { clock: { ...clock, wallMs } });
  const person = await addPerson(server, 'cy');
  const { client, heard } = await serveBot('later', undefined, server, server);
  for (let count = 0; count < 2; count++) await bodyOf(run(person, '/later'));
  for (let count = 0; count < 5; count++) await client.bots.reply(heard[0], 'More');
  await expect(client.bots.reply(heard[0], 'More')).rejects.toMatchObject({ code: 'ticket_used' });
  const forged = { ticket: `A${heard[1].ticket.slice(1)}` };
  await expect(client.bots.reply(forged, 'More')).rejects.toMatchObject({ code: 'invalid_ticket' });
  const other = clientOf(await addBot(server, 'other'));
  await expect(other.bots.reply(heard[1], 'More')).rejects.toMatchObject({
    code: 'invalid_ticket',
  });
  aheadMs += 31 * 60_000;
  clock.skip(aheadMs);
  await expect(client.bots.reply(heard[1], 'Late')).rejects.toMatchObject({
    code: 'ticket_expired',
  });
  await expect(client.bots.openForm(heard[1], { title: 'Late', items: [] })).rejects.toMatchObject({
    code: 'ticket_expired',
  });

  const far = await serveBot('far');
  await bodyOf(run(ann, '/far'));
  const reply = () =>
    fetch(`${b.url}/hooks/replies/${far.heard[0].ticket}`, {
      method: 'POST',
      body: '{"text":"Hi"}',
    });
  expect((await reply()).status).toBe(200);
  await bodyOf(b.operator.delete(`/v1/credentials/${far.credential.id}`));
  expect((await reply()).status).toBe(404);
});

test('a command typed in a partition is refused, and does not run when it heals', async () => {
  const near = await startTestServer();
  const link = await startProxy(near);
  const far = await startTestServer({ peers: [link.address] });
  const person = await addPerson(near, 'cy');
  const { heard } = await serveBot('risky', undefined, far, near);
  link.cut();
  expect(await codeOf(run(person, '/risky', { text: 'stale' }))).toBe('bot_unavailable');
  link.heal();
  await expect.poll(async () => (await run(person, '/risky', { text: 'fresh' })).status).toBe(200);
  expect(heard.map(({ text }) => text)).toEqual(['fresh']);
});
