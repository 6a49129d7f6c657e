import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { addBot, chatNode, refusal, sync, team } from './nodes.ts';

/** In as few commits as can be, and in order. */
const times = (count, command) => Promise.all(Array.from({ length: count }, (_, n) => command(n)));

test('a channel is renamed, and a name is given, only so often', async () => {
  const { a, bob } = await team();
  const { channels } = a.chat;
  const { id } = (await channels.create(bob, { name: 'first' })).channel;
  await times(LIMITS.channelRenames, (n) => channels.update(bob, id, { name: `name-${n}` }));
  await expect(channels.update(bob, id, { name: 'last' })).rejects.toThrow('renamed 100 times');
  expect(await channels.update(bob, id, { topic: 'Still' })).toMatchObject({ topic: 'Still' });

  const reuse = (n) =>
    Promise.all([
      channels.create(bob, { name: 'incident' }),
      channels.update(bob, 'incident', { name: `past-${n}` }),
    ]);
  await times(LIMITS.channelNameUses, reuse);
  await expect(channels.create(bob, { name: 'incident' })).rejects.toThrow('Choose another');
});

test('someone leaves and comes back only so often', async () => {
  const { a, ann } = await team();
  const { channels } = a.chat;
  await channels.create(ann, { name: 'door', private: true });
  const visit = () =>
    Promise.all([
      channels.addMember(ann, 'door', 'bob'),
      channels.removeMember(ann, 'door', 'bob'),
    ]);
  await times(LIMITS.memberRemovals, visit);
  const { count } = a.log;
  await expect(visit()).rejects.toThrow('cannot be added again');
  expect(a.log.count).toBe(count);
});

test('a member who has used up their share can still leave and talk, and an admin has no limit', async () => {
  const { a, ann, bob } = await team();
  const { channels } = a.chat;
  // This leaves room for one channel of one member.
  const members = Array.from({ length: LIMITS.channelChanges - 21 }, () => bob.id);
  for (const [by, channel] of [
    [bob.id, 'GBOB'],
    [ann.id, 'GANN'],
  ]) {
    const body = { channel, kind: 'private', name: channel.toLowerCase(), members, by };
    await a.replica.write((append) => append('channel.create', JSON.stringify(body)));
  }
  for (const actor of [bob, ann])
    await channels.create(actor, { name: `of-${actor.id}`.toLowerCase(), private: true });

  await expect(channels.create(bob, { name: 'more' })).rejects.toThrow('Ask an admin');
  expect(await refusal(() => channels.addMember(bob, 'gbob', 'cat'))).toBe('invalid_request');
  expect(await refusal(() => channels.openDirect(bob, ['ann', 'cat']))).toBe('invalid_request');
  await channels.openDirect(bob, ['cat']);
  await channels.removeMember(bob, 'gbob', 'bob');
  await channels.create(ann, { name: 'more' });
  const crowd = (count) => ({ name: 'crowd', private: true, members: Array(count).fill('cat') });
  await expect(channels.create(ann, crowd(LIMITS.membersAtOnce + 1))).rejects.toThrow('at once');
  await channels.create(ann, crowd(LIMITS.membersAtOnce));
});

test('a start reads only the topic that stands, whatever the order of arrival', async () => {
  const { a, b, bob } = await team();
  const listed = ({ db }) => db.prepare('SELECT count(*) FROM directory_events').pluck().get();
  const before = listed(a);
  await a.chat.channels.update(bob, 'general', { topic: 'Old', purpose: 'Kept' });
  for (const { chat } of [a, b]) {
    await times(50, (n) => chat.channels.update(bob, 'general', { topic: `Topic ${n}` }));
  }
  sync(a, b);
  expect([listed(a), listed(b)]).toEqual([before + 2, before + 2]);
  expect(a.state.fingerprint()).toBe(b.state.fingerprint());
  const restarted = new a.state.constructor(a.db, a.log).tables.channels;
  expect(restarted.describe(restarted.find('general'))).toMatchObject({
    topic: 'Topic 49',
    purpose: 'Kept',
  });
});

test('a stream is told of a channel once, however many members a commit or a resume adds', async () => {
  const [a, b] = [chatNode({ name: 'a' }), chatNode({ name: 'b' })];
  const [owner, ...others] = await times(41, (n) => addBot(a, `bot-${n}`));
  await a.chat.channels.create(owner, { name: 'all', private: true });
  sync(a, b);
  const heads = b.log.heads();
  await times(40, (n) => a.chat.channels.addMember(owner, 'all', others[n].user));
  b.notices.length = 0;
  sync(a, b);
  const resumed = [...b.chat.stream.follow(heads, OPERATOR).next()].flatMap((it) => it.notices);
  for (const notices of [b.notices, resumed]) {
    expect(notices.map(({ event }) => event.channel.members.length)).toEqual([41]);
  }
});
