import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tempDir } from '../../support/cleanup.ts';
import { addBot, chatNode, sync, team } from './nodes.ts';

const onDisk = (folder) => chatNode({ path: join(folder, 'causeway.db') });
const bytesIn = (folder) =>
  readdirSync(folder)
    .map((name) => readFileSync(join(folder, name), 'latin1'))
    .join('\n');

test.each(['a clean stop', 'a crash, then a clean stop'])(
  'deleted words are in no file after %s',
  async (how) => {
    let folder = tempDir();
    const node = onDisk(folder);
    const bot = await addBot(node, 'bot');
    await node.say(bot, 'a keeper');
    const { id } = await node.say(bot, 'aardvark '.repeat(2000), {
      cards: [{ title: 'bandicoot' }],
      slack: { blocks: 'capybara' },
      displayName: 'dugong',
    });
    await node.chat.messages.edit(bot, id, { text: 'echidna' });
    expect(await node.search(bot, 'echidna')).toHaveLength(1);
    await node.chat.messages.delete(bot, id);
    const words = /ardvark|andicoot|apybara|ugong|chidna/;
    expect(bytesIn(folder)).toMatch(words);

    if (how === 'a clean stop') {
      node.stop();
    } else {
      // The files as they stand are what a kill would leave.
      cpSync(folder, (folder = tempDir()), { recursive: true });
      onDisk(folder).stop();
    }
    expect(bytesIn(folder)).not.toMatch(words);
    expect(await onDisk(folder).search(bot, 'keeper')).toEqual(['a keeper']);
  },
);

test('no stray copy is left by many deletes among messages of all sizes', async () => {
  const folder = tempDir();
  const node = onDisk(folder);
  const bot = await addBot(node, 'bot');
  const plans = fc.sample(
    fc.record({ words: fc.integer({ min: 1, max: 120 }), round: fc.nat(9), salt: fc.nat() }),
    { seed: 7, numRuns: 600, unbiased: true },
  );
  const posts = await Promise.all(
    plans.map(({ words, round, salt }) =>
      node.say(bot, `${salt}${round === 0 ? 'kept' : 'doomed'} `.repeat(words)),
    ),
  );
  await node.search(bot, 'anything');
  for (let round = 1; round <= 9; round++) {
    const doomed = posts.filter((_, index) => plans[index].round === round);
    await Promise.all(doomed.map(({ id }) => node.chat.messages.delete(bot, id)));
    await node.search(bot, 'anything');
  }
  node.stop();
  expect(bytesIn(folder).includes('kept')).toBe(true);
  expect(bytesIn(folder).match(/doomed/g)?.length ?? 0).toBe(0);
});

test('a replica that joins later never has the text, even before the delete reaches it', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'secret @bob');
  await a.chat.messages.edit(ann, id, { text: 'secret too' });
  await a.chat.messages.delete(ann, id);
  const late = chatNode();
  late.replica.merge(a.events().slice(0, -2));
  expect(late.history()).toEqual(a.history());
  sync(a, late);
  expect(JSON.stringify([late.events(), late.notices])).not.toContain('secret');
});

test('an erased edit erases the post that a replica still has', async () => {
  const { a, b, ann } = await team();
  const { id } = await a.say(ann, 'secret');
  sync(a, b);
  await a.chat.messages.edit(ann, id, { text: 'secret too' });
  await a.chat.messages.delete(ann, id);
  b.replica.merge(a.events().slice(0, -1));
  expect(b.history()).toEqual(a.history());
});

test('erasing never makes a row longer, which could split its page', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'k');
  const before = a.log.get(id).body;
  await a.chat.messages.delete(ann, id);
  expect(a.log.get(id).body.length).toBeLessThan(before.length);
});
