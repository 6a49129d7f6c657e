import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { salvage } from '../../../server/operator/repair/salvage.ts';
import { DAMAGED_KIND } from '../../../server/replication/stand-ins.ts';
import { survey } from '../../../server/slack/export/destination.ts';
import { Stage } from '../../../server/slack/export/stage.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { addBot, addPerson, chatNode, passTime, refusal, sync, team } from './nodes.ts';

const passDays = (days) => passTime(days * 86_400_000);
const texts = (node, channel?) => node.history(OPERATOR, channel).map(({ text }) => text);

/** Spoils the latest event of a kind, and returns a good copy. */
function damage(node, kind) {
  const event = node.events().findLast((each) => each.kind === kind);
  node.db.prepare('UPDATE events SET sent_at = sent_at + 1 WHERE stamp = ?').run(event.stamp);
  // As the scrub would, in time. Until then, a sound copy may still be in memory.
  if (kind === 'edit' || kind === 'post') node.replica.log.readAll();
  return event;
}

test('retention waits while the setting that spares a channel may be what is damaged', async () => {
  const path = join(tempDir(), 'causeway.db');
  let node = chatNode({ path });
  const bot = await addBot(node, 'bot');
  await node.chat.channels.create(bot, { name: 'legal' });
  for (const channel of ['general', 'legal']) await node.say(bot, 'old', { channel });
  await node.chat.retention.set(OPERATOR, 0, 'legal');
  const setting = damage(node, 'retention.set');
  node.stop();
  passDays(31);

  node = chatNode({ path });
  await node.chat.retention.set(OPERATOR, 30);
  node.replica.merge([setting]);
  await node.chat.retention.set(OPERATOR, 30);
  expect([texts(node), texts(node, 'legal')]).toEqual([[], ['old']]);
});

test('events that are read together are the same as those read singly, though one is damaged', async () => {
  const { a, ann } = await team();
  const stamps = [(await a.say(ann, 'sound')).id, (await a.say(ann, 'spoilt')).id];
  expect(a.log.getAll(stamps).map(({ kind }) => kind)).toEqual(['post', 'post']);
  damage(a, 'post');
  a.log.readAll();
  expect(a.log.getAll(stamps).map(({ kind }) => kind)).toEqual(['post', DAMAGED_KIND]);
  expect(a.log.getAll(stamps)).toEqual(stamps.map((stamp) => a.log.get(stamp)));
});

test('a damaged message is not taken for an old one', async () => {
  const { a, b, ann } = await team();
  await a.say(ann, 'recent');
  sync(a, b);
  const post = damage(a, 'post');
  expect(await a.chat.retention.preview(ann, 30)).toMatchObject({ messages: 0 });
  await a.chat.retention.set(ann, 30);
  a.replica.merge([post]);
  sync(a, b);
  expect([texts(a), texts(b)]).toEqual([['recent'], ['recent']]);
});

test('a directory that a failed commit had read again gets back what was damaged then', async () => {
  const { a, ann } = await team();
  await a.chat.workspace.update(ann, { name: 'Acme' });
  const rename = damage(a, 'workspace.rename');
  const failing = a.replica.write((append) => {
    append('workspace.rename', '{"name":"Undone"}');
    throw new Error('failed');
  });
  await expect(failing).rejects.toThrow('failed');
  expect(a.state.tables.workspace.name.value).not.toBe('Acme');
  a.replica.merge([rename]);
  expect(a.state.tables.workspace.name.value).toBe('Acme');
});

test('the files of a message that was deleted while it was damaged go when it is mended', async () => {
  const { a, b, ann } = await team();
  const file = await a.chat.files.upload(ann, { name: 'f', body: [Buffer.from('secret')] });
  const { id } = await a.say(ann, '', { files: [file.id] });
  const [blob] = a.state.tables.fileUses.blobsAfter('', 1);
  sync(a, b);
  await a.chat.blobs.settled();
  damage(a, 'post');
  await b.chat.messages.delete(ann, id);
  a.replica.merge(b.log.missingFrom(a.log.vector, Infinity));
  await a.replica.write(() => {});
  expect(a.chat.blobs.has(blob)).toBe(true);
  a.replica.merge([b.log.get(id)]);
  await expect.poll(() => a.chat.blobs.has(blob)).toBe(false);
});

test('a Slack import is refused while what it would go by is damaged', async () => {
  const { a } = await team();
  damage(a, 'user.create');
  const stage = new Stage();
  defer(() => stage.close());
  expect(() => survey(a.db, stage)).toThrow('damaged');
});

test('a message whose edit is damaged is still found, and by the edit once that is mended', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'draft');
  for (const text of ['first', 'second']) await a.chat.messages.edit(ann, id, { text });
  const edit = damage(a, 'edit');
  expect([texts(a), await a.search(ann, 'first')]).toEqual([['first'], ['first']]);
  a.replica.merge([edit]);
  expect([await a.search(ann, 'first'), await a.search(ann, 'second')]).toEqual([[], ['second']]);
});

test.each(['post', 'reply'])('a %s that is told late, once mended, has its edits', async (kind) => {
  const { a, ann } = await team();
  const root = await a.say(ann, 'question');
  const follower = a.chat.stream.follow(a.log.heads(), ann);
  const { id } = await a.say(ann, 'draft', { replyTo: kind === 'reply' ? root.id : undefined });
  await a.chat.messages.edit(ann, id, { text: 'final' });
  const post = damage(a, 'post');
  const told = (steps) => [...steps].flatMap(({ notices }) => notices.map(({ event }) => event));
  expect(told(follower.next())).toEqual([]);
  a.replica.merge([post]);
  expect(told(follower.late())).toMatchObject([
    { kind: 'message.posted', message: { id, text: 'final' } },
  ]);
});

describe('damage gives back no access', () => {
  const WAYS = {
    'credential.revoke': {
      take: ({ chat }, { bot }) => chat.credentials.revoke(OPERATOR, bot.credential),
      use: ({ chat }, { bot }) => chat.access.identify(bot.token),
      code: 'token_revoked',
    },
    'user.update': {
      take: ({ chat }) => chat.accounts.update(OPERATOR, 'bot', { deactivated: true }),
      use: ({ chat }, { bot }) => chat.access.identify(bot.token),
      code: 'account_deactivated',
    },
    'member.remove': {
      take: ({ chat }, { ann }) => chat.channels.removeMember(ann, 'secret', 'bot'),
      use: ({ chat }, { bot }) => chat.channels.get(chat.access.identify(bot.token), 'secret'),
      code: 'channel_not_found',
    },
  };

  async function damaged(kind, { spareToo = false } = {}) {
    const dataDir = tempDir();
    const open = () => chatNode({ path: join(dataDir, 'causeway.db') });
    const node = open();
    const ann = await addPerson(node, 'ann', { admin: true });
    const { token } = await node.chat.credentials.addBot(OPERATOR, 'bot');
    const people = { ann, bot: { ...node.chat.access.identify(token), token } };
    await node.chat.channels.create(ann, { name: 'secret', private: true, members: ['bot'] });
    await WAYS[kind].take(node, people);
    const good = damage(node, kind);
    if (spareToo) node.db.prepare('UPDATE spares SET sent_at = 0').run();
    node.stop();
    const repair = (acceptLoss) => salvage({ dataDir, key: 'k'.repeat(32), acceptLoss });
    return { open, repair, good, ann, outcome: (at) => refusal(() => WAYS[kind].use(at, people)) };
  }

  test.each(Object.keys(WAYS))('%s holds through a restart and a rebuild', async (kind) => {
    const { open, outcome, ann } = await damaged(kind);
    const node = open();
    expect(await outcome(node)).toBe(WAYS[kind].code);
    node.state.rebuild();
    expect(await outcome(node)).toBe(WAYS[kind].code);
    expect(await refusal(() => node.say(ann, 'Still open'))).toBe('accepted');
  });

  test('a replica with no peer mends the event from its spare', async () => {
    const { open, good } = await damaged('credential.revoke');
    const { log, db, replica } = open();
    log.readAll();
    expect(log.isWhole).toBe(false);
    replica.start({ dial: async () => {}, contacts: [], remembered: [], discover: false });
    await expect.poll(() => log.isWhole).toBe(true);
    const sentAt = db.prepare('SELECT sent_at FROM events WHERE stamp = ?').pluck();
    expect(sentAt.get(good.stamp)).toBe(good.sentAt);
  });

  test('a repair takes the spare, and so loses nothing', async () => {
    const { open, repair, outcome } = await damaged('credential.revoke');
    expect(await repair(true)).toMatchObject({ givenUp: 0 });
    expect(await outcome(open())).toBe('token_revoked');
  });

  test('with both copies damaged nobody gets in, even after a repair, until one comes', async () => {
    const { open, repair, outcome, good, ann } = await damaged('credential.revoke', {
      spareToo: true,
    });
    let node = open();
    expect(await outcome(node)).toBe('storage_failed');
    expect(await refusal(() => node.say(ann, 'Hello'))).toBe('storage_failed');
    node.stop();
    await repair(false);
    node = open();
    expect(await outcome(node)).toBe('storage_failed');
    expect(node.replica.status().warnings.map(({ id }) => id)).toContain('revocation-damage');
    node.replica.merge([good]);
    expect(await outcome(node)).toBe('token_revoked');
    expect(await refusal(() => node.say(ann, 'Hello'))).toBe('accepted');
  });
});
