import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GENERAL_ID } from '../../../server/chat/channels/ids.ts';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { formatStamp } from '../../../shared/time/stamp.ts';
import { tempDir } from '../../support/cleanup.ts';
import { addBot, chatNode, passTime, refusal, sync, team } from './nodes.ts';

const passDays = (days) => passTime(days * 86_400_000);
const texts = (node, channel?) => node.history(OPERATOR, channel).map(({ text }) => text);

test('expired messages leave history, unread counts, the inbox, pins and search on every replica', async () => {
  const { a, b, ann, bob } = await team();
  const old = await a.say(ann, 'secret @bob');
  await a.chat.messages.edit(ann, old.id, { text: 'secret still @bob' });
  await a.chat.messages.pin(ann, old.id, true);
  await a.chat.messages.delete(ann, (await a.say(ann, 'secret mistake')).id);
  sync(a, b);
  passDays(31);
  await a.say(ann, 'recent');
  await b.chat.messages.edit(ann, old.id, { text: 'secret while away @bob' });

  expect(await refusal(() => a.chat.retention.set(bob, 30))).toBe('forbidden');
  expect(await refusal(() => a.chat.retention.preview(bob, 30))).toBe('forbidden');
  expect(await a.chat.retention.preview(ann, 30)).toMatchObject({ messages: 1 });
  await a.chat.retention.set(ann, 30);
  const late = chatNode();
  sync(a, b, late);
  for (const node of [a, b, late]) {
    expect(texts(node)).toEqual(['recent']);
    expect(node.chat.unread.list(bob)).toMatchObject([{ count: 1, mentions: 0 }]);
    expect(node.db.prepare('SELECT * FROM inbox').all()).toEqual([]);
    expect(node.chat.history.listPins(bob, 'general', { limit: 9 }).ids).toEqual([]);
    expect(await node.search(bob, 'secret')).toEqual([]);
    expect(await refusal(() => node.chat.history.get(bob, old.id))).toBe('message_not_found');
    expect(JSON.stringify(node.events())).not.toContain('secret');
    expect(node.state.tables.erasure.awaitedDeletes()).toEqual([]);
    expect(node.state.fingerprint()).toBe(a.state.fingerprint());
  }
  expect(b.heard(bob)).toContainEqual({
    kind: 'message.deleted',
    message: expect.objectContaining({ id: old.id, expired: true }),
  });
});

test('a setting made by an admin who was being removed is void, and the one before it holds', async () => {
  const { a, b, ann, bob } = await team();
  await a.chat.accounts.update(ann, 'bob', { admin: true });
  await a.chat.retention.set(bob, 90);
  sync(a, b);
  await a.chat.accounts.update(ann, 'bob', { admin: false });
  await b.chat.retention.set(bob, 1);
  await b.chat.retention.set(bob, 2, 'general');
  sync(a, b);
  for (const node of [a, b]) {
    expect(node.state.tables.workspace.retentionIn(GENERAL_ID)).toMatchObject({ days: 90 });
    expect(node.heard(ann).findLast(({ kind }) => kind === 'workspace.updated')).toMatchObject({
      workspace: { retentionDays: 90 },
    });
  }
  b.state.rebuild();
  expect(b.state.fingerprint()).toBe(a.state.fingerprint());
});

test('the first message of a thread keeps its place only while it has replies', async () => {
  const { a, b, ann, bob } = await team();
  const root = await a.say(ann, 'root');
  const first = await a.say(bob, 'first', { replyTo: root.id });
  sync(a, b);
  passDays(2);
  await a.chat.retention.set(ann, 1);
  expect(texts(a)).toEqual([]);

  const reply = await b.say(bob, 'written while away', { replyTo: first.id });
  sync(a, b);
  for (const node of [a, b]) {
    expect(node.history()).toMatchObject([
      { id: root.id, text: '', expired: true, replyCount: 1 },
      { id: reply.id, thread: root.id },
    ]);
    expect(node.chat.inbox.list(ann, { limit: 9 }).entries).toMatchObject([{ id: reply.id }]);
  }
  await a.chat.messages.delete(bob, reply.id);
  expect(a.chat.history.page(bob, 'general', { limit: 9, replies: false }).messages).toEqual([]);
});

test("a channel's own setting outweighs the workspace's, until it is taken back", async () => {
  const { a, ann, bob } = await team();
  for (const name of ['legal', 'alerts']) await a.chat.channels.create(ann, { name });
  await a.chat.channels.create(bob, { name: 'hidden', private: true });
  for (const channel of ['general', 'legal', 'alerts', 'hidden'])
    await a.say(bob, 'old', { channel });
  passDays(10);
  const { retention } = a.chat;
  const left = () =>
    ['general', 'legal', 'alerts', 'hidden'].filter((name) => texts(a, name).length > 0);
  expect(await refusal(() => retention.set(ann, 1, 'hidden'))).toBe('channel_not_found');
  await retention.set(ann, 0, 'legal');
  await retention.set(ann, 7, 'alerts');
  expect(left()).toEqual(['general', 'legal', 'hidden']);
  expect(await retention.preview(ann, 9)).toMatchObject({ messages: 2 });
  await retention.set(ann, 9);
  expect(left()).toEqual(['legal']);
  expect(retention.of(bob, 'legal')).toEqual({ days: 0, inherited: false });
  await retention.set(ann, undefined, 'legal');
  expect(retention.of(bob, 'legal')).toEqual({ days: 9, inherited: true });
  expect(left()).toEqual([]);
});

test('an imported message is as old as its own date', async () => {
  const { a, ann } = await team();
  const { channel, sentAt } = await a.say(ann, 'recent');
  const imported = (seq, daysAgo) => {
    const ms = Date.parse(sentAt) - daysAgo * 86_400_000;
    const body = JSON.stringify({ channel, author: ann.id, text: `${daysAgo} days ago` });
    return {
      stamp: formatStamp({ ms, counter: 0 }, 'import0000000000'),
      seq,
      deps: {},
      sentAt: ms,
      kind: 'post',
      body,
    };
  };
  await a.chat.retention.set(ann, 30);
  a.replica.merge([imported(1, 400), imported(2, 20)]);
  // Another channel's setting starts a sweep, and vouches for nothing in this one.
  await a.chat.channels.create(ann, { name: 'other' });
  await a.chat.retention.set(ann, 0, 'other');
  expect(texts(a)).toEqual(['20 days ago', 'recent']);
});

test('their room is reused, and packing it leaves no copy of the messages that stay', async () => {
  const folder = tempDir();
  const node = chatNode({ path: join(folder, 'causeway.db') });
  const bot = await addBot(node, 'bot');
  const usedPages = () =>
    node.db.pragma('page_count', { simple: true }) -
    node.db.pragma('freelist_count', { simple: true });
  const fill = (word, count) =>
    Promise.all(Array.from({ length: count }, () => node.say(bot, `${word} `.repeat(200))));
  const empty = usedPages();
  await fill('ancient', 1500);
  const full = usedPages();
  passDays(2);
  const later = await fill('doomed', 20);
  await node.chat.retention.set(OPERATOR, 1);
  await expect
    .poll(() => usedPages() - empty, { timeout: 10_000 })
    .toBeLessThan((full - empty) / 2);

  await Promise.all(later.map(({ id }) => node.chat.messages.delete(bot, id)));
  expect(node.log.problems()).toEqual([]);
  node.stop();
  for (const name of readdirSync(folder))
    expect(readFileSync(join(folder, name), 'latin1').match(/ancient|doomed/)?.[0]).toBeUndefined();
});

test('long messages expire a few at a time, so that no one event is slow to apply', async () => {
  const node = chatNode();
  const bot = await addBot(node, 'bot');
  await Promise.all(Array.from({ length: 30 }, () => node.say(bot, 'x'.repeat(40_000))));
  passDays(2);
  await node.chat.retention.set(OPERATOR, 1);
  const expiries = node.events().filter(({ kind }) => kind === 'expire');
  expect(expiries.map(({ body }) => JSON.parse(body).posts.length)).toEqual([13, 13, 4]);
});
