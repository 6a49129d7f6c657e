import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { addBot, addPerson, refusal, sync, team } from './nodes.ts';

const unread = ({ chat }, actor) =>
  chat.inbox.list(actor, { limit: 100, unread: true }).entries.map(({ id }) => id);
const told = ({ chat }, id) =>
  chat.notifications
    .recipients(id)
    .map(({ user }) => user)
    .sort();

test('a mention is for the members who can read it, and were members when it was written', async () => {
  const { a, ann, bob, cat } = await team();
  const { id } = await a.chat.groups.create(bob, { name: 'crew', members: ['ann', 'bob'] });
  const first = await a.say(ann, 'Ahoy @Crew');
  expect(first).toMatchObject({ mentionedGroups: [{ id, name: 'crew' }] });
  expect([ann, bob, cat].map((who) => unread(a, who))).toEqual([[], [first.id], []]);
  expect(told(a, first.id)).toEqual([bob.id]);
  expect(a.chat.unread.list(bob)).toMatchObject([{ count: 1, mentions: 1 }]);

  await a.chat.groups.update(bob, 'crew', { add: ['cat'] });
  await a.chat.channels.create(ann, { name: 'room', private: true, members: ['cat'] });
  const hidden = await a.say(ann, '@crew in private', { channel: 'room' });
  expect([bob, cat].map((who) => unread(a, who))).toEqual([[first.id], [hidden.id]]);
  expect(a.chat.inbox.list(cat, { limit: 9 }).entries).toHaveLength(1);
  expect(told(a, hidden.id)).toEqual([cat.id]);

  await a.chat.unread.markSeen(bob, { views: [{ channel: 'general' }] });
  expect(unread(a, bob)).toEqual([first.id]);
  await a.chat.unread.markSeen(bob, { messages: [{ id: first.id }] });
  expect(unread(a, bob)).toEqual([]);
});

test('it is heard in a channel that is off the list, and when an edit adds it', async () => {
  const { a, ann, bob } = await team();
  await a.chat.groups.create(ann, { name: 'crew', members: ['bob'] });
  await a.chat.preferences.updateIn(bob, 'general', { listed: false });
  const { id } = await a.say(ann, 'Ahoy');
  await a.chat.unread.markRead(bob, 'general');
  await a.chat.messages.edit(ann, id, { text: 'Ahoy @crew' });
  expect(unread(a, bob)).toEqual([id]);
  expect([...a.chat.unread.activity(bob)]).toMatchObject([{ inbox: 1 }]);
  expect(told(a, a.log.highestStamp())).toEqual([bob.id]);
});

test('people and groups share one namespace, and in a clash the person keeps the name', async () => {
  const { a, b, ann, bob } = await team();
  for (const name of ['bob', 'here'])
    expect(await refusal(() => a.chat.groups.create(ann, { name }))).toBe('name_taken');
  const { id } = await a.chat.groups.create(ann, { name: 'crew', members: ['bob'] });
  expect(await refusal(() => addBot(a, 'crew'))).toBe('name_taken');
  const person = await addPerson(b, 'crew');
  sync(a, b);
  expect(await b.say(bob, '@crew and @crew-group')).toMatchObject({
    mentions: [person.id],
    mentionedGroups: [{ id, name: 'crew-group' }],
  });
  await a.chat.groups.update(ann, id, { name: 'deck' });
  await a.chat.groups.delete(ann, 'deck');
  expect((await a.chat.groups.create(ann, { name: 'deck' })).id).not.toBe(id);
});

test('concurrent changes to different members add up, and an outsider changes nothing', async () => {
  const { a, b, ann, bob, cat } = await team();
  await a.chat.groups.create(ann, { name: 'crew', members: ['bob'] });
  sync(a, b);
  expect(await refusal(() => a.chat.groups.update(cat, 'crew', { members: [] }))).toBe('forbidden');
  await a.chat.groups.update(ann, 'crew', { members: ['bob', 'cat'] });
  await b.chat.groups.update(bob, 'crew', { members: ['ann'] });
  sync(a, b);
  expect(b.chat.groups.get(cat, 'crew').members).toEqual([ann.id, cat.id].sort());
  expect(a.state.fingerprint()).toBe(b.state.fingerprint());
});

test('one person is in a bounded number of groups, and one message names a bounded number', async () => {
  const { a, ann } = await team();
  const names = Array.from({ length: LIMITS.groupsPerUser }, (_, n) => `g${n}`);
  const create = (name) => a.chat.groups.create(ann, { name, members: ['bob'] });
  await Promise.all(names.map(create));
  await expect(create('more')).rejects.toThrow('@bob is already in 50 groups');
  await expect(a.say(ann, `@${names.join(' @')}`)).rejects.toThrow('at most 20 groups');
});

test('mentioning a group of 1,000 runs and writes no more than @channel', async () => {
  const { a, ann } = await team();
  const people = await Promise.all(Array.from({ length: 1000 }, (_, n) => addBot(a, `p${n}`)));
  await a.chat.groups.create(OPERATOR, {
    name: 'all-hands',
    members: people.map(({ user }) => user),
  });
  // Or the index would be reading those accounts' events during every try.
  await a.search(ann, 'anything');
  const statement = Object.getPrototypeOf(a.db.prepare('SELECT 1'));
  const spies = ['run', 'get', 'all', 'iterate'].map((method) => vi.spyOn(statement, method));
  const written = () => a.db.prepare('SELECT total_changes()').pluck().get();
  async function costOf(text) {
    const before = written();
    for (const spy of spies) spy.mockClear();
    const { id } = await a.say(ann, text);
    const ran = () => spies.reduce((sum, { mock }) => sum + mock.calls.length, 0);
    const posting = ran();
    const recipients = a.chat.notifications.recipients(id).length;
    const perRecipient = (ran() - posting) / recipients;
    return {
      posting,
      rows: written() - before,
      recipients,
      perRecipient,
      bytes: a.log.get(id).body.length,
    };
  }
  // A background job may run statements of its own during any one try.
  async function leastCostOf(text) {
    const tries = [await costOf(text), await costOf(text), await costOf(text)];
    const least = (name) => [name, Math.min(...tries.map((cost) => cost[name]))];
    return Object.fromEntries(Object.keys(tries[0]).map(least));
  }
  const [channel, group] = [await leastCostOf('@channel'), await leastCostOf('@all-hands')];
  vi.restoreAllMocks();
  expect(group.recipients).toBe(1000);
  expect(group.posting).toBeLessThanOrEqual(channel.posting);
  expect(group.rows).toBeLessThanOrEqual(channel.rows);
  expect(group.perRecipient).toBeLessThan(channel.perRecipient + 0.1);
  expect(group.bytes).toBeLessThan(channel.bytes + 60);
  expect(unread(a, people[999])).toHaveLength(6);
});
