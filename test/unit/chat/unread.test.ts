import { expect, test } from 'vitest';
import { GENERAL_ID } from '../../../server/chat/channels/ids.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { addPerson, sync, team } from './nodes.ts';

const sayMany = (node, actor, count) =>
  Promise.all(Array.from({ length: count }, (_, n) => node.say(actor, `message ${n}`)));

test('a late message behind 200 that were read is the one unread', async () => {
  const { a, b, ann, bob } = await team();
  const late = await b.say(bob, 'late');
  await sayMany(a, bob, 200);
  expect(a.chat.unread.of(ann, 'general').count).toBe(200);
  expect((await a.chat.unread.markRead(ann, 'general')).count).toBe(0);
  sync(a, b);
  expect(a.history()[0]).toEqual(late);
  for (const { chat } of [a, b]) {
    expect(chat.unread.list(ann)).toEqual([
      { channel: GENERAL_ID, count: 1, mentions: 0, first: late.id, late: [{ id: late.id }] },
    ]);
  }
});

test('concurrent markers add up, and the next one replaces both', async () => {
  const { a, b, ann, bob } = await team();
  for (const node of [a, b]) {
    await node.say(bob, 'read here');
    await node.chat.unread.markRead(ann, 'general');
  }
  sync(a, b);
  expect([a.chat.unread.list(ann), b.chat.unread.list(ann)]).toEqual([[], []]);
  await a.say(bob, 'more');
  await a.chat.unread.markRead(ann, 'general');
  expect(a.state.tables.markers.of(ann.id, GENERAL_ID)).toHaveLength(1);
});

test('a marker covers only what was seen, never moves back, and is not written for nothing', async () => {
  const { a, ann, bob } = await team();
  const nothing = a.log.heads();
  await a.say(bob, 'seen');
  const seen = a.log.heads();
  const unseen = await a.say(bob, 'unseen');
  expect(await a.chat.unread.markRead(ann, 'general', seen)).toMatchObject({
    count: 1,
    first: unseen.id,
  });
  const events = a.log.count;
  for (const heads of [seen, nothing]) {
    expect(await a.chat.unread.markRead(ann, 'general', heads)).toMatchObject({ count: 1 });
  }
  expect(a.log.count).toBe(events);
  expect(a.heard(ann).at(-1)).toEqual({ kind: 'channel.read', channel: GENERAL_ID });
  expect(a.heard(bob).at(-1).kind).toBe('message.posted');
});

test('counts follow edits and deletes, include replies, and leave out my own', async () => {
  const { a, ann, bob } = await team();
  const counts = () =>
    (({ count, mentions }) => [count, mentions])(a.chat.unread.of(ann, 'general'));
  const own = await a.say(ann, 'note to @ann and @here');
  const named = await a.say(bob, 'hello @ann, @channel');
  const reply = await a.say(bob, 'hello @cat', { replyTo: own.id });
  expect(counts()).toEqual([2, 1]);
  await a.chat.messages.edit(bob, reply.id, { text: 'hello @everyone' });
  expect(counts()).toEqual([2, 2]);
  await a.chat.messages.delete(bob, named.id);
  expect(counts()).toEqual([1, 1]);
  await a.chat.unread.markRead(ann, 'general');
  expect(counts()).toEqual([0, 0]);
});

test('what was there before one joined is not unread', async () => {
  const { a, bob } = await team();
  await a.say(bob, 'before the account');
  const dan = await addPerson(a, 'dan');
  await a.chat.channels.create(bob, { name: 'board', private: true });
  await a.say(bob, 'before the invitation', { channel: 'board' });
  await a.chat.channels.addMember(bob, 'board', 'dan');
  expect(a.chat.unread.list(dan)).toEqual([]);
  await a.say(bob, 'welcome', { channel: 'board' });
  expect(a.chat.unread.list(dan)).toMatchObject([{ count: 1 }]);
});

test('a message that was read is not made unread by its duplicate', async () => {
  const { a, b, ann, bob } = await team();
  await b.say(bob, 'once', { key: 'k' });
  await a.say(bob, 'once', { key: 'k' });
  await a.chat.unread.markRead(ann, 'general');
  sync(a, b);
  expect(b.chat.unread.list(ann)).toEqual([]);
});

test('counting stops at the limit, but a mention beyond it counts', async () => {
  const { a, ann, bob } = await team();
  await sayMany(a, bob, LIMITS.unreadCount + 5);
  await a.say(bob, '@ann');
  expect(a.chat.unread.of(ann, 'general')).toMatchObject({
    count: LIMITS.unreadCount,
    mentions: 1,
  });
});
