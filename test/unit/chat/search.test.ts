import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { syncOneWay } from '../../support/memory-replica.ts';
import { addBot, chatNode, refusal, sync, team } from './nodes.ts';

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
  plural: 'Vacations are in commit 9fceb02d0ae598e95dc970b74767f19372d61af8',
  hebrew: 'שָׁלוֹם',
  arabic: 'مُحَمَّـــد في المدرسة ٢٠٣٠',
  persian: 'یک کتاب',
  escaped: 'a snake\\_case name in C:\\.ssh',
  russian: 'Ёлка',
  urdu: 'ज़रूर हँसी',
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
  ['שלום', 'hebrew'],
  ['محمد فى المدرسه 2030', 'arabic'],
  ['يك كتاب', 'persian'],
  ['snake_case', 'escaped'],
  ['c:\\.ssh', 'escaped'],
  ['елка', 'russian'],
  ['जरूर हंसी', 'urdu'],
  ['みーてぃんぐ', 'japanese'],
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
  'vacation',
  'from:ann',
  'ample.com',
  ' ',
  '\0',
])('%j finds nothing', async (query) => expect(await node.search(reader, query)).toEqual([]));

test.each([
  ['vacation', 'plural'],
  ['9fceb02', 'plural'],
  ['va c', 'plural'],
  ['caf str', 'french'],
  ['example.co', 'url'],
  ['של', 'hebrew'],
  ['会議室', 'japanese'],
  ['🎉', 'url'],
])('%s, as the start of a word, finds the %s message alone', async (query, name) => {
  expect(await node.search(reader, query, { prefix: true })).toEqual([TEXTS[name]]);
});

test('a phrase is its words in order, whatever signs stand between them', async () => {
  const { a, ann } = await team();
  const texts = ['ship **it**, now', 'it will ship', 'ship items, it said', 'a 5" nail to ship'];
  for (const text of texts) await a.say(ann, text);
  const found = (q) => a.search(ann, q, { phrases: true, prefix: true });
  for (const q of ['"ship it"', '“Ship it” no', '"ship it'])
    expect(await found(q)).toEqual([texts[0]]);
  expect(await found('"shi"')).toEqual([]);
  expect(await found('5" to nail')).toEqual([texts[3]]);
  expect(await a.search(ann, '"ship it"')).toHaveLength(3);
});

test('filters narrow a search, and need no words', async () => {
  const { a, ann, bob } = await team();
  const first = await a.say(ann, 'plan A');
  const second = await a.say(bob, 'plan https://example.com/b');
  await a.say(ann, 'plan C');
  expect(await a.search(ann, 'plan', { from: 'bob' })).toEqual([second.text]);
  expect(await a.search(ann, undefined, { from: ann.id })).toEqual(['plan C', 'plan A']);
  expect(await a.search(ann, undefined, { has: 'link' })).toEqual([second.text]);
  expect(await a.search(ann, 'plan', { since: second.sentAt })).toEqual(['plan C', second.text]);
  expect(await a.search(OPERATOR, '', { until: second.sentAt })).toEqual([first.text]);
  expect(await refusal(() => a.search(ann, 'plan', { from: 'nobody' }))).toBe('user_not_found');
});

test('a match is found below thousands of near misses', async () => {
  const { a, ann } = await team();
  for (const text of ['the.ok', 'the ok zq']) await a.say(ann, text);
  const miss = `ok then the end ${'.'.repeat(2000)}`;
  await Promise.all(Array.from({ length: 1000 }, () => a.say(ann, miss)));
  expect(await a.search(ann, 'the.ok')).toEqual(['the.ok']);
  expect(await a.search(ann, '"the ok"', { phrases: true })).toEqual(['the ok zq', 'the.ok']);
  expect(await a.search(ann, 'z', { prefix: true })).toEqual(['the ok zq']);
});

test('pages follow history, whatever arrived late, twice, edited or deleted', async () => {
  const action = fc.constantFrom('post', 'post', 'post', 'retry', 'edit', 'delete', 'sync', 'seek');
  const step = fc.record({ action, at: fc.nat(2), x: fc.nat(999) });
  const WORDS = ['red', 'reed', 'blue'];
  const property = fc.asyncProperty(
    fc.array(step, { maxLength: 60, size: 'max' }),
    async (steps) => {
      const nodes = [chatNode(), chatNode(), chatNode()];
      const bot = await addBot(nodes[0], 'bot');
      sync(...nodes);
      const posts = [];
      async function expectAsHistory(node, x) {
        const history = node.history().reverse();
        const until = x % 2 ? history[x % history.length]?.sentAt : undefined;
        const found = [];
        let page;
        do {
          const request = { q: 're', prefix: true, until, limit: 1 + (x % 3), page };
          const { messages, next } = await node.chat.search.page(bot, request);
          found.push(...messages);
          page = next;
        } while (page);
        const isMatch = ({ text, sentAt }) => text.startsWith('re') && !(sentAt >= until);
        expect(found).toEqual(history.filter(isMatch));
      }
      for (const [index, { action, at, x }] of steps.entries()) {
        const [node, text] = [nodes[at], WORDS[x % 3]];
        const known = posts.filter(({ id }) => node.log.get(id));
        const target = known[x % known.length];
        const post = async (key) => posts.push(await node.say(bot, text, { key }));
        const act = {
          post: () => post(`${index}`),
          retry: () => post(posts.at(-1)?.key ?? 'first'),
          edit: () => target && node.chat.messages.edit(bot, target.id, { text }),
          delete: () => target && node.chat.messages.delete(bot, target.id),
          sync: () => syncOneWay(nodes[x % 3], node),
          seek: () => expectAsHistory(node, x),
        }[action];
        await Promise.resolve(act()).catch((error) => expect(error).toBeInstanceOf(Refusal));
      }
      sync(...nodes);
      nodes[2].state.rebuild();
      for (const node of nodes) await expectAsHistory(node, 0);
      for (const node of nodes) node.stop();
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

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

test('an emoji is found where its name was typed', async () => {
  const { a, ann } = await team();
  for (const text of ['done :tada:', 'done 🎉', 'done :+1::skin-tone-3:', 'a:tada:b'])
    await a.say(ann, text);
  expect(await a.search(ann, 'done 🎉')).toEqual(['done 🎉', 'done :tada:']);
  expect(await a.search(ann, '👍')).toEqual(['done :+1::skin-tone-3:']);
});
