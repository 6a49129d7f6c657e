import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { ChatWorkload } from './chat-workload.ts';
import { World } from './world.ts';

const IN_MS = 5000;
/** By then every replica's turn has come. */
const TURNS_MS = IN_MS + 46_000;

let world: World, a, b, ann, bob;
const finish = (promise) => world.timeline.finish(promise);
const pass = (ms) => world.timeline.run(ms);
const soon = ({ replica }, ms = IN_MS) => Math.ceil(replica.nowMs()) + ms;
const cut = () => world.network.isolate(a);
async function heal() {
  world.network.heal();
  await pass(TURNS_MS);
  await world.converge();
}

beforeEach(async () => {
  world = new World(1);
  world.application = new ChatWorkload(world);
  [a, b] = await world.startWired(['a', 'b']);
  const add = async (name) =>
    actingAs((await finish(a.run.chat.credentials.addBot(OPERATOR, name))).user.id);
  [ann, bob] = [await add('ann'), await add('bob')];
  await world.converge();
});
afterEach(() => world.close());

const history = ({ run }) => run.chat.history.page(OPERATOR, 'general', { limit: 100 }).messages;
const texts = (machine) =>
  history(machine).map(({ text, deleted }) => (deleted ? 'deleted' : text));
const expectEverywhere = (read, expected) =>
  expect(world.running.map(read)).toEqual(world.running.map(() => expected));

describe('a scheduled post', () => {
  const waiting = ({ run }, actor = ann) => [...run.chat.scheduled.list(actor)];
  const copiesOf =
    (text) =>
    ({ replica }) =>
      replica.log.missingFrom(new Map(), Infinity).filter(({ body }) => body.includes(text)).length;
  const change = (machine, id, text) =>
    finish(machine.run.chat.scheduled.change(ann, id, { content: { text } }));

  async function schedule(text, { channel = 'general', ...draft } = {}) {
    const { scheduled } = await finish(
      a.run.chat.scheduled.add(ann, channel, { text, ...draft }, soon(a)),
    );
    await pass(500);
    return scheduled.id;
  }

  test("is its author's alone until its time, and its text then goes with the message", async () => {
    const id = await schedule('Secret plan');
    await pass(IN_MS - 1000);
    expectEverywhere(texts, []);
    expect(waiting(b)).toMatchObject([{ id, text: 'Secret plan' }]);
    expect(waiting(b, bob)).toEqual([]);
    await expect(finish(b.run.chat.scheduled.cancel(bob, id))).rejects.toMatchObject({
      code: 'not_found',
    });
    await pass(1500);
    expectEverywhere(texts, ['Secret plan']);
    expectEverywhere((machine) => waiting(machine), []);
    await expect(finish(b.run.chat.scheduled.cancel(ann, id))).rejects.toThrow('already been sent');
    await finish(b.run.chat.messages.delete(ann, history(b)[0].id));
    await world.converge();
    expectEverywhere(copiesOf('Secret'), 0);
  });

  test('is sent by another whose clock stalls while it waits for its turn', async () => {
    await schedule('Hello');
    a.crash();
    await pass(IN_MS);
    b.clock.stall(true);
    await pass(60_000);
    expect(texts(b)).toEqual(['Hello']);
  });

  test('is sent by another within a minute if the first replica is dead', async () => {
    await schedule('Hello');
    a.stop();
    await pass(TURNS_MS);
    expect(texts(b)).toEqual(['Hello']);
    a.start();
    await pass(10_000);
    await world.converge();
    expectEverywhere(copiesOf('Hello'), 1);
  });

  test('is one message after both sides of a partition have sent it', async () => {
    await schedule('Hello');
    cut();
    await pass(TURNS_MS);
    expect(history(a)[0].id).not.toBe(history(b)[0].id);
    await heal();
    expectEverywhere(texts, ['Hello']);
    expect(history(a)[0].editedAt).toBeUndefined();
  });

  test('is erased in every version by cancelling', async () => {
    const id = await schedule('Secret one');
    await change(b, id, 'Secret two');
    await finish(b.run.chat.scheduled.cancel(ann, id));
    await pass(TURNS_MS);
    expectEverywhere(texts, []);
    expectEverywhere(copiesOf('Secret'), 0);
  });

  test('is deleted if it was cancelled out of reach of its sender', async () => {
    const id = await schedule('Secret');
    cut();
    await finish(b.run.chat.scheduled.cancel(ann, id));
    await pass(IN_MS);
    expect(texts(a)).toEqual(['Secret']);
    await heal();
    expectEverywhere(texts, ['deleted']);
    expectEverywhere(copiesOf('Secret'), 0);
  });

  test.each([
    ['one side has', IN_MS],
    ['both sides have', TURNS_MS],
  ])('takes an edit that crossed with it, when %s sent it', async (_, apartMs) => {
    const id = await schedule('First');
    cut();
    await change(b, id, 'Second');
    // So that the side with the old text is the first to send.
    await finish(b.run.chat.scheduled.change(ann, id, { at: soon(b, 2 * IN_MS) }));
    await pass(apartMs);
    expect(texts(a)).toEqual(['First']);
    await heal();
    expectEverywhere(texts, ['Second']);
  });

  test('comes back with the reason from an archived channel, and can be sent later', async () => {
    const { channel } = await finish(a.run.chat.channels.create(ann, { name: 'old' }));
    const id = await schedule('Hello', { channel: 'old' });
    await finish(b.run.chat.channels.update(OPERATOR, channel.id, { archived: true }));
    await pass(TURNS_MS);
    expect(waiting(b)).toMatchObject([{ text: 'Hello', failure: { code: 'channel_archived' } }]);
    await finish(b.run.chat.channels.update(OPERATOR, channel.id, { archived: false }));
    await expect(change(b, id, 'Again')).rejects.toThrow('in the past');
    await finish(b.run.chat.scheduled.change(ann, id, { at: soon(b) }));
    await pass(IN_MS + 1000);
    expect(a.run.chat.history.page(ann, 'old', { limit: 9 }).messages).toMatchObject([
      { text: 'Hello' },
    ]);
  });

  test('comes back when its author has lost the channel', async () => {
    const room = { name: 'room', private: true, members: ['ann'] };
    const { channel } = await finish(a.run.chat.channels.create(bob, room));
    await schedule('Hello', { channel: 'room' });
    await finish(b.run.chat.channels.removeMember(OPERATOR, channel.id, 'ann'));
    await pass(IN_MS);
    expect(waiting(b)).toMatchObject([
      { failure: { message: 'You are no longer in the channel.' } },
    ]);
    expect(b.run.chat.history.page(bob, 'room', { limit: 9 }).messages).toEqual([]);
  });

  test('is not sent for an account that has been deactivated', async () => {
    await schedule('Hello');
    await finish(b.run.chat.accounts.update(OPERATOR, 'ann', { deactivated: true }));
    await pass(TURNS_MS);
    expectEverywhere(texts, []);
  });

  test('is one, however often and wherever its key is given', async () => {
    cut();
    for (const machine of [a, a, b]) {
      await finish(
        machine.run.chat.scheduled.add(ann, 'general', { text: 'Hi', key: 'k' }, soon(a, 200_000)),
      );
    }
    await heal();
    expectEverywhere((machine) => waiting(machine).length, 1);
  });

  test('is refused for a time in the past or too far off, and past the limit', async () => {
    const add = (ms) => a.run.chat.scheduled.add(ann, 'general', { text: 'Hi' }, soon(a, ms));
    await expect(finish(add(-1000))).rejects.toThrow('in the past');
    await expect(finish(add(LIMITS.aheadMs + 1000))).rejects.toThrow('1830 days');
    await finish(Promise.all(Array.from({ length: LIMITS.scheduledPerUser }, () => add(1e6))));
    await expect(finish(add(1e6))).rejects.toThrow('At most 500');
  });
});

describe('a reminder', () => {
  const unread = ({ run }) =>
    run.chat.inbox.list(ann, { limit: 9, unread: true }).entries.map(({ id }) => id);
  const see = ({ run }, id) => finish(run.chat.unread.markSeen(ann, { messages: [{ id }] }));

  async function remind(author = bob, text = 'Note') {
    const { message } = await finish(a.run.chat.messages.post(author, 'general', { text }));
    await finish(a.run.chat.unread.markRead(ann, 'general'));
    await finish(a.run.chat.reminders.set(ann, message.id, soon(a)));
    await pass(500);
    return message.id;
  }

  test.each([
    ["another's message", () => remind()],
    ['a mention that was read', () => remind(bob, '@ann look')],
    ["one's own message", () => remind(ann)],
  ])('makes %s unread at its time, until it is seen', async (_, set) => {
    const id = await set();
    expectEverywhere(unread, []);
    await pass(IN_MS);
    expectEverywhere(unread, [id]);
    expect(b.run.chat.inbox.list(ann, { limit: 9 }).entries).toEqual([
      { id, reason: 'mention', reminder: true, unread: true },
    ]);
    expect([...b.run.chat.unread.activity(ann)]).toMatchObject([{ inbox: 1, count: 1 }]);
    const told = b.run.chat.notifications.recipients(b.replica.log.highestStamp());
    expect(told).toMatchObject([{ user: ann.user, reminder: true }]);
    await finish(b.run.chat.unread.markSeen(ann, { views: [{ channel: 'general' }] }));
    expect(unread(b)).toEqual([id]);
    await see(b, id);
    await world.converge();
    expectEverywhere(unread, []);
  });

  test('is fired by another within a minute if the first replica is dead', async () => {
    const id = await remind();
    a.stop();
    await pass(TURNS_MS);
    expect(unread(b)).toEqual([id]);
  });

  test.each(['a', 'b'])('that both sides fired stays read once it was seen on %s', async (side) => {
    const id = await remind();
    cut();
    await pass(TURNS_MS);
    expectEverywhere(unread, [id]);
    await see({ a, b }[side], id);
    await heal();
    expectEverywhere(unread, []);
  });

  test('is undone by a cancellation that crossed with its firing', async () => {
    const id = await remind();
    cut();
    await finish(b.run.chat.reminders.set(ann, id));
    await pass(IN_MS);
    expect(unread(a)).toEqual([id]);
    await heal();
    expectEverywhere(unread, []);
  });

  test('outlasts an edit, goes with the message, and is refused for a time in the past', async () => {
    const id = await remind();
    await expect(finish(a.run.chat.reminders.set(ann, id, soon(a, -9)))).rejects.toThrow(
      'in the past',
    );
    await pass(IN_MS);
    await finish(a.run.chat.messages.edit(bob, id, { text: 'For @bob' }));
    expect(unread(a)).toEqual([id]);
    await finish(a.run.chat.messages.delete(bob, id));
    await world.converge();
    expectEverywhere(unread, []);
    expect(b.run.state.tables.sql.rows('SELECT * FROM reminders')).toEqual([]);
  });
});
