// What searching and indexing cost, counted in messages read and in slices written.
import { expect, test, vi } from 'vitest';
import { IN_MEMORY, IndexKeeper } from '../../../server/chat/search/index-keeper.ts';
import { MessageSource } from '../../../server/chat/search/message-source.ts';
import { SearchIndexer } from '../../../server/chat/search/search-indexer.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { defer } from '../../support/cleanup.ts';
import { refusal, team } from './nodes.ts';

const sayOften = (node, count, ...args) =>
  Promise.all(Array.from({ length: count }, () => node.say(...args)));

async function messagesRead(work) {
  const entry = vi.spyOn(MessageSource.prototype, 'entry');
  await work();
  const count = entry.mock.calls.length;
  entry.mockRestore();
  return count;
}

test('a phrase of short words reads only the messages in which they meet', async () => {
  const { a, ann } = await team();
  const found = ['To *be*, or not', 'Быть или не быть: to—be'];
  for (const text of found) await a.say(ann, text);
  await sayOften(a, 300, ann, 'be sure to ask, не сейчас или позже');
  const search = (q) => a.search(ann, q, { phrases: true });
  expect(await search('"to be"')).toEqual(found.toReversed());
  expect(await search('"быть или не"')).toEqual([found[1]]);
  expect(await messagesRead(() => search('"to be"'))).toBe(2);
  expect(await messagesRead(() => search('"или не"'))).toBe(1);
});

test('a word that is common only where the reader may not look costs one glance', async () => {
  const { a, ann, bob } = await team();
  await a.chat.channels.create(bob, { name: 'alerts', private: true });
  await a.say(bob, 'error');
  const costs = [];
  for (const count of [60, 540]) {
    await sayOften(a, count, bob, `error ${'.'.repeat(5000)}`, { channel: 'alerts' });
    expect(await a.search(ann, 'error')).toEqual(['error']);
    costs.push(await messagesRead(() => a.search(ann, 'error')));
  }
  expect(costs[1]).toBe(costs[0]);
});

test('a message that is edited or deleted within one slice is indexed as it ends up', async () => {
  const { a, ann } = await team();
  const keeper = new IndexKeeper(IN_MEMORY, new MessageSource(a.db), 100);
  defer(() => void keeper.close());
  const [edited, deleted] = await sayOften(a, 2, ann, 'apples');
  await sayOften(a, 40, ann, 'filler '.repeat(1000));
  await a.chat.messages.edit(ann, edited.id, { text: 'plums' });
  await a.chat.messages.delete(ann, deleted.id);
  expect(keeper.advance().isLast).toBe(true);
  const idsOf = (q) =>
    keeper.match({ criteria: { q, scope: 'all' }, before: '~', limit: 9, isFirst: true }).ids;
  expect([idsOf('apples'), idsOf('plums')]).toEqual([[], [edited.id]]);
});

test('the index waits for a catch-up to end, up to a bound, and does not wake for one post', async () => {
  const end = { position: 0, rewrite: 0 };
  const slices = [];
  let plan;
  let hasTimer = true;
  const job = { wakeAfter: () => (hasTimer = true) };
  new SearchIndexer(
    { call: async () => (slices.push(end.position), { reached: { ...end }, isLast: true }) },
    { end },
    {
      replica: { log: { count: 0 }, behind: () => 275_001 - end.position },
      jobs: { add: (added) => ((plan ??= added), job) },
    },
  );
  for (const events of [1, 0, 90_000, 90_000, 90_000, 1000, 4000, 0]) {
    end.position += events;
    if (events > 0 && plan.wakeOn()) await plan.run();
    if (!hasTimer) continue;
    hasTimer = false;
    await plan.run();
  }
  expect({ slices, hasTimer }).toEqual({ slices: [270_001, 275_001], hasTimer: false });
});

test('one person may have only so many searches under way, and others are still answered', async () => {
  const { a, ann, bob } = await team();
  const search = (actor) => refusal(() => a.search(actor, 'x'));
  const allowed = Array.from({ length: LIMITS.searchesPerUser }, () => search(ann));
  expect(await Promise.all([search(ann), search(bob)])).toEqual(['rate_limited', 'accepted']);
  expect(new Set(await Promise.all(allowed))).toEqual(new Set(['accepted']));
  expect(await search(ann)).toBe('accepted');
});

test.each(['cannot grow', 'cannot be made'])('search answers while its index %s', async (how) => {
  const { a, ann, bob } = await team();
  const open = vi.spyOn(IN_MEMORY, 'open');
  defer(() => open.mockRestore());
  const [edited, deleted] = await sayOften(a, 3, ann, 'apple old');
  if (how === 'cannot grow') {
    expect(await a.search(ann, 'apple')).toHaveLength(3);
    open.mock.results[0].value.pragma('max_page_count = 1');
  } else {
    open.mockImplementation(() => {
      throw new Error('ENOSPC: no space left on device');
    });
  }
  await a.chat.channels.create(bob, { name: 'closed', private: true });
  await a.say(bob, 'apple hidden', { channel: 'closed' });
  await a.chat.messages.edit(ann, edited.id, { text: 'plum' });
  await a.chat.messages.delete(ann, deleted.id);
  await sayOften(a, 5, ann, Array.from({ length: 5000 }, (_, n) => `w${n}`).join(' '));
  await a.say(ann, 'apple new');

  const scan = vi.spyOn(IndexKeeper.prototype, 'scan');
  defer(() => scan.mockRestore());
  expect(await a.search(ann, 'apple')).toEqual(['apple new', 'apple old']);
  expect(await a.search(ann, 'plum')).toEqual(['plum']);
  expect(scan).toHaveBeenCalled();
});
