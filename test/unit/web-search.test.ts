import { expect, it } from 'vitest';
import { readSearch } from '../../web/chat/search/operators.ts';
import { highlighted } from '../../web/chat/search/snippet.ts';
import { suggest } from '../../web/chat/search/suggestions.ts';
import { directoryOf, sortedChannels } from '../../web/chat/state/directory.ts';

const FULL_NAMES = { gaël: 'Gaël Lane', tom: 'Tom Reed', tomas: 'Tom Reed' };
const users = ['ann', 'gaël', 'tom', 'tomas'].map((name) => ({
  id: `U${name}`,
  name,
  fullName: FULL_NAMES[name],
}));
const directory = directoryOf(users[0], users, [
  { id: 'C1', kind: 'public', name: 'engineering' },
  { id: 'C2', kind: 'public', name: 'tom' },
  { id: 'D1', kind: 'direct', name: '', members: ['Uann', 'Utom'] },
  { id: 'D2', kind: 'direct', name: '', members: ['Uann', 'Utomas', 'Utom'] },
]);
const NOW = new Date(2030, 2, 1, 15).getTime();
const midnight = (month, day, year = 2030) => new Date(year, month - 1, day).toISOString();
const words = (q) => ({ q, prefix: true, phrases: true });

it.each([
  ['from:tom postgres', { from: 'Utom', ...words('postgres') }],
  ['a FROM:@Gael b', { from: 'Ugaël', ...words('a b') }],
  ['from:me has:links', { from: 'Uann', has: 'link' }],
  ['in:#engineering postgres', { channel: 'C1', ...words('postgres') }],
  ['in:tom', { channel: 'C2' }],
  ['in:@tom', { channel: 'D1' }],
  ['in:@tom,tomas', { channel: 'D2' }],
  ['after:2030-01-31 before:2030-03', { since: midnight(2, 1), until: midnight(3, 1) }],
  ['on:yesterday', { since: midnight(2, 28), until: midnight(3, 1) }],
  ['on:2029', { since: midnight(1, 1, 2029), until: midnight(1, 1) }],
  ['"mail from:tom" login:x', words('"mail from:tom" login:x')],
  ['postgres from:', words('postgres')],
  [' in: ', undefined],
  ['from: tom postgres', { from: 'Utom', ...words('postgres') }],
  ['from:  in: #engineering', { channel: 'C1' }],
  ['from:"Gael  Lane" "ship it"', { from: 'Ugaël', ...words('"ship it"') }],
  ['a from: “gaël lane”', { from: 'Ugaël', ...words('a') }],
  ['after:2030-01-15 on:2030-01', { since: midnight(1, 16), until: midnight(2, 1) }],
  ['before:2030-01-15 on:2030', { since: midnight(1, 1), until: midnight(1, 15) }],
  ['on:2028 on:2029', { since: midnight(1, 1, 2029), until: midnight(1, 1) }],
])('reads %j', (typed, request) => expect(readSearch(typed, directory, NOW)).toEqual({ request }));

it.each([
  ['from:nobody x', /Nobody is called “nobody”/],
  ['from:"Tom Reed"', /from:@tom or from:@tomas/],
  ['after:2030 on:2029', /No day fits/],
  ['in:#secret', /no conversation/],
  ['has:cat', /has:file or has:link/],
  ['before:2030-02-30', /YYYY-MM-DD/],
  ['on:constructor', /YYYY-MM-DD/],
])('says what is wrong with %j', (typed, problem) => {
  expect(readSearch(typed, directory, NOW)).toEqual({ problem: expect.stringMatching(problem) });
});

it.each([
  ['bug fr', ['bug from:']],
  ['bug from:to', ['bug from:@tom ', 'bug from:@tomas ']],
  ['in:#t', ['in:#tom ']],
  ['has:', ['has:file ', 'has:link ']],
  ['after:2030-02', ['after:2030-02-22 ']],
  ['in:#engineering', []],
  ['"letter fr', []],
  ['bug ', []],
])('suggests for %j', (typed, completed) => {
  expect(suggest(typed, directory, NOW).map((each) => each.typed)).toEqual(completed);
});

it.each([
  ['Postgres, not compost', 'post postgr', ['', 'Postgr', 'es, not compost']],
  ['ship, it? ship no', '"ship it"', ['', 'ship, it', '? ship no']],
  ['Straße שָׁלוֹם!', 'strasse שלום', ['', 'Straße', ' ', 'שָׁלוֹם', '!']],
  ['🎉ﾐｰﾃｨﾝｸﾞです', 'ミーティング', ['🎉', 'ﾐｰﾃｨﾝｸﾞ', 'です']],
])('highlights in %j what %j finds', (text, q, pieces) => {
  expect(highlighted(text, q)).toEqual(pieces);
});

it('lists numbered channels in the order of their numbers', () => {
  const channels = ['room-10', 'room-2'].map((name) => ({ id: name, kind: 'public', name }));
  const sorted = sortedChannels(directoryOf(users[0], users, channels));
  expect(sorted.map(({ name }) => name)).toEqual(['room-2', 'room-10']);
});
