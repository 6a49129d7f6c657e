import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { passTime, refusal, sync, team } from './nodes.ts';

const views = [{ channel: 'general' }];
const unreadItems = ({ chat }, actor) =>
  chat.inbox.list(actor, { limit: 100, unread: true }).entries.map(({ id }) => id);

test('a mention stays unread, though it is answered and passed, until it is seen itself', async () => {
  const { a, b, ann, bob } = await team();
  const first = await a.say(bob, '@ann one');
  const second = await a.say(bob, '@ann two');
  await a.say(bob, 'plain');
  await a.say(ann, 'my answer');
  const [left] = await a.chat.unread.markSeen(ann, { views, messages: [{ id: first.id }] });
  expect(left).toMatchObject({ count: 1, mentions: 1, items: [{ id: second.id }] });
  sync(a, b);
  expect(unreadItems(b, ann)).toEqual([second.id]);
  expect(b.heard(ann).at(-1)).toEqual({ kind: 'channel.read', channel: first.channel });

  expect([...(await b.chat.unread.markSeen(ann, { messages: [{ id: second.id }] }))]).toEqual([]);
  const { count } = b.log;
  await b.chat.unread.markSeen(ann, { views, messages: [{ id: second.id }] });
  expect(b.log.count).toBe(count);
});

test('a count leads to a reply in an old thread', async () => {
  const { a, ann, bob } = await team();
  const root = await a.say(bob, 'old');
  await a.say(bob, 'newer');
  await a.chat.unread.markRead(ann, 'general');
  const reply = await a.say(bob, 'one', { replyTo: root.id });
  await a.say(bob, 'two', { replyTo: root.id });
  expect(a.chat.unread.activity(ann, 'general')).toMatchObject([
    { count: 2, threads: [{ id: root.id, first: reply.id, count: 2 }] },
  ]);
});

test('my own mark stands until I act on it, and I may have only so many', async () => {
  const { a, ann, bob } = await team();
  const { unread } = a.chat;
  const { id } = await a.say(bob, '@ann');
  await unread.markRead(ann, 'general');
  await unread.markUnread(ann, id);
  expect([...(await unread.markSeen(ann, { views, messages: [{ id }] }))]).toMatchObject([
    { count: 1 },
  ]);
  await unread.markSeen(ann, { views: [{ channel: 'general', clearsMark: true }] });
  expect(unread.list(ann)).toEqual([]);

  const reply = async () => a.say(bob, 'reply', { replyTo: (await a.say(bob, 'root')).id });
  const [last, ...replies] = await Promise.all(
    Array.from({ length: LIMITS.unreadMarks + 1 }, reply),
  );
  await a.replica.write((append) => {
    for (const { id: post, channel } of replies.slice(1))
      append('unread', JSON.stringify({ user: ann.id, channel, post, replaces: [] }));
  });
  const mark = (message) => refusal(() => unread.markUnread(ann, message.id));
  expect([await mark(replies[0]), await mark(last), await mark(replies[1])]).toEqual([
    'accepted',
    'invalid_request',
    'accepted',
  ]);
});

test('what is gone or out of reach is passed over', async () => {
  const { a, ann, bob } = await team();
  await a.chat.channels.create(bob, { name: 'board', private: true });
  const { id } = await a.say(bob, '@ann', { channel: 'board' });
  const { count } = a.log;
  const elsewhere = [
    { channel: 'board' },
    { channel: 'nowhere' },
    { channel: 'general', thread: id },
  ];
  expect([
    ...(await a.chat.unread.markSeen(ann, { views: elsewhere, messages: [{ id }] })),
  ]).toEqual([]);
  expect(a.log.count).toBe(count);
});

test.each(['@ann', '@channel'])(
  'an edit that adds %s to what I have read is an unread item, and one alert',
  async (name) => {
    const { a, b, ann, bob } = await team();
    const { id } = await a.say(bob, 'plain');
    await a.chat.unread.markRead(ann, 'general');
    const heads = a.log.heads();
    const edit = async (text) => {
      await a.chat.messages.edit(bob, id, { text });
      const event = a.events().at(-1);
      const { notifications } = a.chat;
      return notifications.mayConcernAnyone(event) && notifications.isToNotify(event.stamp, ann.id);
    };
    expect([await edit(`for ${name}`), await edit(`for ${name}!`)]).toEqual([true, false]);
    await a.chat.unread.markSeen(ann, { views, messages: [{ id, heads }] });
    sync(a, b);
    for (const node of [a, b]) {
      expect(unreadItems(node, ann)).toEqual([id]);
      expect([...node.chat.unread.activity(ann)]).toMatchObject([
        { count: 1, mentions: 1, inbox: 1 },
      ]);
    }
    await a.chat.unread.markSeen(ann, { messages: [{ id }] });
    expect([await edit('nobody'), await edit(name), unreadItems(a, ann)]).toEqual([
      false,
      false,
      [],
    ]);
  },
);

test('a saved message that expires or is deleted leaves no trace', async () => {
  const { a, b, ann, bob } = await team();
  const [old, deleted] = [await a.say(bob, 'old'), await a.say(bob, 'deleted')];
  sync(a, b);
  await a.chat.saved.set(ann, old.id, true);
  await b.chat.saved.set(ann, deleted.id, true);
  await a.chat.messages.delete(bob, deleted.id);
  passTime(31 * DAY_MS);
  await a.chat.retention.set(OPERATOR, 30);
  sync(a, b);
  for (const { chat, db } of [a, b]) {
    expect([chat.preferences.get(ann).saved, db.prepare('SELECT * FROM saved').all()]).toEqual([
      [],
      [],
    ]);
  }
});

test('a closed conversation is back on my list once it resumes', async () => {
  const { a, ann, bob } = await team();
  const { preferences, channels, unread } = a.chat;
  const channel = (await channels.openDirect(ann, ['bob'])).channel.id;
  const close = async () => (await preferences.updateIn(ann, channel, { listed: false })).listed;
  await a.say(bob, 'one', { channel });
  expect(await close()).toBe(false);
  await a.say(bob, 'two', { channel });
  await unread.markRead(ann, channel);
  expect([preferences.in(ann, channel).listed, await close()]).toEqual([true, false]);
});
