import { expect, test } from 'vitest';
import { GENERAL_ID } from '../../../server/chat/channels/ids.ts';
import { ALL_SUBJECTS } from '../../../server/chat/subjects.ts';
import { refusal, team } from './nodes.ts';

test('every kind of event says whom it is for, and keeps its hashes from everyone', () => {
  for (const { bodies, audiences, revoking = [], erased = {} } of ALL_SUBJECTS) {
    expect(Object.keys(audiences).sort()).toEqual(Object.keys(bodies).sort());
    expect(revoking.filter((kind) => kind in erased)).toEqual([]);
    for (const [kind, declared] of Object.entries(audiences)) {
      const audience =
        typeof declared === 'function' ? declared({ posts: [] }, () => 'C') : { to: declared };
      if (audience?.to !== 'everyone') continue;
      const fields = Object.keys(bodies[kind].shape ?? {});
      const secrets = fields.filter((field) => /hash|secret|token|auth$/i.test(field));
      expect(audience.secrets ?? [], kind).toEqual(expect.arrayContaining(secrets));
    }
  }
});

test('an event is for its channel, its person or everyone, and an unknown one for nobody', async () => {
  const { a, ann } = await team();
  const { channel } = await a.chat.channels.create(ann, { name: 'pay', private: true });
  const { id } = await a.say(ann, 'Salaries', { channel: 'pay' });
  await a.chat.messages.edit(ann, id, { text: 'Wages' });
  await a.chat.messages.delete(ann, id);
  await a.chat.files.upload(ann, { name: 'f', body: [Buffer.from('f')] });
  const last = (kind) => a.events().findLast((event) => event.kind === kind);
  const audienceOf = (kind) => a.state.audienceOf(last(kind));

  for (const kind of ['channel.create', 'post', 'edit', 'delete']) {
    expect(audienceOf(kind), kind).toMatchObject({ to: 'channel', channel: channel.id });
  }
  expect(audienceOf('file.upload')).toEqual({ to: 'nobody' });
  expect(audienceOf('user.create')).toMatchObject({ to: 'everyone', secrets: ['passwordHash'] });
  for (const change of [{ kind: 'future' }, { body: '{}' }]) {
    expect(a.state.audienceOf({ ...last('post'), ...change })).toBeUndefined();
  }
});

test('someone who is confined to some public channels has only those, and their people', async () => {
  const { a, ann, bob, cat } = await team();
  const { rule, channels } = a.chat;
  const { id: ship } = (await channels.create(ann, { name: 'ship' })).channel;
  Object.assign(a.state.tables.users.get(bob.id), { confinedTo: new Set([ship]) });
  Object.assign(a.state.tables.users.get(cat.id), { confinedTo: new Set() });
  const before = a.log.heads();
  const ashore = await a.say(ann, 'Ahoy, ashore, @bob');
  await a.say(ann, 'Ahoy, aboard', { channel: 'ship' });

  expect(channels.list(bob).map(({ name }) => name)).toEqual(['ship']);
  expect(await refusal(() => a.history(bob))).toBe('channel_not_found');
  expect(await refusal(() => a.chat.history.get(bob, ashore.id))).toBe('message_not_found');
  expect(await a.search(bob, 'ahoy')).toEqual(['Ahoy, aboard']);
  expect(a.chat.notifications.recipients(ashore.id, 0)).toEqual([]);
  expect(JSON.stringify(a.chat.inbox.list(bob, { limit: 10 }))).not.toContain('ashore');
  const steps = [...a.chat.stream.follow(before, bob).next()];
  expect(steps.flatMap(({ notices }) => notices.map(({ channel }) => channel))).toEqual([ship]);
  expect(rule.audienceOf(GENERAL_ID)).toEqual([ann.id]);
  expect([ann, bob, cat].map(({ id }) => rule.canSee(bob, id))).toEqual([true, true, false]);
});

test('a channel cannot be made private or public afterwards, and the refusal says so', async () => {
  const { a, ann } = await team();
  const update = (change) => a.chat.channels.update(ann, 'general', change);
  await expect(update({ private: true, topic: 'Secret' })).rejects.toThrow('cannot be changed');
  expect(await update({ private: false })).toMatchObject({ kind: 'public', topic: '' });
});
