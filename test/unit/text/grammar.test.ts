import type { Nodes } from 'mdast';
import { describe, expect, it } from 'vitest';
import { emojiNamed, expandShortcodes } from '../../../shared/text/emoji.ts';
import { endsInOpenFence, parseMessage, plainText } from '../../../shared/text/parse.ts';
import { findReferences, readingOf } from '../../../shared/text/references.ts';

const PEOPLE = ['bob', 'kim', 'kim.lee', '田中', '田中太郎', 'иван', 'a_b_'];
const reading = {
  user: (name) => PEOPLE.find((one) => one === name),
  channel: (name) => (name === 'ops' ? 'C1' : undefined),
  everyone: true,
};

/** A tree in one line: `strong(words)`, with ¶ between blocks. */
function sketch(node: Nodes): string {
  const inner = (gap = '') => ('children' in node ? node.children.map(sketch).join(gap) : '');
  if (node.type === 'root') return inner('¶');
  if (node.type === 'paragraph') return inner();
  if (node.type === 'text') return node.value;
  if (node.type === 'piece') return `${node.piece.type}(${node.value})`;
  if (node.type === 'listItem') return `[${node.marker} ${inner('¶')}]`;
  const detail = ('lang' in node && node.lang) || ('url' in node && node.url) || '';
  return `${node.type}${detail && `<${detail}>`}(${'value' in node ? node.value : inner()})`;
}
const read = (text: string, more = {}) => sketch(parseMessage(text, { ...reading, ...more }));

it.each([
  ...['+', '#', '>', '-', '*', '1.', '```', '---', '***', '##', '>_<', '>= 5', '>5 ms', 'bye\n--'],
  ...['[PATCH]: merged', 'arr[i](x)', '<std::vector>', '[^1]: a note', '* * * * * backup'],
  'R&amp;D &lt;b&gt; &nbsp; &#39; &#x27; &copy;',
  'C:\\Users\\kim\\.ssh\\config',
  'C:\\Users\\_kim\\*.txt or C:\\temp\\',
  'cd C:\\temp\\\ndir',
  '"C:\\\\Users\\\\kim\\\\.ssh"',
  ...['\\\\10.0.0.5\\share', '\\\\?\\C:\\x', '..\\..\\src', 'HKLM\\Software\\[x]'],
  ...['¯\\_(ツ)_/¯', '^\\d+\\.\\d+$', "grep 'a\\|b'", 'make \\\nall'],
  ...[
    '3~5 days, 7~9 people',
    'HEAD~1..HEAD~2',
    '~/a or ~/b~',
    '好的~谢谢~',
    '~~~ hi ~~~',
    '~5 or 6~',
  ],
  ...['2*3*4', 'x*y*z', 'a*b + c*d', '2**10 and 3**4', '(a+b)*(c+d)*(e)', 'width*height*depth'],
  ...['src/**/*.ts, lib/*/x*', '**/node_modules/**', 'pkg/__init__.py', 'self.__x__', '__init__'],
  ...['.*foo.*', '/a/_b_/c', 'ssh://git@bob/_x_', 'git@example.com:a/b.git'],
  ...['2001:db8::100:1', 'std::thread::spawn', 'at 10:100:1', '[::100:1]', 'a:b:c', ':100:1'],
])('%j is shown as typed', (text) => {
  expect(read(text)).toBe(text);
});

it.each([
  [
    '**a** *b* _c_ __d__ ~~e~~ ~f~',
    'strong(a) emphasis(b) emphasis(c) strong(d) delete(e) delete(f)',
  ],
  ['un*believ*able, 这是*重点*啊', 'unemphasis(believ)able, 这是emphasis(重点)啊'],
  [
    '**yes**/**no** **/help** **src/a.ts**.',
    'strong(yes)/strong(no) strong(/help) strong(src/a.ts).',
  ],
  ['**C:\\temp** **5**, *2* ~~10~~ 8', 'strong(C:\\temp) strong(5), emphasis(2) delete(10) 8'],
  ['\\*a\\* snake\\_case \\[b\\] \\\\ &amp;', '*a* snake_case [b] \\ &amp;'],
  ['1\\. a\n\\# b\n\\- c', '1. a\n# b\n- c'],
  ['> Ship Friday?\nNo, Monday.', 'blockquote(Ship Friday?)¶No, Monday.'],
  ['> a\n> b\n@bob c\nd\n> e', 'blockquote(a\nb)¶mention(@bob) c\nd¶blockquote(e)'],
  ['> a\n|b|\n|-|', 'blockquote(a)¶table(tableRow(tableCell(b)))'],
  ['> a\n    b\nc', 'blockquote(a\nb)¶c'],
  ['> > a\n> b\nc', 'blockquote(blockquote(a)b)¶c'],
  ['- a\n  b\n- c\nThanks', 'list([- a\nb][- c])¶Thanks'],
  ['1. a\r\nb\r\n2. c', 'list([1. a])¶b\r\n2. c'],
  ['**注意：**这是 ~~「旧」~~の **(가)**는', 'strong(注意：)这是 delete(「旧」)の strong((가))는'],
  ['*a* \\&lt; &#65312;here', 'emphasis(a) &lt; ＠here'],
  ['# a\n> b', 'heading(a)¶blockquote(b)'],
  ['a\n\n---\n\nb', 'a¶thematicBreak()¶b'],
  ['404. Not found\n500. Broken', 'list([404. Not found][500. Broken])'],
  ['1. a\n1. b', 'list([1. a][2. b])'],
  ['[a](https://a.org "b")', 'link<https://a.org>(a) (b)'],
  ['[a][1]\n\n[1]: https://a.org', 'link<https://a.org>(a)'],
  ['[PATCH]: merged\nsee [PATCH]', '[PATCH]: merged¶see [PATCH]'],
  ['[](https://a.org)', '[](address(https://a.org))'],
  ['[https://a.org @bob](https://b.org)', 'link<https://b.org>(https://a.org @bob)'],
  [
    '|a|\n|-|\n|@bob|c\\|d|',
    'table(tableRow(tableCell(a))tableRow(tableCell(mention(@bob))tableCell(c|d)))',
  ],
  ['\ufeff**@bob** #ops', 'strong(mention(@bob)) channel(#ops)'],
])('%j is formatted', (text, tree) => {
  expect(read(text)).toBe(tree);
});

describe('fenced code', () => {
  it.each([
    ['```SELECT id\nFROM t\n```', 'code(SELECT id\nFROM t)'],
    ['```hello\nworld```', 'code(hello\nworld)'],
    ['```python manage.py\nx\n```', 'code(python manage.py\nx)'],
    ['```JS\r\n\tx\r\n\r\ny\r\n```\r\nz', 'code<js>(\tx\r\n\r\ny)¶z'],
    ['```make\n```', 'code(make)'],
    ['```\none\ntwo```\n@bob', 'code(one\ntwo)¶mention(@bob)'],
    ['see\n```\none``` **thanks** @bob\nbye', 'see¶code(one)¶strong(thanks) mention(@bob)¶bye'],
    ['```\nuse ``` to open\n```', 'code(use ``` to open)'],
    ['````\n```\n````', 'code(```)'],
    ['~~~\n  ^~~~\n~~~', 'code(  ^~~~)'],
    ['> ```\n> a\n> b```\nc', 'blockquote(code(a\nb))¶c'],
    ['> ```\n> a\nb', 'blockquote(code(a))¶b'],
    ['- ```\n  a\n   b\n  ```\n- c', 'list([- code(a\n b)][- c])'],
  ])('%j', (text, tree) => expect(read(text)).toBe(tree));

  it('is open until it is closed, on whichever line', () => {
    const open = ['```', '```js', 'a\n```\nb', '> ```\n> a', '- ```', '~~~\na', '```\na\n```\n```'];
    const closed = [
      '```\none\ntwo```',
      '```a```',
      '```\na\n```',
      'a ``` b',
      '```\na``` b',
      '    a ```',
    ];
    expect([...open, ...closed].filter(endsInOpenFence)).toEqual(open);
  });
});

it.each([
  ['请看', 'https://example.com/a', '，谢谢'],
  ['“', 'https://example.com/a', '”'],
  ['「', 'https://例え.jp/北京', '」です'],
  ['', 'https://example.com', '谢谢'],
  ['«', 'www.example.com/a', '»…'],
  ['', 'https://example.com/a', '، شكرا'],
  ['', 'https://example.com/a', '🎉'],
  ['', 'https://example.com/user/kim_', '.'],
  ['', 'https://example.com/a_b_/*/~c~', ''],
  ['', 'http://[2001:db8::1]:8080/x', ''],
  ['(', 'http://localhost:3000/a_(b)?c[]=1|2&copy=3#d', ').'],
  ['', 'https://example.com/wiki/1939–1945', '?!'],
  ['', 'https://example.com/?q=@channel&r=:tada:x', ''],
  ['write to ', 'kim_lee+a@bob.example', '.'],
])('the address in %s%s%s ends in its place', (before, address, after) => {
  expect(read(before + address + after)).toBe(`${before}address(${address})${after}`);
});

it('ends an address at the marker of a style around it', () => {
  expect(read('_see https://a.org/b_ or **https://a.org/c**吧')).toBe(
    'emphasis(see address(https://a.org/b)) or strong(address(https://a.org/c))吧',
  );
});

it.each([
  ...['npm i @here/sdk', '    @channel', 'a\n\n\t@bob', '- a\n\n      @bob', 'a.org/?q=@channel'],
  ...['@kimberly', '@kim.park', '@kim-x', '@kim_x', '@kimé', '@иванов', '@bob@example.org'],
  ...['\\@here', '&#64;here', '[@bob](https://a.org)', 'C:\\x\\@bob', '> ```\n> @bob'],
  `${'['.repeat(2000)}\n\`\`\`\n@channel\n\`\`\` \`@bob\``,
])('%j notifies nobody', (text) => {
  expect(findReferences(text, reading) ?? {}).toEqual({});
});

it.each([
  ['请@bob看一下', ['bob']],
  ['@田中さん、@田中太郎さん', ['田中', '田中太郎']],
  ['＠ｂｏｂ, @Иван', ['bob', 'иван']],
  ['@kim...are you there', ['kim']],
  ["@kim.lee. @kim's @bob--now", ['kim.lee', 'kim', 'bob']],
  ['@bob님 ל@kim', ['bob', 'kim']],
  ['@bob/@kim owner=@a_b_', ['bob', 'kim', 'a_b_']],
  [`${'['.repeat(2000)} @bob`, ['bob']],
])('%j mentions %j', (text, names) => {
  expect(findReferences(text, reading)?.mentions).toEqual(names);
});

it('reads a stored message by what its names meant', () => {
  const present = { userName: () => 'bob-2', channelId: () => 'C2' };
  const stored = { mentions: ['U1'], mentionedChannels: [{ id: 'C1', name: 'ops' }] };
  const meant = findReferences('@bob @kim @here #ops #new', readingOf(stored, present));
  expect(meant).toEqual(stored);
  expect(findReferences('#ops', readingOf({}, present))?.mentionedChannels?.[0].id).toBe('C2');
});

it.each([
  [':tada::tada: (:+1::skin-tone-4:) 好:tada:', '🎉🎉 (👍🏽) 好🎉'],
  [':nosuch::tada: :warning:: full :fire:Disk', ':nosuch:🎉 ⚠️: full 🔥Disk'],
  ['2001:db8::100:1 std::thread::spawn', '2001:db8::100:1 std::thread::spawn'],
])('the short names in %j are the same for the page and for Slack', (text, shown) => {
  expect([plainText(text, emojiNamed), expandShortcodes(text)]).toEqual([shown, shown]);
});

describe("what the first release's Slack layer stored", () => {
  it.each([
    ['C:\\Users\\kim\\\\.ssh\\config', 'C:\\Users\\kim\\.ssh\\config'],
    ['\\\\\\10.0.0.5\\share', '\\\\10.0.0.5\\share'],
    ['¯\\\\\\_(ツ)\\_/¯', '¯\\_(ツ)_/¯'],
    ['2\\*3\\*4, 3\\~5, \\<b> \\`a\\` [a\\](b) \\&lt;', '2*3*4, 3~5, <b> `a` [a](b) &lt;'],
    ['\\> a\n\\---\n\\@here [x\\]: y', '> a\n---\n@here [x]: y'],
  ])('%j reads as it did, wherever it is quoted', (stored, shown) => {
    expect([read(stored), read(stored, { isEscaped: true })]).toEqual([shown, shown]);
  });

  it('is told from a typed path by where it came from', () => {
    const text = 'D:\\logs\\app\\*.log';
    expect([read(text), read(text, { isEscaped: true })]).toEqual([text, 'D:\\logs\\app*.log']);
  });
});
