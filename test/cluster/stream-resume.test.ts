import { expect, test } from 'vitest';
import { actingAs } from '../../server/chat/core/actor.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addBot } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { syncOneWay } from '../support/memory-replica.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';
import { connect, openStream } from '../support/stream.ts';

/** Posts in bulk, without the cost of HTTP. */
async function postMany(server, { user }, count: number, text = (index) => `${index}`) {
  const posts = Array.from({ length: count }, (_, index) =>
    server.chat.messages.post(actingAs(user.id), 'general', { text: text(index) }),
  );
  return (await Promise.all(posts)).map(({ message }) => message);
}

/** What a client would show after these events. */
function shown(events) {
  const messages = events.flatMap(({ message, root }) => [message ?? [], root ?? []].flat());
  const latest = new Map(messages.map((message) => [message.id, message]));
  return [...latest.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
}

const postedIds = (events) =>
  events.filter(({ kind }) => kind === 'message.posted').map(({ message }) => message.id);

test('a client that moves equals a fresh load, whatever changed meanwhile', async () => {
  const [a, b] = await startTestCluster(2);
  const bot = await addBot(a);
  const edit = ({ id }, text) => bodyOf(bot.at(b).patch(`/v1/messages/${id}`, { text }));
  const remove = ({ id }) => bodyOf(bot.at(b).delete(`/v1/messages/${id}`));

  const first = await openStream(bot);
  const seen = await postMany(a, bot, 4);
  await expect.poll(() => first.texts.length).toBe(4);
  await expect.poll(() => b.replica.log.count).toBe(a.replica.log.count);
  await a.stop();
  await first.closed;

  const missed = await postMany(b, bot, 3 * LIMITS.pageEvents);
  await Promise.all([edit(seen[0], 'In the outage'), remove(seen[1]), remove(missed[0])]);

  const second = await connect(b);
  const actor = actingAs(bot.user.id);
  const { messages } = b.chat;
  // The first page has come, so these land while the rest is being sent.
  const during = new Promise((resolve) => second.socket.once('message', resolve)).then(() =>
    Promise.all([
      messages.edit(actor, seen[2].id, { text: 'In catch-up' }),
      messages.edit(actor, missed.at(-1).id, { text: 'Not yet sent' }),
      messages.delete(actor, missed[1].id),
      messages.post(actor, 'general', { text: 'A reply', replyTo: seen[3].id }),
    ]),
  );
  second.send({ type: 'hello', token: bot.token, since: first.cursor });
  await during;
  await bot.at(b).say('Live again');
  await expect.poll(() => second.texts.at(-1)).toBe('Live again');

  const events = [...first.events, ...second.events];
  const history = await bot.at(b).history();
  expect(shown(events)).toEqual(history);
  expect(postedIds(events)).toEqual(history.map(({ id }) => id));
});

test("every frame's cursor resumes exactly, on a replica that took another order", async () => {
  const [a, b] = [await startTestServer(), await startTestServer()];
  const bot = await addBot(a);
  syncOneWay(a, b);
  const live = await openStream(bot);
  const start = live.cursor;
  const padded = (side) => (index) => `${side} ${index} ${'.'.repeat(20_000)}`;
  for (let round = 0; round < 2; round++) {
    await Promise.all([postMany(a, bot, 30, padded('a')), postMany(b, bot, 30, padded('b'))]);
    syncOneWay(b, a);
  }
  syncOneWay(a, b);
  const replayed = await openStream(bot, { since: start });
  const all = (await bot.history()).map(({ id }) => id);

  for (const stream of [live, replayed]) {
    await expect.poll(() => stream.events.length).toBe(all.length);
    const frames = stream.all('events');
    expect(frames.length).toBeGreaterThan(4);
    for (const [index, { cursor }] of frames.entries()) {
      const before = postedIds(frames.slice(0, index + 1).flatMap(({ events }) => events));
      const resumed = await openStream(bot.at(b), { since: cursor });
      await expect.poll(() => resumed.events.length).toBe(all.length - before.length);
      expect([...before, ...postedIds(resumed.events)].sort()).toEqual(all);
    }
  }
});

test('a client that stops reading is dropped, delays nobody, and resumes whole', async () => {
  const server = await startTestServer();
  const bot = await addBot(server);
  const [slow, quick] = [await openStream(bot), await openStream(bot)];
  const isDropped = async () => (await bot.get('/metrics')).body.includes('code="slow_client"} 1');
  slow.socket.pause();
  let posted = 0;
  while (posted < 2000 && !(await isDropped())) {
    posted += (await postMany(server, bot, 50, () => '.'.repeat(LIMITS.textChars))).length;
    await quick.flush();
  }
  slow.socket.resume();
  expect(await slow.closed).toBe(1013);
  expect(slow.errors).toEqual(['slow_client']);
  expect(quick.events).toHaveLength(posted);

  const resumed = await openStream(bot, { since: slow.cursor });
  await expect.poll(() => slow.events.length + resumed.events.length).toBe(posted);
  expect(postedIds([...slow.events, ...resumed.events])).toEqual(postedIds(quick.events));

  // Catch-up goes at the client's pace, so it may be far longer than the limit.
  const again = await openStream(bot, { since: slow.all('ready')[0].cursor });
  await expect.poll(() => again.events.length).toBe(posted);
});

test.each([
  ['at once', 1],
  ['in commits that follow without a pause', 8],
])('four times the queue, posted %s, drops no client that is reading', async (_, rounds) => {
  const server = await startTestServer();
  const bot = await addBot(server);
  const stream = await openStream(bot);
  const count = Math.ceil((4 * LIMITS.clientQueueBytes) / (3 * LIMITS.textChars) / rounds);
  const posted = [];
  for (let round = 0; round < rounds; round++) {
    posted.push(...(await postMany(server, bot, count, () => '€'.repeat(LIMITS.textChars))));
  }
  posted.push(await bot.say('Live again'));
  await expect.poll(() => stream.errors[0] ?? stream.events.length).toBe(posted.length);
  expect(postedIds(stream.events)).toEqual(posted.map(({ id }) => id));
});
