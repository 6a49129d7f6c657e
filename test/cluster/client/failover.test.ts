import { expect, test } from 'vitest';
import { actingAs } from '../../../server/chat/core/actor.ts';
import { replaceWorkspaceKey } from '../../../server/operator/replace-key.ts';
import { memoryStorage, type CausewayClient, type Message } from '../../../shared/client/index.ts';
import { addBot } from '../../support/accounts.ts';
import { clientOf, record, skippableTimers } from '../../support/client.ts';
import { expectConverged } from '../../support/converged.ts';
import { hurriedClock } from '../../support/hurried-clock.ts';
import { startProxy } from '../../support/proxy.ts';
import { startTestServer } from '../../support/servers.ts';
import { until } from '../../support/until.ts';

/** Two replicas with a breakable link. Clients reach `a` through `door`, which can break too. */
async function twoReplicas() {
  const clock = hurriedClock();
  const a = await startTestServer({ name: 'a' });
  const [link, door] = [await startProxy(a), await startProxy(a)];
  const b = await startTestServer({ name: 'b', peers: [link.address] }, { clock });
  const [me, other] = [await addBot(a, 'me'), await addBot(a, 'other')];
  const synced = () =>
    until('both have the same log', () => a.replica.log.digest() === b.replica.log.digest());
  await synced();
  const connect = (options = {}) => clientOf(me.at(door), { urls: [b.url], ...options });
  const untilBehind = (client: CausewayClient) =>
    clock.hurry(until('the client is behind', () => client.state.status === 'behind'));
  return { a, b, link, door, me, other, synced, connect, untilBehind };
}

/** What an app would show: a load, then every change from the stream. */
function mirror(client: CausewayClient) {
  const shown = { messages: new Map<string, Message>(), posts: [] as string[], reloads: 0 };
  client.watch(({ events, reload }) => {
    if (reload) shown.reloads++;
    for (const event of events) {
      if ('message' in event) shown.messages.set(event.message.id, event.message);
      if (event.kind === 'message.posted') shown.posts.push(event.message.id);
    }
  });
  return until('it is live', () => client.state.status === 'live').then(() => shown);
}

test('a post whose answer is lost, retried on a cut-off replica, is one message', async () => {
  const { a, b, link, door, me, connect } = await twoReplicas();
  link.cut();
  const client = connect({
    async fetch(url: string, init: RequestInit) {
      const response = await fetch(url, init);
      if (url.startsWith(door.url)) throw new Error('connection reset');
      return response;
    },
  });
  await client.post('general', 'once');
  const [onA, onB] = [await me.history(), await me.at(b).history()];
  expect(onA[0]!.id).not.toBe(onB[0]!.id);
  link.heal();
  await expectConverged(a, b);
  expect(await me.at(b).texts()).toEqual(['once']);
});

test('after posts, edits and deletes in an outage and in catch-up, it equals a fresh load', async () => {
  const { b, door, other, connect } = await twoReplicas();
  const client = connect();
  const shown = await mirror(client);
  const ids: string[] = [];
  for (let step = 0; step < 30; step++) {
    if (step === 10) door.cut();
    ids.push((await other.say(`post ${step}`)).id);
    if (step % 3 === 2)
      await other.patch(`/v1/messages/${ids[step - 2]}`, { text: `edit ${step}` });
    if (step % 4 === 3) await other.delete(`/v1/messages/${ids[(step - 3) / 2]}`);
  }
  const fresh = await other.history();
  await expect.poll(() => [...shown.messages.values()]).toEqual(fresh);
  expect(shown).toMatchObject({ posts: ids, reloads: 1 });
  await expect
    .poll(() => client.state)
    .toMatchObject({ status: 'live', url: b.url, replica: { name: 'b' } });
});

test('posts queued offline keep their order through a reload and a failover', async () => {
  const { a, b, link, door, me, connect, untilBehind } = await twoReplicas();
  const storage = memoryStorage();
  door.cut();
  const offline = connect({ storage, urls: [] });
  for (const text of ['1', '2', '3']) offline.outbox.send('general', text);
  expect(offline.outbox.posts.map(({ text }) => text)).toEqual(['1', '2', '3']);
  await expect.poll(() => offline.state.status).toBe('offline');
  offline.close();

  link.cut();
  door.heal();
  const reloaded = connect({ storage });
  const stopCutting = reloaded.outbox.on('sent', () => door.cut());
  await untilBehind(reloaded);
  stopCutting();
  reloaded.outbox.send('general', '4');
  expect(await me.at(b).texts()).toEqual([]);

  link.heal();
  await expect.poll(() => reloaded.outbox.posts).toEqual([]);
  await expectConverged(a, b);
  expect(await me.texts()).toEqual(['1', '2', '3', '4']);
  expect(await storage.loadPosts()).toEqual([]);
});

test('a reply waits for a replica that lacks its trigger', async () => {
  const { b, link, door, me, other, connect, untilBehind } = await twoReplicas();
  const client = connect({ retryForMs: Infinity });
  const heard = await record(client);
  link.cut();
  await other.say('Do we have a quiz on Mon?');
  await expect.poll(heard.texts).toHaveLength(1);
  door.cut();
  const answered = client.post('general', 'No');
  await untilBehind(client);
  expect(await me.at(b).texts()).toEqual([]);

  link.heal();
  await answered;
  await expect.poll(heard.texts).toEqual(['Do we have a quiz on Mon?', 'No']);
  expect(client.state.status).toBe('live');
});

test('when what was seen is lost, sending anyway goes on and still sorts after it', async () => {
  const { a, b, link, door, me, other, connect, untilBehind } = await twoReplicas();
  const client = connect();
  const shown = await mirror(client);
  link.cut();
  const question = await other.say('question');
  await expect.poll(() => shown.posts).toEqual([question.id]);
  door.cut();
  client.outbox.send('general', 'first');
  client.outbox.send('general', 'second', { replyTo: question.id });
  await untilBehind(client);

  client.sendAnyway();
  await expect.poll(() => me.at(b).texts()).toEqual(['first', 'second']);
  await expect.poll(() => [client.state.status, shown.reloads]).toEqual(['live', 2]);
  link.heal();
  await expectConverged(a, b);
  expect(await me.texts()).toEqual(['question', 'first', 'second']);
});

test('a cursor that no replica can read is recovered from in the same way', async () => {
  const { me, connect } = await twoReplicas();
  const elsewhere = await addBot(await startTestServer({ key: 'an older key'.repeat(3) }));
  const storage = memoryStorage();
  await storage.saveCursor((await elsewhere.get('/v1/me')).cursor);
  const client = connect({ storage });
  client.watch(() => {});
  client.outbox.send('general', 'still here');
  await expect
    .poll(() => client.state)
    .toMatchObject({ status: 'behind', error: { code: 'invalid_cursor' } });

  client.sendAnyway();
  await expect.poll(() => me.texts()).toEqual(['still here']);
  await expect.poll(() => client.state.status).toBe('live');
  expect((await connect({ storage }).page('general')).messages).toHaveLength(1);
});

test('a running client goes on after the workspace key is replaced', async () => {
  const server = await startTestServer();
  const bot = await addBot(server);
  const client = clientOf(bot);
  const shown = await mirror(client);
  await client.post('general', 'before');
  await server.stop();
  const key = await replaceWorkspaceKey({ dataDir: server.dataDir, key: undefined, notify() {} });
  await server.restart({ key });

  await expect(client.post('general', 'refused')).rejects.toMatchObject({ code: 'invalid_cursor' });
  expect(client.state.status).toBe('behind');
  client.sendAnyway();
  await client.post('general', 'after');
  await expect.poll(() => [client.state.status, shown.reloads]).toEqual(['live', 2]);
  expect(await bot.texts()).toEqual(['before', 'after']);
});

test('a silent connection is found dead and replaced', async () => {
  const { door, other, connect } = await twoReplicas();
  const timers = skippableTimers();
  const heard = await record(connect({ timers }));
  door.blackHole();
  await other.say('swallowed');
  timers.skip();
  timers.skip();
  await expect.poll(heard.texts).toEqual(['swallowed']);
});

test('it moves to a replica that it has only heard of', async () => {
  const a = await startTestServer({ name: 'a' });
  const b = await startTestServer({ name: 'b', peers: [a.address] });
  const bot = await addBot(a);
  await bot.at(b).say('b knows the token');
  const client = clientOf(bot, { discover: true });
  const heard = await record(client);
  await expect.poll(() => client.state.replica?.urls).toEqual([b.url]);
  await client.post('general', 'before', { copies: 2 });
  await a.stop();
  await client.post('general', 'after');
  await expect.poll(() => heard.texts().slice(-2)).toEqual(['before', 'after']);
});

test('a slow loop is not flooded, and every cursor resumes with no gap', async () => {
  const { a, me, other } = await twoReplicas();
  const since = (await me.get('/v1/me')).cursor;
  const texts = Array.from({ length: 3000 }, (_, index) => `${index}`);
  await Promise.all(
    texts.map((text) => a.chat.messages.post(actingAs(other.user.id), 'general', { text })),
  );

  const timers = skippableTimers();
  const feed = clientOf(me, { timers }).events({ since });
  await feed.ready();
  // An open socket always has a timer running.
  await expect.poll(timers.delays).toEqual([]);
  const events = [];
  for await (const event of feed) if (events.push(event) === texts.length) break;
  expect(events.map((event) => 'message' in event && event.message.text)).toEqual(texts);

  const resumed = await record(clientOf(me), { since: events[2500]!.cursor });
  await expect.poll(() => resumed.texts().slice(-499)).toEqual(texts.slice(2501));
});
