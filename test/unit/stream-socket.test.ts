import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { beforeEach, expect, test, vi } from 'vitest';
import { WsServer } from 'ws-mock';
import { Feed } from '../../server/api/feed.ts';
import { Gate } from '../../server/api/gate.ts';
import { News } from '../../server/api/push/news.ts';
import { StreamEndpoint } from '../../server/api/stream/endpoint.ts';
import { Outlet } from '../../server/api/stream/outlet.ts';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { ChatState } from '../../server/chat/chat-state.ts';
import { openChat } from '../../server/chat/chat.ts';
import { scryptHasher } from '../../server/chat/accounts/passwords.ts';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { Cursors } from '../../server/replica/cursors.ts';
import { systemScheduler } from '../../server/runtime/system.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { defer } from '../support/cleanup.ts';
import { memoryReplica } from '../support/memory-replica.ts';

const PING_INTERVAL_MS = 25_000;
let server;
let chat: Chat;
let token: string;
let tables;

/** Lets a commit happen. Only timers are faked, so the end of the tick is the real one. */
const settle = async () => {
  for (let tick = 0; tick < 3; tick++) await new Promise(setImmediate);
};

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const clock = { wallMs: () => Date.now(), monotonicMs: () => Date.now() };
  const project = (db, log) => new ChatState(db, log);
  const { replica, projection: state } = memoryReplica({ clock, project });
  const keys = deriveKeys('a workspace key for one test file');
  const common = { replica, clock, scheduler: systemScheduler, logger: pino({ enabled: false }) };
  chat = openChat({ ...common, state, keys, passwords: scryptHasher(4), randomBytes });
  ({ tables } = state);
  const services = {
    ...common,
    chat,
    acquaintances: { forPages: () => ({}) },
    cursors: new Cursors(keys.cursor, replica.log),
    gate: new Gate({ ...common, chat, rateLimit: 0, operatorToken: 'operator' }),
    feed: new Feed(replica, chat, common.logger),
    pusher: { news: new News(replica, clock) },
  };
  const uncounted = { inc() {}, dec() {} };
  const endpoint = new StreamEndpoint(services, { streams: uncounted, streamErrors: uncounted });
  server = new WsServer().on('connection', (socket) => endpoint.serve(socket));
  ({ token } = await chat.credentials.addBot(OPERATOR, 'bot'));
  defer(() => {
    endpoint.close();
    chat.close();
    vi.useRealTimers();
  });
});

/** The mock, with the parts of a `ws` socket that it leaves out. */
function connect() {
  const socket = server.addConnection();
  const pings = [];
  const deliver = socket.sendMsgToServer.bind(socket);
  return Object.assign(socket, {
    sendMsgToServer: (text) => deliver(Buffer.from(text)),
    bufferedAmount: 0,
    isPaused: false,
    pause: () => (socket.isPaused = true),
    resume: () => (socket.isPaused = false),
    terminate: () => socket.closeConnection(),
    ping: (payload) => pings.push(payload),
    pong: () => socket.emit('pong', Buffer.from(pings.at(-1) ?? '')),
    say: (frame) => socket.sendMsgToServer(JSON.stringify(frame)),
    post: (key) => socket.say({ type: 'post', channel: 'general', key, text: key }),
    heard: () => socket.messages.map((data) => JSON.parse(data)).map(summary),
    isOpen: () => socket.readyState === 1,
  });
}

function summary({ type, code, key, acks }) {
  if (type === 'acks') return `acks ${acks.map(({ key }) => key)}`;
  return [code ?? type, key].join(' ').trim();
}

async function greeted(hello = {}) {
  const socket = connect();
  socket.say({ type: 'hello', token, ...hello });
  await settle();
  return socket;
}

test("a tick's posts are one frame of acks, and one buffer for all subscribers", async () => {
  const { token: other } = await chat.credentials.addBot(OPERATOR, 'other');
  const readers = [await greeted(), await greeted({ token: other, channels: ['general'] })];
  const writer = await greeted({ channels: [] });
  for (const key of 'abc') writer.post(key);
  await settle();
  expect(writer.heard()).toEqual(['ready', 'acks a,b,c']);
  expect(readers[0].heard()).toEqual(['ready', 'events']);
  expect(readers[1].messages[1]).toBe(readers[0].messages[1]);
});

test('a malformed frame after the hello gets an error, and the stream goes on', async () => {
  const socket = await greeted({ channels: [] });
  socket.sendMsgToServer('null');
  socket.say({ type: 'post', key: 'k' });
  socket.say({ type: 'hello', token });
  socket.say({ type: 'ping' });
  expect(socket.heard().join()).toBe('ready,invalid_frame,invalid_frame k,invalid_frame,pong');
});

test('a socket that does not say hello in time is ended', async () => {
  const [silent, prompt] = [connect(), await greeted()];
  vi.advanceTimersByTime(LIMITS.helloTimeoutMs);
  expect(silent.heard()).toEqual(['hello_timeout']);
  expect([silent.isOpen(), prompt.isOpen()]).toEqual([false, true]);
});

test('past the limit on silent sockets the oldest goes, so a client still gets in', async () => {
  const silent = Array.from({ length: LIMITS.unauthenticatedSockets }, connect);
  expect((await greeted()).heard()).toEqual(['ready']);
  expect(silent.filter((socket) => !socket.isOpen())).toEqual([silent[0]]);
  expect(silent[0].heard()).toEqual(['overloaded']);
});

test('a socket that answers no ping is cut', async () => {
  const [dead, alive] = [await greeted(), await greeted()];
  for (let round = 0; round < 3; round++) {
    vi.advanceTimersByTime(PING_INTERVAL_MS);
    alive.pong();
  }
  expect([dead.isOpen(), alive.isOpen()]).toEqual([false, true]);
});

test('reading stops at the limit of posts in flight, until they are answered', async () => {
  const socket = await greeted({ channels: [] });
  for (let count = 1; count < LIMITS.pipelinedPosts; count++) socket.post(`${count}`);
  expect(socket.isPaused).toBe(false);
  socket.post('the last');
  expect(socket.isPaused).toBe(true);
  await settle();
  expect(socket.isPaused).toBe(false);
});

test('posts sent before the client could know of a retryable refusal share it', async () => {
  const socket = await greeted({ channels: [] });
  vi.spyOn(chat.messages, 'post').mockRejectedValueOnce(new Refusal('storage_failed', 'Disk full'));
  socket.post('1');
  await settle();
  socket.post('2');
  socket.pong();
  socket.post('1');
  socket.post('2');
  await settle();
  expect(socket.heard()).toEqual(['ready', 'storage_failed 1', 'storage_failed 2', 'acks 1,2']);
});

test('a client with too much queued is dropped with the reason', async () => {
  const socket = await greeted();
  socket.bufferedAmount = LIMITS.clientQueueBytes + 1;
  socket.post('unheard');
  await settle();
  expect(socket.heard()).toEqual(['ready', 'slow_client']);
  expect(socket.isOpen()).toBe(false);
});

test('a commit that cannot be broadcast ends the streams, which resume with no gap', async () => {
  const socket = await greeted();
  vi.spyOn(chat.stream, 'live').mockImplementationOnce(() => {
    throw new Error('A failed read');
  });
  await chat.messages.post(chat.access.identify(token), 'general', { text: 'missed' });
  expect([socket.heard(), socket.isOpen()]).toEqual([['ready', 'internal_error'], false]);
  const resumed = await greeted({ since: JSON.parse(socket.messages[0]).cursor });
  expect(JSON.parse(resumed.messages[1]).events).toMatchObject([{ message: { text: 'missed' } }]);
});

test('a frame that meets a fault of ours ends its stream, and not the process', async () => {
  const socket = await greeted();
  vi.spyOn(chat.channels, 'find').mockImplementationOnce(() => {
    throw new Error('A failed read');
  });
  socket.say({ type: 'typing', channel: 'general' });
  expect([socket.heard(), socket.isOpen()]).toEqual([['ready', 'internal_error'], false]);
});

test('null in a frame is a field that is not set', async () => {
  const socket = await greeted({ since: null, channels: [] });
  socket.say({ type: 'post', channel: 'general', key: 'k', text: 'hello', replyTo: null });
  await settle();
  expect(socket.heard()).toEqual(['ready', 'acks k']);
});

test('typing past its rate is dropped', async () => {
  const { token: other } = await chat.credentials.addBot(OPERATOR, 'other');
  const [typist, watcher] = [await greeted(), await greeted({ token: other, presence: true })];
  for (let count = 0; count < 100; count++) typist.say({ type: 'typing', channel: 'general' });
  const typing = watcher.heard().filter((type) => type === 'typing');
  expect(typing).toHaveLength(LIMITS.typingPerUserPerSecond);
});

test('a client that sees nothing of a busy replica still has its cursor moved on', async () => {
  await chat.channels.create(chat.access.identify(token), { name: 'quiet' });
  const socket = await greeted({ channels: ['quiet'] });
  const actor = chat.access.identify(token);
  const post = () => chat.messages.post(actor, 'general', { text: 'busy' });
  await Promise.all(Array.from({ length: 10_000 }, post));
  const [ready, ...later] = socket.messages.map((data) => JSON.parse(data));
  expect(later).toEqual([{ type: 'events', events: [], cursor: expect.any(String) }]);
  expect(later[0].cursor).not.toBe(ready.cursor);
});

test('a hello may name as many channels as the limit, and no more', async () => {
  const naming = (count) => greeted({ channels: Array(count).fill('general') });
  expect((await naming(LIMITS.streamChannels)).heard()).toEqual(['ready']);
  expect((await naming(LIMITS.streamChannels + 1)).heard()).toEqual(['invalid_frame']);
});

test("one user's streams share a limit on what waits for them, which comes back as it is sent", () => {
  const backlog = { bytes: 0 };
  const [unsent, ended] = [[], []];
  const frame = Buffer.alloc(LIMITS.userQueueBytes / 32);
  const write = () => {
    const socket = Object.assign(connect(), { send: (_, __, sent) => sent && unsent.push(sent) });
    Object.assign(new Outlet(socket, (code) => ended.push(code)), { backlog }).writeOwn(frame);
  };
  for (let streams = 0; streams <= 32; streams++) write();
  expect(ended).toEqual([]);
  write();
  expect(ended).toEqual(['slow_client']);
  for (const sent of unsent) sent();
  expect(backlog.bytes).toBe(0);
});

test('a user who is confined hears only of their channels, and of who is online there', async () => {
  const { channel } = await chat.channels.create(OPERATOR, { name: 'ship' });
  const confine = async (name, channels) => {
    const { token, user } = await chat.credentials.addBot(OPERATOR, name);
    Object.assign(tables.users.get(user.id), { confinedTo: new Set(channels) });
    return { id: user.id, socket: await greeted({ token, presence: true }) };
  };
  const [far, sailor] = [await confine('far', []), await confine('sailor', [channel.id])];
  const writer = await greeted({ channels: [] });
  writer.post('ashore');
  writer.say({ type: 'post', channel: 'ship', key: 'aboard', text: 'aboard' });
  await settle();
  vi.advanceTimersByTime(1000);

  const frames = ({ socket }) => socket.messages.map((data) => JSON.parse(data));
  const texts = (who) =>
    frames(who).flatMap(({ events = [] }) => events.flatMap((it) => it.message?.text ?? []));
  const online = (who) => frames(who).findLast(({ type }) => type === 'online').users;
  expect([texts(far), texts(sailor)]).toEqual([[], ['aboard']]);
  expect(online(far)).toEqual([far.id]);
  expect(online(sailor).sort()).toEqual([sailor.id, chat.access.identify(token).user].sort());
});
