import { expect, it } from 'vitest';
import { safeUrl } from '../../shared/text/addresses.ts';
import { isCheapToParse } from '../../shared/text/budget.ts';
import { parseRoute } from '../../web/chat/state/route.ts';
import { findTrigger, rank } from '../../web/chat/text/completion.ts';
import { preview } from '../../web/chat/text/plain-text.ts';
import { snippet } from '../../web/chat/search/snippet.ts';

const fenced = (text: string) => `\`\`\`\n${text}\n\`\`\``;

it.each([
  ['brackets', '['.repeat(5000)],
  ['quotes', `${'>'.repeat(17)} deep`],
  ['lines that continue a quote', `${'>'.repeat(16)}${'a\n'.repeat(4000)}`],
  ['list items', '- a\n'.repeat(400)],
  ['nested images', `${'![ '.repeat(100)}${' ](b)'.repeat(100)}`],
  ['a padded table', `${'|a'.repeat(200)}\n${'|-'.repeat(200)}\n${'a\n'.repeat(200)}`],
  ['marks after a fence that only looks open', ` \`\`\`\n\`\`\`\n${'[ '.repeat(5000)}`],
])('does not parse Markdown made slow by %s', (_, text) => {
  expect(isCheapToParse(text)).toBe(false);
});

it('parses long code and a long report', () => {
  expect(isCheapToParse(fenced('a[i] = *p_q;\n'.repeat(2500)))).toBe(true);
  expect(isCheapToParse('- **Done**: see [the notes](https://example.org)\n'.repeat(80))).toBe(
    true,
  );
});

it('links only to pages and mail', () => {
  const unsafe = ['javascript:a', ' JaVa\tScript:a', 'data:text/html,a', '//a.org', '#/session/a'];
  expect(unsafe.filter(safeUrl)).toEqual([]);
  expect(safeUrl('https://example.org/a b')).toBe('https://example.org/a%20b');
});

it('completes only where a name or an emoji is being typed', () => {
  const at = (text: string) => findTrigger(text, text.length);
  expect(at('hi @Zoë')).toEqual({ sigil: '@', query: 'zoë', start: 3 });
  expect(['a@b', '`@an', 'nice :D', 'at 10:30', '@ann '].filter(at)).toEqual([]);
  expect(rank(['joann', 'anna', 'ben', 'ann'], 'ann', (name) => [name])).toEqual([
    'ann',
    'anna',
    'joann',
  ]);
});

it('keeps the order that it was given until something is typed', () => {
  const people = [
    ['ann', 'Ann Lee'],
    ['ben', ''],
  ];
  expect(rank(people, '', (names) => names)).toEqual(people);
});

it('shows a match in its surroundings, whatever its case, accents or punctuation', () => {
  expect(snippet('🎉 Café in 北京', 'cafe 北京')).toEqual(['🎉 ', 'Café', ' in ', '北京', '']);
  expect(snippet(`${'x '.repeat(500)}a*(b`, 'a*(b')).toEqual([`…${'x '.repeat(20)}`, 'a*(b', '']);
  expect(snippet('"quoted"', '"')).toEqual(['"quoted"']);
});

it.each([
  ['# Plan\n- **ship** it, [now](https://a.org)\n- ~~or~~ `a*b`', 'Plan ship it, now or a*b'],
  [`un*believ*able\n${fenced('x = __y__')}`, 'unbelievable x = __y__'],
  ['|a|b|\n|-|-|\n|1|![cat](https://a.org)|', 'a b 1 cat'],
  ['<b>\\*2 * 3\\*</b> &amp; snake_case_name', '<b>*2 * 3*</b> &amp; snake_case_name'],
  ['[only]: https://a.org', '[only]: https://a.org'],
])('previews %j by the words that it shows', (text, words) => {
  expect(preview(text)).toBe(words);
});

it('shows a match without formatting, however far in, unless the formatting is what matched', () => {
  expect(snippet('the **new** [plan](https://a.org)', 'new')).toEqual(['the ', 'new', ' plan']);
  expect(snippet(`${'- a\n'.repeat(900)}- **new** plan`, 'new')).toEqual(['…', 'new', ' plan']);
  expect(snippet('[plan](https://wiki.org)', 'wiki')).toEqual(['[plan](https://', 'wiki', '.org)']);
});

it('reads any address', () => {
  expect(parseRoute('#/c/%E5%8C%97/M/thread')).toEqual({
    page: 'channel',
    channel: '北',
    message: 'M',
    thread: true,
  });
  expect(parseRoute('#/join/%')).toEqual({ page: 'join', invite: '%' });
  expect(parseRoute('#nonsense')).toEqual({ page: 'home' });
});
