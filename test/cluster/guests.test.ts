import { beforeAll, expect, test } from 'vitest';
import { METHODS } from '../../server/slack/web-api.ts';
import {
  clientFrameSchema,
  serverFrameSchema,
  streamEventSchema,
} from '../../shared/protocol/stream.ts';
import { addBot, addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { connectAgent } from '../support/mcp.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

// A guest tries everything, on what is theirs and on what is not. Whatever is added to the API fails
// here until it has a line below. No answer may ever hold a name or an ID of what is hidden.

/** The channel, message, file and person that a request names. */
type Things = {
  channel: string;
  message: string;
  ts: string;
  file: string;
  user: string;
  name: string;
};
type Input = object | ((things: Things) => object);

const ANYONE = 'needs no token';
const [OK, REFUSED] = [200, 403];
const SOON = '2999-01-01T00:00:00Z';
const IN_AN_HOUR = new Date(Date.now() + 3_600_000).toISOString();
const FORM = { title: 'A form', items: [] };

/** What a guest is answered about their own things, and the body or query. They run in this order. */
const ROUTES: Record<string, typeof ANYONE | number | [number, Input]> = {
  'GET /healthz': ANYONE,
  'GET /v1/stream': ANYONE,
  'GET /v1/sign-in': ANYONE,
  'POST /v1/accounts': ANYONE,
  'POST /v1/sessions': ANYONE,
  'POST /v1/invites/check': ANYONE,
  'POST /v1/claims/check': ANYONE,
  'POST /v1/claims': ANYONE,
  'POST /v1/sign-on/attempts': ANYONE,
  'POST /v1/sign-on/sessions': ANYONE,
  'POST /v1/passkeys/challenges': ANYONE,
  'POST /v1/passkeys/sessions': ANYONE,
  'POST /v1/passkeys/first/challenges': ANYONE,
  'POST /v1/passkeys/first/sessions': ANYONE,
  'POST /v1/phone-codes/sessions': ANYONE,
  'POST /v1/replies': ANYONE,
  // These go by the ticket in their URL.
  'GET /v1/files/:id/bytes': REFUSED,
  'GET /v1/files/:id/thumbnail': REFUSED,

  'POST /v1/channels/:channel/messages': [OK, { text: 'A plan for @zelda in #finance' }],
  'GET /v1/channels/:channel/messages': OK,
  'GET /v1/channels/:channel/pins': OK,
  'GET /v1/channels/:channel/files': OK,
  'GET /v1/messages/:id': OK,
  'GET /v1/messages/:id/thread': OK,
  'GET /v1/messages/:id/details': OK,
  'GET /v1/messages/:id/relation/:other': OK,
  'POST /v1/relations': [OK, ({ message }) => ({ ids: [message, message] })],
  'PATCH /v1/messages/:id': [REFUSED, { text: 'Changed' }],
  'DELETE /v1/messages/:id': REFUSED,
  'PUT /v1/messages/:id/reactions/:emoji': OK,
  'DELETE /v1/messages/:id/reactions/:emoji': OK,
  'PUT /v1/messages/:id/pin': OK,
  'DELETE /v1/messages/:id/pin': OK,
  'GET /v1/messages/:id/linked': OK,
  'DELETE /v1/messages/:id/previews': REFUSED,
  'POST /v1/channels/:channel/scheduled': [OK, { text: 'Later', at: IN_AN_HOUR }],
  'GET /v1/scheduled': OK,
  'PATCH /v1/scheduled/:id': [404, { text: 'Changed' }],
  'DELETE /v1/scheduled/:id': 404,
  'PUT /v1/messages/:id/reminder': [OK, { at: IN_AN_HOUR }],
  'GET /v1/reminders': OK,
  'DELETE /v1/messages/:id/reminder': OK,
  'GET /v1/groups': OK,
  'POST /v1/groups': [REFUSED, { name: 'mine' }],
  'PATCH /v1/groups/:group': [REFUSED, { name: 'mine' }],
  'DELETE /v1/groups/:group': REFUSED,
  'GET /v1/search': [OK, ({ user }) => ({ q: 'plan', from: user })],

  'POST /v1/files': [OK, { name: 'notes.txt' }],
  'GET /v1/files/limits': OK,
  'GET /v1/files/:id': OK,
  'POST /v1/files/states': [OK, ({ file }) => ({ ids: [file] })],
  'DELETE /v1/files/:id': 404,

  'GET /v1/emoji': OK,
  'PUT /v1/emoji/:name': [REFUSED, { file: 'none' }],
  'DELETE /v1/emoji/:name': 404,

  'GET /v1/channels': OK,
  'GET /v1/channels/:channel': OK,
  'PATCH /v1/channels/:channel': [OK, { topic: 'A topic' }],
  'POST /v1/channels': [REFUSED, { name: 'finance' }],
  'POST /v1/direct-messages': [OK, ({ user }) => ({ users: [user] })],
  'PUT /v1/channels/:channel/members/:user': REFUSED,
  'DELETE /v1/channels/:channel/members/:user': REFUSED,

  'GET /v1/unread': OK,
  'GET /v1/activity': OK,
  'GET /v1/inbox': OK,
  'PUT /v1/channels/:channel/read': OK,
  'PUT /v1/messages/:id/read': OK,
  'PUT /v1/messages/:id/unread': OK,
  'PUT /v1/read': OK,
  'PUT /v1/seen': [OK, ({ channel }) => ({ views: [{ channel }] })],
  'PUT /v1/messages/:id/follow': OK,
  'GET /v1/messages/:id/follow': OK,
  'DELETE /v1/messages/:id/follow': OK,
  'PUT /v1/messages/:id/saved': OK,
  'GET /v1/saved': OK,
  'DELETE /v1/messages/:id/saved': OK,
  'GET /v1/preferences': OK,
  'PATCH /v1/preferences': [OK, { notify: 'all' }],
  'GET /v1/channels/:channel/preferences': OK,
  'PATCH /v1/channels/:channel/preferences': [OK, { starred: true }],
  'GET /v1/default-channels': OK,
  'PUT /v1/default-channels': [REFUSED, { channels: [] }],

  'GET /v1/push/key': OK,
  'GET /v1/push/subscriptions': OK,
  'POST /v1/push/subscriptions': 400,
  'POST /v1/push/subscriptions/:id/test': 404,
  'DELETE /v1/push/subscriptions/:id': 404,

  'GET /v1/me': OK,
  'PATCH /v1/me': [OK, { status: 'Visiting' }],
  'GET /v1/me/ways-in': OK,
  'POST /v1/me/passkeys/challenges': [OK, { host: 'localhost' }],
  'POST /v1/me/passkeys': 400,
  'GET /v1/me/passkeys': OK,
  'PATCH /v1/me/passkeys/:id': [404, { name: 'Mine' }],
  'DELETE /v1/me/passkeys/:id': 404,
  'GET /v1/passkeys/policy/preview': [REFUSED, { required: 'everyone' }],
  'PUT /v1/passkeys/policy': [REFUSED, { required: 'nobody' }],
  'POST /v1/phone-codes': OK,
  'POST /v1/me/identities': [404, { answer: 'a', secret: 'b' }],
  'GET /v1/users': OK,
  'PATCH /v1/users/:user': [REFUSED, { guest: false }],
  'GET /v1/users/:user/guest': REFUSED,
  'PUT /v1/users/:user/password': [REFUSED, { password: PASSWORD }],
  'POST /v1/users/:user/link': REFUSED,
  'DELETE /v1/users/:user/link': REFUSED,
  'DELETE /v1/users/:user/identities': REFUSED,
  'GET /v1/voided': REFUSED,
  'GET /v1/audit': REFUSED,
  'GET /v1/audit.csv': REFUSED,
  'GET /v1/channels/:channel/transcript': REFUSED,

  'POST /v1/invites': [REFUSED, ({ channel }) => ({ guest: { channels: [channel] } })],
  'POST /v1/webhooks': [REFUSED, ({ channel }) => ({ channel })],
  'GET /v1/sites': REFUSED,
  'POST /v1/sites': [REFUSED, { name: 'ship' }],
  'GET /v1/sites/:site/key': REFUSED,
  'POST /v1/sites/:site/allow': [REFUSED, {}],
  'POST /v1/sites/:site/deny': [REFUSED, {}],
  'POST /v1/sites/:site/accept-loss': REFUSED,
  'DELETE /v1/sites/:site': REFUSED,
  'GET /v1/credentials': REFUSED,
  'DELETE /v1/credentials/:id': REFUSED,
  'POST /v1/bots': [REFUSED, { name: 'another' }],
  'POST /v1/bots/:user/tokens': REFUSED,
  'GET /v1/bots/:user': OK,
  'GET /v1/bots/:user/secret': REFUSED,
  'POST /v1/bots/:user/secret': REFUSED,
  'PATCH /v1/bots/:user': [REFUSED, { commands: [] }],
  'POST /v1/channels/:channel/answers': OK,
  'PATCH /v1/answers/:id': [REFUSED, { text: 'More' }],
  'POST /v1/answers/:id/end': REFUSED,
  'PATCH /v1/messages/:id/agent': [REFUSED, { status: 'processing' }],
  'POST /v1/messages/:id/interruptions': OK,
  'GET /v1/commands': OK,
  'POST /v1/channels/:channel/commands': [404, { command: '/salaries' }],
  'POST /v1/channels/:channel/ephemerals': [REFUSED, ({ user }) => ({ user, text: 'Psst' })],
  'POST /v1/messages/:id/actions': [404, { actionId: 'none' }],
  'POST /v1/forms': [400, { ticket: 'none', ...FORM }],
  'PUT /v1/forms/:id': [404, FORM],
  'POST /v1/forms/:id/actions': [404, { actionId: 'none' }],
  'POST /v1/forms/:id/submissions': 404,
  'DELETE /v1/forms/:id': 404,

  'GET /v1/workspace': OK,
  'PATCH /v1/workspace': [REFUSED, { name: 'Mine' }],
  'GET /v1/channels/:channel/retention': OK,
  'PUT /v1/channels/:channel/retention': [REFUSED, { days: 1 }],
  'DELETE /v1/channels/:channel/retention': REFUSED,
  'GET /v1/retention/preview': [REFUSED, { days: 1 }],
  'GET /metrics': REFUSED,
  'GET /v1/status': REFUSED,
  'GET /v1/replicas': REFUSED,
  'DELETE /v1/replicas/:id': REFUSED,

  'POST /v1/agent-tokens': OK,
  'GET /v1/agent-tokens': OK,
  'DELETE /v1/agent-tokens/:id': 404,
  'GET /v1/sessions': OK,
  'DELETE /v1/sessions/:id': 404,
  'DELETE /v1/sessions/others': OK,
  'PUT /v1/me/password': [OK, { current: PASSWORD, password: PASSWORD }],
  'DELETE /v1/sessions/current': OK,
};

const inChannel = ({ channel }) => ({ channel });
const inThread = ({ channel, ts }) => ({
  channel_id: channel,
  thread_ts: ts,
  status: 'active',
  title: 'A title',
});
const atMessage = ({ channel, ts }) => ({
  channel,
  ts,
  timestamp: ts,
  message_ts: ts,
  name: 'tada',
  text: 'Changed',
});

/** What a limited bot is answered about its own things: "ok", or the error. */
const SLACK: Record<string, string | [string, Input]> = {
  'auth.test': 'ok',
  'team.info': 'ok',
  'emoji.list': 'ok',
  'apps.connections.open': 'ok',
  'users.list': 'ok',
  'users.info': ['ok', ({ user }) => ({ user })],
  'users.conversations': [
    'ok',
    ({ user }) => ({ user, types: 'public_channel,private_channel,im' }),
  ],
  'search.messages': ['ok', ({ channel }) => ({ query: `plan in:${channel}` })],
  'bots.info': ['ok', ({ user }) => ({ bot: `B${user.slice(1)}` })],
  'chat.postMessage': [
    'ok',
    ({ channel }) => ({ channel, text: 'A plan for @zelda in #finance', link_names: true }),
  ],
  'chat.postEphemeral': ['ok', ({ channel, user }) => ({ channel, user, text: 'Psst' })],
  'chat.update': ['cant_update_message', atMessage],
  'chat.delete': ['cant_delete_message', atMessage],
  'chat.scheduleMessage': [
    'ok',
    ({ channel }) => ({ channel, text: 'Later', post_at: Date.parse(IN_AN_HOUR) / 1000 }),
  ],
  'chat.scheduledMessages.list': ['ok', inChannel],
  'chat.deleteScheduledMessage': ['invalid_scheduled_message_id', { scheduled_message_id: 'Q0' }],
  'usergroups.list': ['ok', { include_users: true }],
  'usergroups.users.list': ['ok', { usergroup: 'mixed' }],
  'chat.startStream': ['ok', inChannel],
  'chat.appendStream': ['message_not_owned_by_app', atMessage],
  'chat.stopStream': ['message_not_owned_by_app', atMessage],
  'agents.sessions.setStatus': ['ok', inThread],
  'agents.sessions.rename': ['ok', inThread],
  'assistant.threads.setStatus': ['ok', inThread],
  'assistant.threads.setTitle': ['ok', inThread],
  'assistant.threads.setSuggestedPrompts': ['ok', inThread],
  'chat.getPermalink': ['ok', atMessage],
  'conversations.list': ['ok', { types: 'public_channel,private_channel,im,mpim' }],
  'conversations.info': ['ok', inChannel],
  'conversations.members': ['ok', inChannel],
  'conversations.history': ['ok', inChannel],
  'conversations.replies': ['ok', atMessage],
  'conversations.open': ['ok', ({ user }) => ({ users: user })],
  'conversations.create': ['restricted_action', { name: 'finance' }],
  'conversations.rename': ['restricted_action', ({ channel }) => ({ channel, name: 'finance' })],
  'conversations.setTopic': ['ok', ({ channel }) => ({ channel, topic: 'A topic' })],
  'conversations.setPurpose': ['ok', ({ channel }) => ({ channel, purpose: 'A purpose' })],
  'conversations.archive': ['restricted_action', inChannel],
  'conversations.unarchive': ['not_archived', inChannel],
  'conversations.invite': ['already_in_channel', ({ channel, user }) => ({ channel, users: user })],
  'conversations.join': ['ok', inChannel],
  'reactions.add': ['ok', atMessage],
  'reactions.get': ['ok', atMessage],
  'reactions.remove': ['ok', atMessage],
  'pins.add': ['ok', atMessage],
  'pins.list': ['ok', inChannel],
  'pins.remove': ['ok', atMessage],
  'files.getUploadURLExternal': ['ok', { filename: 'notes.txt', length: 1 }],
  'files.completeUploadExternal': [
    'restricted_action',
    ({ channel, file }) => ({ channel_id: channel, files: [{ id: file }] }),
  ],
  'files.info': ['ok', ({ file }) => ({ file })],
  'files.delete': ['cant_delete_file', ({ file }) => ({ file })],
  'views.open': 'invalid_arguments',
  'views.push': 'invalid_arguments',
  'views.update': 'invalid_arguments',
  'conversations.leave': ['ok', inChannel],
};

/** What a guest sends, after its hello. */
const CLIENT_FRAMES: Record<string, Input | undefined> = {
  hello: undefined,
  post: ({ channel }) => ({ channel, key: channel, text: 'On the stream' }),
  request: ({ message }) => ({ request: 1, method: 'PUT', path: `/v1/messages/${message}/read` }),
  typing: inChannel,
  active: { on: true },
  answer: ({ message }) => ({ id: message, text: 'Unasked' }),
  ping: {},
};
/** Whether the scene below sends a guest one. The others are addressed to one user. */
const SERVER_FRAMES = {
  ...{ ready: true, events: true, acks: true, error: true, pong: true, typing: true, alert: true },
  ...{
    online: true,
    replica: true,
    interaction: false,
    ephemeral: false,
    form: false,
    response: true,
  },
  ...{ parts: true, agents: true },
};
/** Each goes to a channel's readers or to one user, but for the last two. */
const EVENTS =
  `message.posted message.edited message.deleted message.merged reaction.added reaction.removed
  pin.added pin.removed channel.updated channel.left channel.read agent.stopped preferences.updated follow.updated
  scheduled.updated reminder.updated groups.updated
  saved.updated user.updated workspace.updated preview.updated emoji.updated`.split(/\s+/);

let server: TestServer;
let ann, zelda, helper;
let own: Things, hidden: Things;
let secrets: string[];

async function thingsOf(author, channel: string, text: string, name: string): Promise<Things> {
  const { file } = await bodyOf(author.post(`/v1/files?name=${name}.txt`, Buffer.from(text)));
  const { id } = await author.say(text, { channel, files: [file.id] });
  await bodyOf(author.put(`/v1/messages/${id}/pin`));
  const [{ ts }] = (await bodyOf(author.post('/api/conversations.history', { channel }))).messages;
  return { channel, message: id, ts, file: file.id, user: author.user.id, name };
}

async function addGuest(name: string) {
  const { secret } = await bodyOf(
    ann.post('/v1/invites', { guest: { channels: ['project'], until: SOON } }),
  );
  const { token } = await bodyOf(
    new Api(server.url).post('/v1/accounts', { invite: secret, name, password: PASSWORD }),
  );
  return new Api(server.url, token);
}

beforeAll(async () => {
  server = await startTestServer();
  [ann, zelda] = [
    await addPerson(server, 'ann', { admin: true }),
    await addPerson(server, 'zelda'),
  ];
  const [payroll] = ([, helper] = [
    await addBot(server, 'payroll'),
    await addBot(server, 'helper'),
  ]);
  const create = async (body) => (await bodyOf(ann.post('/v1/channels', body))).channel.id;
  const project = await create({ name: 'project', private: true, members: ['helper'] });
  const finance = await create({ name: 'finance', topic: 'Salaries' });
  await bodyOf(
    ann.patch('/v1/bots/payroll', {
      commands: [{ command: '/salaries', description: 'Salaries' }],
    }),
  );
  await bodyOf(ann.put('/v1/default-channels', { channels: [finance] }));
  await bodyOf(zelda.post('/v1/groups', { name: 'mixed', members: ['zelda', 'helper'] }));
  const apart = await bodyOf(ann.post('/v1/groups', { name: 'apart', members: ['zelda'] }));
  own = await thingsOf(helper, project, 'A plan', 'plan');
  hidden = await thingsOf(payroll, finance, '@channel a plan for Salaries', 'Salaries');
  secrets = ['Salaries', zelda.user.id, finance, hidden.user, hidden.message, hidden.file];
  secrets.push(apart.group.id);
});

const inputOf = (input: Input | undefined, things: Things) =>
  typeof input === 'function' ? input(things) : input;
const listOf = (entry) => (Array.isArray(entry) ? entry : [entry]);

/** An error may repeat what it was asked for. */
function expectNoSecret(what: string, answer: unknown, asked: unknown = '') {
  const text = JSON.stringify(answer);
  const told = secrets.filter((it) => text.includes(it) && !JSON.stringify(asked).includes(it));
  expect(told, `${what} tells a guest`).toEqual([]);
}

async function call(api: Api, route: string, things: Things) {
  const [method, pattern] = route.split(' ');
  const input = inputOf(listOf(ROUTES[route])[1], things);
  const id = pattern.startsWith('/v1/files') ? things.file : things.message;
  const values = { ...things, id, other: things.message, emoji: 'tada', group: 'mixed' };
  const path = pattern.replace(/:(\w+)/g, (_, name) => values[name]);
  const isUpload = route === 'POST /v1/files';
  const answer =
    method === 'GET' || isUpload
      ? await api.request(
          method,
          `${path}?${new URLSearchParams(input)}`,
          isUpload ? Buffer.from('Notes') : undefined,
        )
      : await api.request(method, path, input);
  return { ...answer, asked: [path, input] };
}

/** Like the hidden things, and never made. */
function absentLike(things: Things): Things {
  const other = (id: string) => id.slice(0, -1) + (id.endsWith('0') ? '1' : '0');
  return { ...things, channel: other(things.channel), user: other(things.user) };
}

test('every route gives a guest their own, and nothing else', async () => {
  const { paths } = await bodyOf(ann.get('/openapi.json'));
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((verb) => `${verb.toUpperCase()} ${path.replace(/{(\w+)}/g, ':$1')}`),
  );
  expect(Object.keys(ROUTES).sort()).toEqual(routes.sort());

  const guest = await addGuest('gus');
  const [outcomes, expected] = [{}, {}];
  for (const [route, entry] of Object.entries(ROUTES).filter(([, it]) => it !== ANYONE)) {
    const mine = await call(guest, route, own);
    expectNoSecret(route, mine.body);
    outcomes[route] = mine.status < 300 ? OK : mine.status;
    [expected[route]] = listOf(entry);
    if (!/:/.test(route) && typeof listOf(entry)[1] !== 'function') continue;

    const theirs = await call(guest, route, hidden);
    const isList = /relations|states|seen/.test(route) && theirs.status < 300;
    expectNoSecret(route, theirs.body, isList ? '' : theirs.asked);
    if (!isList) expect(theirs.status, `${route} on what is hidden`).toBeGreaterThanOrEqual(400);
    const absent = await call(guest, route, absentLike(hidden));
    expect(theirs.body.error?.code, `${route} tells hidden from absent`).toBe(
      absent.body.error?.code,
    );
  }
  expect(outcomes).toEqual(expected);
});

test('every Slack method gives a limited bot its own, and nothing else', async () => {
  expect(Object.keys(SLACK).sort()).toEqual([...METHODS.keys()].sort());
  const { token } = await bodyOf(ann.post('/v1/bots', { name: 'limited', channels: ['project'] }));
  const bot = new Api(server.url, token);
  await bodyOf(ann.delete(`/v1/messages/${own.message}/pin`));
  const [outcomes, expected] = [{}, {}];
  for (const [method, entry] of Object.entries(SLACK)) {
    const [outcome, input = {}] = listOf(entry);
    const ask = (things) => bodyOf(bot.post(`/api/${method}`, inputOf(input, things)));
    if (typeof input === 'function') {
      const theirs = await ask(hidden);
      expectNoSecret(method, theirs, input(hidden));
      expect([method, theirs.ok, theirs.error]).toEqual([
        method,
        false,
        (await ask(absentLike(hidden))).error,
      ]);
    }
    const mine = await ask(own);
    expectNoSecret(method, mine);
    [outcomes[method], expected[method]] = [mine.error ?? 'ok', outcome];
  }
  expect(outcomes).toEqual(expected);
});

test('every MCP tool gives a guest their own, and nothing else', async () => {
  const guest = await connectAgent(await addGuest('greta'));
  const inputs = ({ channel, message: id, user }: Things) => ({
    list_channels: {},
    list_people: {},
    read_inbox: {},
    read_channel: { channel },
    read_thread: { id },
    read_message: { id },
    search: { query: 'plan', from: user },
    post: { channel, text: 'A plan for @zelda in #finance' },
    react: { id, emoji: 'tada' },
    mark_read: { channel },
  });
  const { tools } = await guest.client.listTools();
  expect(Object.keys(inputs(own)).sort()).toEqual(tools.map(({ name }) => name).sort());
  for (const [name, input] of Object.entries(inputs(own))) {
    const mine = await guest.call(name, input);
    expect(mine.error, name).toBeUndefined();
    expectNoSecret(name, mine);
    if (Object.keys(input).length === 0) continue;
    const theirs = await guest.call(name, inputs(hidden)[name]);
    expectNoSecret(name, theirs, inputs(hidden)[name]);
    expect(theirs.error, name).toMatch(/_not_found$/);
  }
  expectNoSecret('search', await guest.call('search', { query: 'plan' }));
});

test('a public channel counts only the guests who are in it', async () => {
  const count = async () =>
    (await bodyOf(ann.post('/api/conversations.info', { channel: 'general' }))).channel.num_members;
  const before = await count();
  await addGuest('gil');
  await bodyOf(ann.post('/v1/bots', { name: 'insider', channels: ['general'] }));
  expect(await count()).toBe(before + 1);
});

test('every frame of the stream keeps to what a guest has', async () => {
  const namesIn = ({ options }, field) => options.map(({ shape }) => shape[field].value).sort();
  expect(Object.keys(CLIENT_FRAMES).sort()).toEqual(namesIn(clientFrameSchema, 'type'));
  expect(Object.keys(SERVER_FRAMES).sort()).toEqual(namesIn(serverFrameSchema, 'type'));
  expect(EVENTS.toSorted()).toEqual(namesIn(streamEventSchema, 'kind'));

  const guest = await addGuest('gwen');
  const { cursor: since } = await guest.get('/v1/me');
  const [outsider, insider] = [await openStream(zelda, { presence: true }), await openStream(ann)];
  const live = await openStream(guest, { presence: true, alerts: true, answers: true });
  expect((await openStream(guest, { channels: ['finance'] })).errors).toEqual([
    'channel_not_found',
  ]);
  for (const [type, input] of Object.entries(CLIENT_FRAMES)) {
    if (input) live.send({ type, ...inputOf(input, hidden) }, { type, ...inputOf(input, own) });
  }
  for (const [api, stream, { channel }] of [
    [zelda, outsider, hidden],
    [ann, insider, own],
  ]) {
    const text = api === ann ? '@gwen hello' : '@gwen @channel Salaries';
    stream.send({ type: 'typing', channel });
    const { id } = await api.say(text, { channel });
    const { message } = await bodyOf(api.post(`/v1/channels/${channel}/answers`));
    await bodyOf(api.patch(`/v1/answers/${message.id}`, { text }));
    await bodyOf(helper.patch(`/v1/messages/${id}/agent`, { title: text }));
    await bodyOf(api.patch(`/v1/messages/${id}`, { text: `${text}!` }));
    await bodyOf(api.put(`/v1/messages/${id}/reactions/tada`));
    await bodyOf(api.put(`/v1/messages/${id}/pin`));
    await bodyOf(api.patch(`/v1/channels/${channel}`, { purpose: text }));
    await bodyOf(api.patch('/v1/me', { status: text }));
    await api.say(text, { channel, replyTo: id });
  }
  const types = Object.keys(SERVER_FRAMES).filter((type) => SERVER_FRAMES[type]);
  for (const type of types) await live.first(type);
  await until('it is told who is online', () =>
    live.all('online').at(-1).users.includes(ann.user.id),
  );
  const resumed = await openStream(guest, { since });
  await until('the resumed stream has caught up', () => resumed.texts.length === 4);

  expect(live.errors).toEqual([`${hidden.channel}: channel_not_found`]);
  expectNoSecret(
    'the stream',
    [...live.frames, ...resumed.frames].filter(
      (frame) => frame.type !== 'error' && !('error' in frame),
    ),
  );
  for (const path of ['inbox', 'unread', 'activity', 'search?q=salaries']) {
    expectNoSecret(path, await bodyOf(guest.get(`/v1/${path}`)));
  }
  await outsider.flush();
  expect(outsider.all('typing')).toEqual([]);
});

test('a read-only token writes nothing, by any route, method or frame', async () => {
  const reader = new Api(
    server.url,
    (await bodyOf(ann.post('/v1/bots/helper/tokens', { readOnly: true }))).token,
  );
  const agent = new Api(server.url, (await bodyOf(ann.post('/v1/agent-tokens'))).token);
  const { count } = server.replica.log;
  for (const api of [reader, agent]) {
    for (const [route, entry] of Object.entries(ROUTES)) {
      if (entry === ANYONE || /^GET|relations|states/.test(route)) continue;
      expect((await call(api, route, own)).body.error, route).toEqual({
        code: 'forbidden',
        message: 'This token is read-only.',
      });
    }
    for (const [method, entry] of Object.entries(SLACK)) {
      await api.post(`/api/${method}`, inputOf(listOf(entry)[1] ?? {}, own));
    }
    const stream = await openStream(api);
    stream.post('key');
    expect((await stream.first('error')).code).toBe('forbidden');
    stream.send({ type: 'request', request: 1, method: 'PUT', path: '/v1/seen' });
    expect((await stream.first('response')).error?.code).toBe('forbidden');
    expect(await api.texts(own.channel)).toContain('A plan');
  }
  expect(await bodyOf(reader.post('/api/apps.connections.open'))).toMatchObject({ ok: true });
  expect(server.replica.log.count).toBe(count);
});
