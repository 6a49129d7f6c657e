import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { addBot, refusal, team } from './nodes.ts';

test.each(['private', 'direct'])('a %s channel reaches no outsider, admin or bot', async (kind) => {
  const { a, ann, bob, cat } = await team();
  const { channels, messages, history, unread, stream } = a.chat;
  const bot = await addBot(a, 'deploy');
  const opened = await (kind === 'private'
    ? channels.create(bob, { name: 'board', private: true, members: ['cat'] })
    : channels.openDirect(bob, ['cat']));
  const channel = opened.channel.id;
  const open = await a.say(bob, 'in the open');
  const { id } = await a.say(bob, 'secret @ann @channel', { channel });
  await a.say(cat, 'secret reply', { channel, replyTo: id });
  await messages.react(cat, id, 'secret', true);
  await unread.markRead(cat, channel);
  expect(await a.search(cat, 'secret')).toHaveLength(2);

  for (const outsider of [ann, bot]) {
    for (const call of [
      () => channels.get(outsider, channel),
      () => channels.update(outsider, channel, { topic: 'mine' }),
      () => channels.addMember(outsider, channel, outsider.user),
      () => channels.removeMember(outsider, channel, 'cat'),
      () => history.page(outsider, channel, { limit: 10 }),
      () => a.say(outsider, 'hello', { channel }),
      () => a.search(outsider, 'secret', { channel }),
      () => unread.of(outsider, channel),
      () => unread.markRead(outsider, channel),
    ]) {
      expect(await refusal(call), String(call)).toBe('channel_not_found');
    }
    for (const call of [
      () => history.get(outsider, id),
      () => history.thread(outsider, id, { limit: 10 }),
      () => history.details(outsider, id),
      () => history.slackLayout(outsider, id),
      () => history.relation(outsider, open.id, id),
      () => [...history.relations(outsider, [id])],
      () => a.say(outsider, 'hello', { replyTo: id }),
      () => messages.edit(outsider, id, { text: 'mine' }),
      () => messages.delete(outsider, id),
      () => messages.react(outsider, id, '👍', true),
    ]) {
      expect(await refusal(call), String(call)).toBe('message_not_found');
    }
    const resumed = stream
      .replay(a.events(), new Map())
      .filter((n) => stream.reaches(outsider, n.audience));
    const seen = [
      channels.list(outsider),
      unread.list(outsider),
      await a.search(outsider, 'secret'),
      a.heard(outsider),
      resumed,
    ];
    expect(JSON.stringify(seen)).not.toMatch(new RegExp(`secret|${channel}`));
  }
  expect(await refusal(() => a.chat.channels.createWebhook(ann, { channel }))).toBe(
    'channel_not_found',
  );
});

test('one who is removed is told so, and can resume nothing else', async () => {
  const { a, bob, cat } = await team();
  const { channel } = await a.chat.channels.create(bob, {
    name: 'board',
    private: true,
    members: ['cat'],
  });
  await a.say(bob, 'secret', { channel: 'board' });
  expect(await refusal(() => a.chat.channels.removeMember(cat, 'board', 'bob'))).toBe('forbidden');
  await a.chat.channels.removeMember(bob, 'board', 'cat');
  const resumed = a.chat.stream
    .replay(a.events(), new Map())
    .filter((notice) => notice.channel && a.chat.stream.reaches(cat, notice.audience));
  expect(resumed.map(({ event }) => event)).toEqual([
    { kind: 'channel.left', channel: channel.id },
  ]);
});

test('only the author edits, and only the author or an admin deletes', async () => {
  const { a, ann, bob, cat } = await team();
  const { messages } = a.chat;
  const { id } = await a.say(bob, 'mine');
  for (const other of [ann, cat, OPERATOR]) {
    expect(await refusal(() => messages.edit(other, id, { text: 'theirs' }))).toBe('forbidden');
  }
  expect(await refusal(() => messages.delete(cat, id))).toBe('forbidden');
  expect(await messages.delete(ann, id)).toMatchObject({ deleted: true });
  expect(await refusal(() => messages.edit(bob, id, { text: 'again' }))).toBe('message_deleted');
  expect(await refusal(() => messages.react(bob, id, '👍', true))).toBe('message_deleted');
});

test('only an admin manages accounts and credentials', async () => {
  const { a, ann, bob } = await team();
  const { accounts, credentials } = a.chat;
  const events = a.log.count;
  for (const call of [
    () => accounts.update(bob, 'bob', { admin: true }),
    () => accounts.resetPassword(bob, 'ann', 'a new password'),
    () => credentials.createInvite(bob, {}),
    () => a.chat.channels.createWebhook(bob, { channel: 'general' }),
    () => credentials.addBot(bob, 'deploy'),
    () => credentials.addBotToken(bob, 'deploy'),
    () => credentials.list(bob),
    () => credentials.revoke(bob, ann.credential),
  ]) {
    expect(await refusal(call), String(call)).toBe('forbidden');
  }
  expect(a.log.count).toBe(events);
});

test('a channel is renamed or archived by its creator or an admin, and #general by nobody', async () => {
  const { a, ann, bob, cat } = await team();
  const update = (actor, channel, change) =>
    refusal(() => a.chat.channels.update(actor, channel, change));
  await a.chat.channels.create(bob, { name: 'ops' });
  expect(await update(cat, 'ops', { topic: 'anyone may' })).toBe('accepted');
  expect(await update(cat, 'ops', { name: 'mine' })).toBe('forbidden');
  expect(await update(bob, 'ops', { name: 'general' })).toBe('name_taken');
  expect(await update(ann, 'general', { archived: true })).toBe('forbidden');
  expect(await update(ann, 'general', { name: 'other' })).toBe('forbidden');
  expect(await update(bob, 'ops', { archived: true })).toBe('accepted');
  expect(await refusal(() => a.say(cat, 'hello', { channel: 'ops' }))).toBe('channel_archived');
  expect(await update(ann, 'ops', { archived: false })).toBe('accepted');
});

test('a webhook posts to its channel, even a private one, and does nothing else', async () => {
  const { a, bob } = await team();
  const { access, channels, messages } = a.chat;
  await channels.create(bob, { name: 'alerts', private: true });
  const { secret } = await channels.createWebhook(OPERATOR, { channel: 'alerts' });
  const hook = await access.authenticateWebhook(secret);
  const posted = await a.say(hook, 'disk full', { channel: 'alerts', key: 'k' });
  expect(await a.say(hook, 'disk full', { channel: 'alerts', key: 'k' })).toEqual(posted);
  expect(a.history(bob, 'alerts')).toMatchObject([{ author: { name: 'webhook' } }]);

  expect(await refusal(() => a.say(hook, 'hello'))).toBe('forbidden');
  expect(await refusal(() => a.history(hook, 'alerts'))).toBe('forbidden');
  expect(await refusal(() => messages.delete(hook, posted.id))).toBe('forbidden');
  expect(await refusal(() => access.authenticate(secret))).toBe('invalid_token');
  expect(await refusal(() => access.authenticateWebhook(bob.token))).toBe('invalid_token');
});

test('a write that was queued behind a revocation is refused', async () => {
  const { a, ann, bob } = await team();
  const outcomes = await Promise.all([
    refusal(() => a.chat.credentials.revoke(ann, bob.credential)),
    refusal(() => a.say(bob, 'too late')),
  ]);
  expect(outcomes).toEqual(['accepted', 'token_revoked']);
});

test('a channel that is given members is not made public by oversight', async () => {
  const { a, bob } = await team();
  const create = () => a.chat.channels.create(bob, { name: 'board', members: ['cat'] });
  expect(await refusal(create)).toBe('invalid_request');
  expect(a.chat.channels.find(bob, 'board')).toBeUndefined();
});
