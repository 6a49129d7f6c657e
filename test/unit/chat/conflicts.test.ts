import { describe, expect, test } from 'vitest';
import { hashKey } from '../../../server/chat/messages/key-index.ts';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { addPerson, chatNode, PASSWORD, refusal, sync, team } from './nodes.ts';

function heal(...nodes) {
  sync(...nodes);
  for (const node of nodes)
    expect([...node.state.snapshot()]).toEqual([...nodes[0].state.snapshot()]);
}

const names = (node) =>
  node.chat.channels.list(OPERATOR).map(({ name, kind }) => `${name} ${kind}`);

function permutations(items) {
  if (items.length === 0) return [[]];
  return items.flatMap((item, i) => permutations(items.toSpliced(i, 1)).map((r) => [item, ...r]));
}

describe('the higher stamp wins', () => {
  test('of two edits', async () => {
    const { a, b, ann } = await team();
    const { id } = await a.say(ann, 'first');
    sync(a, b);
    await a.chat.messages.edit(ann, id, { text: 'earlier' });
    await b.chat.messages.edit(ann, id, { text: 'later' });
    heal(a, b);
    expect(a.history()).toMatchObject([{ text: 'later', editedAt: expect.any(String) }]);
    expect(b.heard(ann).filter(({ kind }) => kind === 'message.edited')).toHaveLength(1);
  });

  test('of two topics and two renames, field by field', async () => {
    const { a, b, ann } = await team();
    const { id } = (await a.chat.channels.create(ann, { name: 'plans' })).channel;
    sync(a, b);
    await a.chat.channels.update(ann, id, { name: 'one', topic: 'one', archived: true });
    await b.chat.channels.update(ann, id, { name: 'two', topic: 'two', archived: false });
    heal(a, b);
    expect(a.chat.channels.get(ann, id)).toMatchObject({
      name: 'two',
      topic: 'two',
      archived: true,
    });
  });

  test('of two toggles of a reaction', async () => {
    const { a, b, ann, bob } = await team();
    const { id } = await a.say(ann, 'lunch?');
    sync(a, b);
    await a.chat.messages.react(ann, id, '👍', true);
    await b.chat.messages.react(bob, id, '👍', true);
    await b.chat.messages.react(ann, id, '👍', true);
    await b.chat.messages.react(ann, id, '👍', false);
    heal(a, b);
    expect(a.history()[0].reactions).toEqual([{ emoji: '👍', count: 1, users: [bob.id] }]);
  });
});

test('a delete wins over a later edit, and erases it', async () => {
  const { a, b, ann } = await team();
  const { id } = await a.say(ann, 'secret one');
  sync(a, b);
  await a.chat.messages.delete(ann, id);
  await b.chat.messages.edit(ann, id, { text: 'secret two' });
  heal(a, b);
  expect(b.history()).toMatchObject([{ id, text: '', deleted: true }]);
  expect(JSON.stringify(a.events())).not.toContain('secret');
  expect(b.events()).toEqual(a.events());
});

test.each([
  ['with', true, { text: '', deleted: true }],
  ['without', false, { text: 'edit 2', reactions: [{ emoji: '🎉', count: 1 }] }],
])(
  'every order of a post, two edits and a reaction, %s a delete, gives one state',
  async (_, deletes, expected) => {
    const { a, ann } = await team();
    const before = a.events();
    const { id } = await a.say(ann, 'original');
    const changes = [
      (chat) => chat.messages.edit(ann, id, { text: 'edit 1' }),
      ...(deletes ? [(chat) => chat.messages.delete(ann, id)] : []),
      (chat) => chat.messages.edit(ann, id, { text: 'edit 2' }),
      (chat) => chat.messages.react(ann, id, '🎉', true),
    ];
    const events = [a.log.get(id)];
    for (const change of changes) {
      const writer = chatNode();
      writer.replica.merge(a.events());
      await change(writer.chat);
      events.push(writer.events().at(-1));
    }

    const orders = permutations(events);
    const outcomes = new Set();
    for (const order of orders) {
      const reader = chatNode();
      for (const event of structuredClone([...before, ...order])) reader.replica.merge([event]);
      expect(reader.history()).toMatchObject([expected]);
      outcomes.add(reader.state.fingerprint() + JSON.stringify(reader.events()));
      reader.stop();
    }
    expect(orders).toHaveLength(deletes ? 120 : 24);
    expect(outcomes.size).toBe(1);
  },
);

describe('one author and one key', () => {
  test('a retry on the same replica writes nothing', async () => {
    const { a, ann, bob } = await team();
    const post = (actor) => a.chat.messages.post(actor, 'general', { text: 'hi', key: 'k' });
    const [first, retry, other] = await Promise.all([post(ann), post(ann), post(bob)]);
    expect([first.created, retry.created, other.created]).toEqual([true, false, true]);
    expect(retry.message).toEqual(first.message);
    expect(a.history()).toHaveLength(2);
  });

  test('two keys with one hash are two posts, and each can be retried', async () => {
    const { a, b, ann } = await team();
    const keyByHash = new Map();
    let key = 0;
    for (; !keyByHash.has(hashKey(ann.user, `${key}`)); key++) {
      keyByHash.set(hashKey(ann.user, `${key}`), key);
    }
    const keys = [keyByHash.get(hashKey(ann.user, `${key}`)), key].map(String);
    for (const key of keys) await a.say(ann, key, { key });
    heal(a, b);
    for (const key of keys) expect((await b.say(ann, 'again', { key })).text).toBe(key);
    expect(b.history().map(({ text }) => text)).toEqual(keys);
  });

  test('a retry across a partition merges, with its replies and reactions', async () => {
    const { a, b, ann, bob } = await team();
    const first = await a.say(ann, 'quiz on Mon?', { key: 'k' });
    const alias = await b.say(ann, 'quiz on Mon?', { key: 'k' });
    const reply = await b.say(bob, 'No', { replyTo: alias.id });
    await b.chat.messages.react(bob, alias.id, '👀', true);
    heal(a, b);

    expect(b.history()).toMatchObject([
      { id: first.id, replyCount: 1, reactions: [{ emoji: '👀' }] },
      { id: reply.id, replyTo: alias.id, thread: first.id },
    ]);
    expect(a.chat.history.get(bob, alias.id).id).toBe(first.id);
    expect(a.chat.history.relation(bob, first.id, reply.id)).toBe('before');
    expect(a.chat.history.relation(bob, first.id, alias.id)).toBe('same');
    expect(await b.search(bob, 'quiz')).toEqual(['quiz on Mon?']);
    for (const node of [a, b]) {
      const about = node.heard(bob).filter(({ message }) => message?.key === 'k');
      expect(about.slice(0, 2)).toMatchObject([
        { kind: 'message.posted' },
        node === a ? { kind: 'message.merged' } : { kind: 'reaction.added' },
      ]);
      expect(about.filter(({ kind }) => kind.startsWith('message'))).toMatchObject([
        { kind: 'message.posted' },
        { kind: 'message.merged', alias: alias.id, message: { id: first.id } },
      ]);
    }
  });

  test('a retry of a deleted post is erased when it arrives', async () => {
    const { a, b, ann } = await team();
    const { id } = await a.say(ann, 'secret', { key: 'k' });
    await a.chat.messages.delete(ann, id);
    await b.say(ann, 'secret', { key: 'k' });
    heal(a, b);
    expect(b.history()).toMatchObject([{ id, deleted: true }]);
    expect(JSON.stringify([a.events(), b.events()])).not.toContain('secret');
  });

  test('a merge does not show a private message to a public channel', async () => {
    const { a, b, ann, bob } = await team();
    await a.chat.channels.create(ann, { name: 'board', private: true });
    await a.say(ann, 'secret', { key: 'k', channel: 'board' });
    const alias = await b.say(ann, 'public', { key: 'k' });
    heal(a, b);
    expect(JSON.stringify([a.heard(bob), b.heard(bob)])).not.toContain('secret');
    expect(b.heard(bob).at(-1)).toMatchObject({
      kind: 'message.deleted',
      message: { id: alias.id },
    });
    expect(await refusal(() => b.chat.history.get(bob, alias.id))).toBe('message_not_found');
  });

  test("a merge does not carry a private post's edits and reactions to a public one", async () => {
    const { a, b, ann, bob } = await team();
    await b.chat.channels.create(ann, { name: 'board', private: true });
    const open = await a.say(ann, 'public', { key: 'k' });
    const { id } = await b.say(ann, 'secret', { key: 'k', channel: 'board' });
    await b.chat.messages.edit(ann, id, { text: 'secret, edited' });
    await b.chat.messages.react(ann, id, 'secret', true);
    heal(a, b);
    for (const node of [a, b]) {
      expect(node.history(bob)).toEqual([open]);
      expect(JSON.stringify(node.heard(bob))).not.toContain('secret');
    }
  });
});

describe('channels created with one name', () => {
  test('are one channel when both are public', async () => {
    const { a, b, ann, bob } = await team();
    for (const [node, actor] of [
      [a, ann],
      [b, bob],
    ]) {
      await node.chat.channels.create(actor, { name: 'ops' });
      await node.say(actor, 'hello', { channel: 'ops' });
    }
    heal(a, b);
    expect(names(a)).toEqual(['general public', 'ops public']);
    expect(a.history(ann, '#Ops')).toHaveLength(2);
  });

  test('never merge when one is private, and the later is told of its suffix', async () => {
    const { a, b, ann, bob } = await team();
    await a.chat.channels.create(ann, { name: 'ops' });
    await b.chat.channels.create(bob, { name: 'ops', private: true });
    await b.chat.channels.create(bob, { name: 'ops-2' });
    heal(a, b);
    expect(names(a)).toEqual(['general public', 'ops public', 'ops-2 public', 'ops-3 private']);
    expect(b.heard(bob).at(-1)).toMatchObject({ channel: { name: 'ops-3' } });
    expect(JSON.stringify(b.heard(ann))).not.toContain('private');
  });

  test('a name freed by a rename makes a new channel', async () => {
    const { a, ann } = await team();
    const old = await a.chat.channels.create(ann, { name: 'ops' });
    await a.chat.channels.update(ann, 'ops', { name: 'old-ops' });
    const fresh = await a.chat.channels.create(ann, { name: 'ops' });
    expect(fresh.created).toBe(true);
    expect(fresh.channel.id).not.toBe(old.channel.id);
  });

  test('a direct message opened on both sides is one', async () => {
    const { a, b, ann, bob } = await team();
    const fromAnn = await a.chat.channels.openDirect(ann, ['bob']);
    const fromBob = await b.chat.channels.openDirect(bob, ['@Ann', bob.id]);
    heal(a, b);
    expect(fromBob.channel).toEqual(fromAnn.channel);
  });
});

test('two accounts with one name both sign in with it, and the later gets a suffix', async () => {
  const { a, b } = await team();
  const first = await addPerson(a, 'dan');
  const second = await addPerson(b, 'dan', { password: 'another password' });
  heal(a, b);
  const signIn = async (name, password) => (await a.chat.accounts.signIn({ name, password })).user;
  expect(await signIn('dan', PASSWORD)).toMatchObject({ id: first.id, name: 'dan' });
  expect(await signIn('dan', 'another password')).toMatchObject({ id: second.id, name: 'dan-2' });
  expect(await signIn('dan-2', 'another password')).toMatchObject({ id: second.id });
});

describe('removal wins', () => {
  test('over a concurrent add with a higher stamp, but not over a later add', async () => {
    const { a, b, ann, bob } = await team();
    await a.chat.channels.create(ann, { name: 'board', private: true });
    sync(a, b);
    await a.chat.channels.addMember(ann, 'board', 'bob');
    await a.chat.channels.removeMember(ann, 'board', 'bob');
    const { id } = await b.chat.channels.addMember(ann, 'board', 'bob');
    heal(a, b);
    expect(a.chat.rule.canRead(bob, id)).toBe(false);
    await b.chat.channels.addMember(ann, 'board', 'bob');
    heal(a, b);
    expect(a.chat.rule.canRead(bob, id)).toBe(true);
  });

  test('over the use of a token, though what it wrote stays', async () => {
    const { a, b, ann } = await team();
    const { token, credential } = await a.chat.credentials.addBot(ann, 'deploy');
    sync(a, b);
    await a.chat.credentials.revoke(ann, credential.id);
    const bot = await b.chat.access.authenticate(token);
    await b.say(bot, 'still here');
    heal(a, b);
    expect(await refusal(() => b.say(bot, 'and now?'))).toBe('token_revoked');
    expect(a.history()).toMatchObject([{ text: 'still here' }]);
  });

  test('over a sign-in with a password that has been reset elsewhere', async () => {
    const { a, b, ann } = await team();
    await a.chat.accounts.resetPassword(ann, 'bob', 'a new password');
    const { token } = await b.chat.accounts.signIn({ name: 'bob', password: PASSWORD });
    heal(a, b);
    expect(await refusal(() => b.chat.access.authenticate(token))).toBe('token_revoked');
  });
});
