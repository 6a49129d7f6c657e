import { afterEach, beforeEach, expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { ChatWorkload } from './chat-workload.ts';
import { World } from './world.ts';

/** Retention's day, shortened so that a run can last several. */
const DAY_MS = 6000;
const YEARS_MS = 5 * 365 * 86_400_000;
/** Retention is late by at most three hours. */
const LATE_DAYS = 3 / 24;

let world: World, bot;
beforeEach(() => {
  world = new World(1);
  world.application = new ChatWorkload(world, DAY_MS);
});
afterEach(() => world.close());

const finish = (promise) => world.timeline.finish(promise);
const pass = (days) => world.timeline.run(days * DAY_MS);
const say = ({ run }, text) => finish(run.chat.messages.post(bot, 'general', { text }));
const retain = ({ run }, days) => finish(run.chat.retention.set(OPERATOR, days));
const texts = ({ run }) =>
  run.chat.history.page(OPERATOR, 'general', { limit: 100 }).messages.map(({ text }) => text);
const expectEverywhere = (expected) =>
  expect(world.running.map(texts)).toEqual(world.running.map(() => expected));

async function start(...names) {
  const machines = await world.startWired(names);
  bot = actingAs((await finish(machines[0].run.chat.credentials.addBot(OPERATOR, 'bot'))).user.id);
  await world.converge();
  return machines;
}

test('setting it erases what is older, and the rest goes as its days run out', async () => {
  const [a, b] = await start('a', 'b');
  await say(a, 'old');
  await pass(1.5);
  await say(b, 'middling');
  await pass(1);
  expect(await finish(a.run.chat.retention.preview(OPERATOR, 2))).toMatchObject({ messages: 1 });
  await retain(a, 2);
  await say(b, 'new');
  await pass(0.95);
  expectEverywhere(['middling', 'new']);
  await pass(0.05 + LATE_DAYS);
  expectEverywhere(['new']);
  await pass(0.95 - LATE_DAYS);
  expectEverywhere(['new']);
  await pass(0.05 + LATE_DAYS);
  expectEverywhere([]);
  await world.converge();
});

test('a closed conversation whose later messages have expired is closed, restart or not', async () => {
  const [a, b] = await start('a', 'b');
  const { channels, messages, preferences } = a.run.chat;
  const { channel } = await finish(channels.openDirect(bot, [bot.user]));
  const listed = () =>
    world.running.map(({ run }) => run.chat.preferences.in(bot, channel.id).listed);
  await retain(a, 1);
  await finish(preferences.updateIn(bot, channel.id, { listed: false }));
  await finish(messages.post(bot, channel.id, { text: 'back again' }));
  await pass(0.1);
  expect(listed()).toEqual([true, true]);
  await pass(1 + LATE_DAYS);
  b.stop();
  b.start();
  expect(listed()).toEqual([false, false]);
});

test.each([
  ['starts', ['a']],
  ['runs', ['a']],
  ['starts', ['a', 'b']],
  ['runs', ['a', 'b', 'c']],
])(
  'a replica that %s with its clock years ahead, among %j, erases nothing early',
  async (how, names) => {
    const [a] = await start(...names);
    await say(a, 'from before the setting');
    await retain(a, 1);
    await say(a, 'from after it');
    await pass(0.3);
    if (how === 'starts') a.stop();
    a.clock.step(YEARS_MS);
    if (how === 'starts') a.start();
    await pass(0.6);
    expectEverywhere(['from before the setting', 'from after it']);
    await pass(0.1 + 2 * LATE_DAYS);
    expectEverywhere([]);
    await world.converge();
  },
);

test('set on a replica that is years ahead of its only peer, it goes by the peer', async () => {
  const [a, b] = await start('a', 'b');
  await say(b, 'recent');
  a.stop();
  a.clock.step(YEARS_MS);
  a.start();
  await pass(0.5);
  await retain(a, 1);
  expectEverywhere(['recent']);
});

test.each([[['a']], [['a', 'b']]])(
  'set after every clock of %j has stepped years ahead, it goes by the timer',
  async (names) => {
    const machines = await start(...names);
    const [a] = machines;
    await say(a, 'old');
    await pass(1.5);
    await say(a, 'recent');
    for (const { clock } of machines) clock.step(YEARS_MS);
    await say(a, 'fresh');
    await pass(0.5);
    expect(await finish(a.run.chat.retention.preview(OPERATOR, 1))).toMatchObject({ messages: 1 });
    await retain(a, 1);
    await pass(0.1);
    expectEverywhere(['recent', 'fresh']);
  },
);

test('a message written under a clock years behind is kept for all its days', async () => {
  const [a] = await start('a');
  await retain(a, 1);
  await pass(1.5);
  const b = world.add({ name: 'b' });
  b.clock.step(-YEARS_MS);
  b.start();
  bot = actingAs((await finish(b.run.chat.credentials.addBot(OPERATOR, 'other'))).user.id);
  const { message } = await say(b, 'from the past');
  expect(Date.parse(message.sentAt)).toBeLessThan(a.clock.wallMs() - YEARS_MS / 2);
  b.stop();
  b.config.contacts = [a];
  b.start();
  await pass(0.95);
  expectEverywhere(['from the past']);
  await pass(0.1 + LATE_DAYS);
  expectEverywhere([]);
  await world.converge();
});

test('a replica that was away erases on its return, and its new messages do not age by the time that it missed', async () => {
  const [a, b] = await start('a', 'b');
  await retain(a, 1);
  await say(a, 'secret');
  await pass(0.2);
  b.stop();
  await pass(2);
  a.stop();
  b.start();
  await say(b, 'just back');
  await pass(0.2);
  expect(texts(b)).toEqual(['secret', 'just back']);
  a.start();
  await pass(0.7);
  expectEverywhere(['just back']);
  for (const { replica } of [a, b])
    expect(JSON.stringify(replica.log.missingFrom(new Map(), Infinity))).not.toContain('secret');
  await world.converge();
});

test('a message that arrives while a sweep is under way is kept, whatever its stamp', async () => {
  const [a] = await start('a');
  const { channel } = (await say(a, 'old')).message;
  await finish(a.run.chat.channels.create(OPERATOR, { name: 'later' }));
  const { id: later } = a.run.chat.channels.list(OPERATOR).find(({ id }) => id !== channel);
  const from = (seq, text) => ({
    stamp: formatStamp({ ms: a.clock.wallMs() - 2 * DAY_MS, counter: seq }, 'faraway000000000'),
    ...{ seq, deps: {}, sentAt: a.clock.wallMs() - 2 * DAY_MS, kind: 'post' },
    body: JSON.stringify({ channel: later, author: bot.user, text }),
  });
  a.replica.merge([from(1, 'counted')]);
  // To the next run, that origin seems to have ended.
  a.stop();
  a.start();
  const { replica, chat } = a.run;
  await pass(1.5);
  const stop = replica.onDelivered((events) => {
    if (!events.some(({ kind }) => kind === 'expire')) return;
    stop();
    a.run.scheduler.soon(() => replica.merge([from(2, 'just arrived')]));
  });
  await retain(a, 1);
  expect(chat.history.page(OPERATOR, later, { limit: 9 }).messages).toMatchObject([
    { text: 'just arrived' },
  ]);
});

test('a replica that stops in the middle of a sweep goes on as it starts', async () => {
  const [a] = await start('a');
  await retain(a, 1);
  const post = () => a.run.chat.messages.post(bot, 'general', { text: 'old' });
  await finish(Promise.all(Array.from({ length: 250 }, post)));
  a.replica.onDelivered((events) => events.some(({ kind }) => kind === 'expire') && a.crash());
  await pass(1 + LATE_DAYS);
  a.start();
  expect(texts(a)).toHaveLength(100);
  await pass(1 / 1000);
  expect(texts(a)).toEqual([]);
});
