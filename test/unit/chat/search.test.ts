import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { team } from './nodes.ts';

const TEXTS = {
  chinese: '我明天去北京看猫和朋友',
  japanese: '午後は会議室でミーティングです',
  scattered: '会議と議室',
  korean: '내일 서울에서 만나요',
  french: 'Meet at the Café, Straße 5',
  quoted: 'she said "ship it"',
  star: 'select * from users',
  operator: 'cats AND dogs',
  url: 'see https://example.com/docs 🎉',
  hindi: 'कल मिलते हैं',
};

let node, reader;
beforeAll(async () => {
  ({ a: node, ann: reader } = await team());
  await Promise.all(Object.values(TEXTS).map((text) => node.say(reader, text)));
});

test.each([
  ['北京', 'chinese'],
  ['猫', 'chinese'],
  ['会議室', 'japanese'],
  ['ﾐｰﾃｨﾝｸﾞ', 'japanese'],
  ['서울', 'korean'],
  ['cafe', 'french'],
  ['CAFE\u0301 strasse', 'french'],
  ['"', 'quoted'],
  ['"ship it"', 'quoted'],
  ['*', 'star'],
  ['select *', 'star'],
  ['AND', 'operator'],
  ['dogs AND cats?', 'operator'],
  ['example.com', 'url'],
  ['🎉', 'url'],
  ['मिलते', 'hindi'],
])('%s finds the %s message alone', async (query, name) => {
  expect(await node.search(reader, query)).toEqual([TEXTS[name]]);
});

test.each([
  '京北',
  'caf',
  'caf*',
  'cats OR birds',
  'NOT cats',
  'com.example',
  'words:cats',
  'inpublic',
  ' ',
  '\0',
])('%j finds nothing', async (query) => expect(await node.search(reader, query)).toEqual([]));

test('any text is found by any of its words, and no query fails', async () => {
  const { a, ann } = await team();
  const word = fc.string({
    unit: fc.oneof(
      fc.constantFrom(...'"*^:()-+ aé猫'),
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
    ),
  });
  const property = fc.asyncProperty(word, async (text) => {
    const posted = await a.say(ann, `marker ${text} end`);
    expect(await a.search(ann, `marker ${text}`, { limit: 1 })).toEqual([posted.text]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('search follows edits and deletes', async () => {
  const { a, ann } = await team();
  const { id } = await a.say(ann, 'apples and pears');
  expect(await a.search(ann, 'apples')).toHaveLength(1);
  await a.chat.messages.edit(ann, id, { text: 'plums and pears' });
  expect(await a.search(ann, 'apples')).toEqual([]);
  expect(await a.search(ann, 'pears')).toEqual(['plums and pears']);
  await a.chat.messages.delete(ann, id);
  expect(await a.search(ann, 'pears')).toEqual([]);
});

test('permission comes before the limit, and the newest come first', async () => {
  const { a, ann, bob } = await team();
  await a.chat.channels.create(bob, { name: 'board', private: true });
  for (const n of [1, 2, 3]) await a.say(bob, `budget ${n}`);
  await Promise.all(Array.from({ length: 450 }, () => a.say(bob, 'budget', { channel: 'board' })));
  expect(await a.search(ann, 'budget', { limit: 2 })).toEqual(['budget 3', 'budget 2']);
  expect(await a.search(bob, 'budget', { channel: 'general' })).toHaveLength(3);
  expect(await a.search(bob, 'budget', { limit: 1000 })).toHaveLength(453);
});

test('the index catches up by itself', async () => {
  const { a, ann } = await team();
  await a.say(ann, 'unasked');
  await expect.poll(() => a.state.tables.search.position).toBe(a.log.count);
});
