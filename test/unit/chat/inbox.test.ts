import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { addBot, addPerson, refusal, sync, team } from './nodes.ts';

/** Newest first, as "reason: text". */
function itemsOf({ chat }, actor, query = {}) {
  const { entries } = chat.inbox.list(actor, { limit: 100, ...query });
  return entries.map(({ id, reason }) => `${reason}: ${chat.history.get(actor, id).text}`);
}

const listedFor = ({ chat }, actor) =>
  chat.channels
    .list(actor)
    .filter(({ id }) => chat.preferences.in(actor, id).listed)
    .map(({ name }) => name);

test('a thread is followed from the first reply, mention or choice, and again after unfollowing', async () => {
  const { a, ann, bob, cat } = await team();
  const root = await a.say(bob, 'question');
  const reply = (actor, text) => a.say(actor, text, { replyTo: root.id });
  await reply(cat, 'before');
  await reply(bob, 'ask @ann');
  await reply(cat, 'after');
  expect(itemsOf(a, ann)).toEqual(['reply: after', 'mention: ask @ann']);
  expect(itemsOf(a, cat)).toEqual(['reply: ask @ann']);
  await a.chat.inbox.follow(ann, root.id, false);
  await reply(cat, 'unheard');
  await a.chat.inbox.follow(ann, root.id, true);
  await reply(cat, 'heard');
  expect(itemsOf(a, ann)).toEqual(['reply: heard', 'mention: ask @ann']);
});

test('a reply that crossed with mine is in my inbox, though it sorts above', async () => {
  const { a, b, ann, bob, cat } = await team();
  const root = await a.say(bob, 'question');
  await a.say(cat, 'seen', { replyTo: root.id });
  sync(a, b);
  await b.say(cat, 'crossed', { replyTo: root.id });
  await a.say(ann, 'mine', { replyTo: root.id });
  await a.chat.unread.markRead(ann, 'general');
  sync(a, b);
  for (const node of [a, b])
    expect(itemsOf(node, ann, { unread: true })).toEqual(['reply: crossed']);
});

test('an unread mark outlives a marker that had not seen it, and no other', async () => {
  const { a, b, ann, bob } = await team();
  const { id } = await a.say(bob, 'one');
  await a.say(bob, 'two');
  sync(a, b);
  await a.chat.unread.markUnread(ann, id);
  await b.chat.unread.markRead(ann, 'general');
  sync(a, b);
  expect(b.chat.unread.list(ann)).toEqual([
    { channel: expect.any(String), count: 2, mentions: 0, first: id },
  ]);
  await b.chat.unread.markAllRead(ann);
  sync(a, b);
  expect(a.chat.unread.list(ann)).toEqual([]);
  expect(a.state.tables.markers.of(ann.id, a.history()[0].channel)).toHaveLength(1);
});

test('a late message is counted in a channel that was caught up, also after a restart', async () => {
  const { a, b, ann, bob } = await team();
  for (let index = 0; index < 20; index++) await b.say(bob, 'late');
  await a.say(bob, 'read');
  await a.chat.unread.markRead(ann, 'general');
  expect(a.chat.unread.list(ann)).toEqual([]);
  a.state.rolledBack();
  sync(a, b);
  for (const { chat } of [a, b]) expect(chat.unread.list(ann)).toMatchObject([{ count: 20 }]);
});

test('the inbox and saved messages lose what is deleted, and what may no longer be read', async () => {
  const { a, ann, bob } = await team();
  await a.chat.channels.create(bob, { name: 'board', private: true, members: ['ann'] });
  await a.chat.channels.create(bob, { name: 'closed', private: true });
  await a.say(bob, '@ann @channel cannot see', { channel: 'closed' });
  const messages = [
    await a.say(bob, '@ann secret', { channel: 'board' }),
    await a.say(bob, '@ann oops'),
  ];
  for (const { id } of messages) await a.chat.saved.set(ann, id, true);
  const saved = (query = {}) => a.chat.saved.list(ann, { limit: 1, ...query });
  expect(saved()).toEqual({ ids: [messages[1].id], hasMore: true });
  expect(saved({ before: messages[1].id })).toEqual({ ids: [messages[0].id], hasMore: false });
  expect(itemsOf(a, ann)).toHaveLength(2);

  await a.chat.channels.removeMember(bob, 'board', 'ann');
  await a.chat.messages.delete(bob, messages[1].id);
  expect([itemsOf(a, ann), itemsOf(a, ann, { unread: true }), saved().ids]).toEqual([[], [], []]);
  expect([...a.chat.unread.activity(ann)]).toEqual([]);
  expect(await refusal(() => a.chat.inbox.follow(ann, messages[0].id, true))).toBe(
    'message_not_found',
  );
});

test('after leaving a channel, only a mention by name arrives', async () => {
  const { a, ann, bob } = await team();
  await a.chat.preferences.updateIn(ann, 'general', { listed: false });
  for (const text of ['plain', '@channel', '@ann']) await a.say(bob, text);
  await a.say(ann, 'still allowed');
  expect(itemsOf(a, ann, { unread: true })).toEqual(['mention: @ann']);
  expect([...a.chat.unread.activity(ann)]).toMatchObject([{ count: 0, mentions: 1, inbox: 1 }]);
  expect(a.chat.unread.list(ann)).toMatchObject([{ count: 3, mentions: 2 }]);
});

test("newcomers start with an admin's choice, and nobody loses a channel", async () => {
  const { a, ann, bob } = await team();
  const { preferences, channels } = a.chat;
  for (const name of ['dev', 'ops']) await channels.create(bob, { name });
  expect(await refusal(() => preferences.setDefaultChannels(bob, []))).toBe('forbidden');
  await preferences.setDefaultChannels(ann, ['general', 'dev']);
  const dan = await addPerson(a, 'dan');
  await channels.create(bob, { name: 'later' });
  await preferences.setDefaultChannels(OPERATOR, ['ops']);
  expect([ann, bob, dan, await addPerson(a, 'eve')].map((user) => listedFor(a, user))).toEqual([
    ['dev', 'general', 'ops'],
    ['dev', 'general', 'later', 'ops'],
    ['dev', 'general'],
    ['ops'],
  ]);
});

test('who is notified follows levels, leaving, quiet hours and reading', async () => {
  const { a, ann, bob, cat } = await team();
  const { preferences, notifications, unread } = a.chat;
  await addBot(a, 'robot');
  const told = (id, time = '12:00') =>
    notifications
      .recipients(id, Date.parse(`2030-07-01T${time}Z`))
      .flatMap(({ user, reason, notify }) =>
        notify ? `${a.state.tables.users.refTo(user).name} ${reason}` : [],
      )
      .sort();
  const say = async (text, more = {}) => (await a.say(bob, text, more)).id;
  const plain = await say('plain');
  expect(told(plain)).toEqual([]);
  expect(told(await say('@channel @bob @robot'))).toEqual(['ann mention', 'cat mention']);

  await preferences.update(ann, { notify: 'all' });
  await preferences.updateIn(cat, 'general', { notify: 'none' });
  expect(told(await say('@cat'))).toEqual(['ann all']);
  expect(told(await say('in a thread of others', { replyTo: plain }))).toEqual([]);
  await preferences.updateIn(cat, 'general', { notify: null, listed: false });
  const call = await say('@channel');
  expect(told(call)).toEqual(['ann mention']);
  const dan = await addPerson(a, 'dan');
  const isToNotify = ({ id }) => notifications.isToNotify(call, id, 0);
  expect([ann, bob, cat, dan].filter(isToNotify)).toEqual([ann]);

  const named = await say('@cat');
  await preferences.update(cat, {
    quietHours: { from: '22:00', until: '08:00', timeZone: 'Asia/Kolkata' },
  });
  await unread.markRead(ann, 'general');
  const times = ['16:29', '16:30', '18:45', '02:29', '02:30'];
  expect(times.filter((time) => told(named, time).join() === 'cat mention')).toEqual([
    '16:29',
    '02:30',
  ]);
  await a.chat.messages.delete(bob, named);
  expect(told(named)).toEqual([]);
});

async function signOn({ chat }) {
  const person = { issuer: 'https://id.test', subject: 'dan', names: ['dan'] };
  return chat.access.identify((await chat.identities.signIn(person, { signUp: true })).token);
}

test('an account that was made on both sides of a partition is not told of what it found there', async () => {
  const { a, b, ann } = await team();
  await signOn(b);
  const before = await a.say(ann, 'before');
  const dan = await signOn(a);
  await a.chat.messages.edit(ann, before.id, { text: 'before @dan' });
  const after = await a.say(ann, 'after @dan');
  sync(a, b);
  for (const { chat } of [a, b]) {
    const told = [before, after].map(({ id }) => chat.notifications.isToNotify(id, dan.user, 0));
    expect(told).toEqual([false, true]);
  }
});

test('an account that was made on both sides of a partition has one inbox', async () => {
  const { a, b, ann } = await team();
  await signOn(b);
  const { id } = await a.say(ann, 'before');
  const dan = await signOn(a);
  await a.chat.messages.edit(ann, id, { text: 'before @dan' });
  const other = await a.say(ann, 'another thread');
  await a.say(ann, 'after @dan');
  // Any marker has its replica note the items that are read by then.
  await a.chat.unread.markThreadRead(dan, other.id);
  sync(a, b);
  for (const node of [a, b]) {
    expect(itemsOf(node, dan, { unread: true })).toEqual([
      'mention: after @dan',
      'mention: before @dan',
    ]);
  }
});
