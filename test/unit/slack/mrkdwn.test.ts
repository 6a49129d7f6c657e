import fc from 'fast-check';
import type { Nodes } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { describe, expect, test } from 'vitest';
import { nameOfReaction, reactionFromName } from '../../../shared/text/emoji.ts';
import { encodeEntities } from '../../../server/slack/text/mrkdwn.ts';
import { normalizeMrkdwn, toMrkdwn } from '../../../server/slack/text/to-mrkdwn.ts';
import { toMarkdown } from '../../../server/slack/text/to-markdown.ts';
import { findReferences } from '../../../shared/text/references.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { names } from './names.ts';

const read = (mrkdwn: string, options = {}) =>
  toMarkdown(mrkdwn, { names, isStyled: true, linksNames: false, ...options });
const write = (markdown: string) => toMrkdwn(markdown, { names, linksBroadcasts: true });
const normalize = (mrkdwn: string) =>
  normalizeMrkdwn(mrkdwn, { linksUrls: true, writing: undefined });

describe('mrkdwn and Markdown that say the same', () => {
  test.each([
    ['*bold* _italic_ ~gone~', '**bold** _italic_ ~~gone~~'],
    ['*a _b_ c*', '**a _b_ c**'],
    ['snake_case_name and 2 * 3 * 4', 'snake_case_name and 2 * 3 * 4'],
    ['a &lt; b &amp;&amp; c &gt; d', 'a < b && c > d'],
    ['&amp;lt;b&amp;gt;', '\\&lt;b\\&gt;'],
    ['&lt;@U9&gt;', '\\<@U9>'],
    ['`*x* &lt;y&gt;`', '`*x* <y>`'],
    ['run\n```a &amp; b\n*c*```\ndone', 'run\n```\na & b\n*c*\n```\ndone'],
    ['<@U1>, see <#C1|ops>. <!here>', '@ann, see #ops. @here'],
    ['thanks <@U1>.', 'thanks @ann.'],
    ['<https://example.com/?a=1&amp;b=2|the docs>', '[the docs](https://example.com/?a=1&b=2)'],
    ['<https://example.com/a_b>', '<https://example.com/a_b>'],
    ['<mailto:ann@example.com|write>', '[write](mailto:ann@example.com)'],
    ['&gt; quoted\n&gt; more\n\nplain', '> quoted\n> more\n\nplain'],
    [':tada: :+1::skin-tone-4: :thinking_face:', '🎉 👍🏽 🤔'],
    ['at 10:100:1 :partyparrot:', 'at 10:100:1 :partyparrot:'],
    ['[FIRING:1] disk © 2026', '[FIRING:1] disk © 2026'],
  ])('%j', (mrkdwn, markdown) => {
    expect(read(mrkdwn)).toBe(markdown);
    expect(write(markdown)).toBe(mrkdwn);
  });
});

describe('reading mrkdwn', () => {
  test.each([
    ['<@U1|old-name> <@U9|bob> <#C9|gone>', '@ann @bob #gone'],
    ['hi<@U1>s', 'hi @ann s'],
    ['<!here|here> <!subteam^S1|@oncall>', '@here @oncall'],
    ['<!date^1700000000^{date}|14 Nov>', '14 Nov'],
    ['> one\ntwo', '> one\n\ntwo'],
    ['>>> one\ntwo', '> one\n> two'],
    ['# not a heading\n---', '\\# not a heading\n\\---'],
    ['¯\\_(ツ)_/¯ /a/_b_/c', '¯\\\\\\_(ツ)\\_/¯ /a/\\_b\\_/c'],
    ['“https://example.com/a”，好', '“<https://example.com/a>”，好'],
    ['*open\nclose*', '\\*open\nclose\\*'],
    ['see https://example.com/_a_/b.', 'see https://example.com/_a_/b.'],
    ['*https://example.com*', '**<https://example.com>**'],
    ['<https://example.com/a_(b)|[x]>', '[\\[x\\]](<https://example.com/a_(b)>)'],
    ['wow!<https://example.com|x>', 'wow\\![x](https://example.com)'],
    ['<javascript:alert(1)|click> [a](b) <b>', 'click [a\\](b) \\<b>'],
    ['a ```b``` c', 'a \n```\nb\n```\n c'],
  ])('%j', (mrkdwn, markdown) => expect(read(mrkdwn)).toBe(markdown));

  test('a plain @here notifies only with link_names', () => {
    const calls = (markdown) => findReferences(markdown, { everyone: true })?.mentionsAll;
    expect(calls(read('@here @Channel ＠here @ｈｅｒｅ _@here_ @here看'))).toBeUndefined();
    expect(calls(read('@here', { linksNames: true }))).toBe(true);
  });

  test('with styling off, only tokens and entities count', () => {
    expect(read('> *a* `b` <@U1> &amp;', { isStyled: false })).toBe('\\> \\*a\\* \\`b\\` @ann &');
  });
});

describe('writing mrkdwn', () => {
  test.each([
    ['# Title\n*it* __bold__', '*Title*\n_it_ *bold*'],
    ['- a\n  - b\n- [x] c\n\n3. d\n4. e', '• a\n    • b\n• [x] c\n\n3. d\n4. e'],
    ['```js\nlet a = 1 < 2\n```', '```let a = 1 &lt; 2```'],
    [
      '`@ann` ann@ann.example @nobody @ANN',
      '`@ann` <mailto:ann@ann.example|ann@ann.example> @nobody <@U1>',
    ],
    [
      '![chart](https://example.com/c.png) www.example.com',
      '<https://example.com/c.png|chart> <http://www.example.com|www.example.com>',
    ],
    ['[a][1]\n\n[1]: https://example.com', '<https://example.com|a>'],
    ['[x](@U9) <!channel> <b>', '[x](@U9) &lt;!channel&gt; &lt;b&gt;'],
  ])('%j', (markdown, mrkdwn) => expect(write(markdown)).toBe(mrkdwn));

  test("a bot's own text comes back as Slack stores it", () => {
    expect(normalize('*a* & <@U1|ann> 🎉 https://example.com/?a&b, `x > y` &lt;')).toBe(
      '*a* &amp; <@U1> :tada: <https://example.com/?a&amp;b>, `x &gt; y` &lt;',
    );
  });
});

describe('reactions', () => {
  test.each([
    ['+1', '👍'],
    ['heart', '❤️'],
    ['robot_face', '🤖'],
    ['large_green_circle', '🟢'],
    ['flag-nz', '🇳🇿'],
    ['point_up::skin-tone-6', '☝🏿'],
    ['partyparrot', ':partyparrot:'],
  ])('%s', (name, emoji) => {
    expect(reactionFromName(name)).toBe(emoji);
    expect(nameOfReaction(emoji)).toBe(name);
  });

  test('aliases agree, opposites differ, and prose is no name', () => {
    expect(['thumbsup', ':+1:', '👍', '-1'].map(reactionFromName)).toEqual([
      '👍',
      '👍',
      '👍',
      '👎',
    ]);
    expect(['', 'two words', '<b>'].map(reactionFromName)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe('on any input', () => {
  const RUNS = { seed: 7, numRuns: 400 };
  const SYNTAX = [
    ...'*_~`<>|&\\[]()!#@:-= \n\tab1',
    '```',
    '&amp;',
    '&lt;',
    '<@U1>',
    '<!here>',
    '🎉',
  ];
  const LINKS = ['https://a.example', '<https://a.example|', '<javascript:x|', '](javascript:x)'];
  const textsOf = (pieces: string[]) =>
    fc.string({ unit: fc.constantFrom(...pieces), size: 'medium', maxLength: 30 });
  const texts = fc.oneof(textsOf([...SYNTAX, ...LINKS]), fc.string({ unit: 'binary' }));

  const flatten = (node: Nodes): Nodes[] => [
    node,
    ...('children' in node ? node.children.flatMap(flatten) : []),
  ];
  const nodesOf = (markdown: string) =>
    flatten(fromMarkdown(markdown, { extensions: [gfm()], mdastExtensions: [gfmFromMarkdown()] }));

  test('mrkdwn never becomes HTML, an image or a script link', () => {
    fc.assert(
      fc.property(texts, (mrkdwn) => {
        const unsafe = nodesOf(read(mrkdwn)).filter(
          (node) =>
            ['html', 'image', 'definition'].includes(node.type) ||
            (node.type === 'link' && !/^(https?|mailto):/.test(node.url)),
        );
        expect(unsafe).toEqual([]);
      }),
      RUNS,
    );
  });

  test('unstyled text renders as itself', () => {
    fc.assert(
      fc.property(textsOf([...'*_~`<>&\\[]()!#=; ab', '&amp;']), (inner) => {
        const text = `a${inner}a`;
        const shown = nodesOf(read(encodeEntities(text), { isStyled: false }));
        expect(shown.map((node) => ('value' in node ? node.value : node.type))).toEqual([
          'root',
          'paragraph',
          text,
        ]);
      }),
      RUNS,
    );
  });

  test('Markdown yields no bracket but those of a real link or mention', () => {
    const TOKEN = /<(@U1|#C1\|ops|!here|[a-z][a-z+.-]*:[^<>]*)>/gi;
    fc.assert(
      fc.property(texts, (markdown) => {
        expect(write(markdown).replace(TOKEN, '')).not.toMatch(/[<>]|&(?!amp;|lt;|gt;)/);
      }),
      RUNS,
    );
  });

  test('normalizing keeps every character but the escaped ones', () => {
    fc.assert(
      fc.property(textsOf([...'*_~`|\\[]()!#@- \nab1', '```', '&amp;', '&lt;']), (mrkdwn) => {
        expect(normalize(mrkdwn)).toBe(mrkdwn);
      }),
      RUNS,
    );
  });

  // Quadratic readers need minutes for these, and fail by the test's time limit.
  test('long runs of openers neither stall nor overflow the stack', () => {
    const RUN_UNITS = [
      '*',
      '*a ',
      '_a*',
      '`',
      '``a',
      '<',
      '<@',
      '<a:',
      '[',
      '[a](',
      '> ',
      '- ',
      '1. ',
      ' ',
      '\n',
      ':a',
      '@a',
      '&',
      '(',
      'http://(',
      'http://.',
      '|-',
    ];
    for (const unit of RUN_UNITS) {
      const text = `${unit.repeat(LIMITS.textChars / unit.length)}x`;
      for (const convert of [read, normalize, write]) expect(convert(text)).toContain('x');
    }
    const unclosed = [`[ ${'a '.repeat(15_000)}`, `${'>'.repeat(490)} ${'a\n'.repeat(19_000)}`];
    for (const text of unclosed) {
      for (const convert of [read, normalize, write]) expect(convert(text)).toContain('a');
    }
    expect(write(`${'>'.repeat(400)} deep`)).toContain('deep');
  });
});
