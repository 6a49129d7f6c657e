import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { safeUrl } from '../../../shared/text/addresses.ts';
import { parseMessage, plainText } from '../../../shared/text/parse.ts';
import { findReferences, readingOf } from '../../../shared/text/references.ts';
import { descendantsOf } from '../../../shared/text/show-all.ts';

const RUNS = { seed: 15, numRuns: Number(process.env.TEXT_RUNS ?? 500) };
const WORD = 'WORD';
const SYNTAX = [
  ...'*_~`<>|&\\[]()!#@:-+="\t ',
  ...['**', '```', '~~~', '\n', '\n', '\n\n', '\r\n', '    ', '> ', '- ', '1. ', '- [x] ', '# '],
  ...[']: ', '](', '[^', '![', ' "', '\n|-|\n', '\n-|-\n', '](https://a.org)', ']: https://a.org'],
  ...['https://a.org/', '@bob', '@here', '#ops', ':tada:', '看', ' ', ' ', WORD, WORD, WORD, WORD],
];

/** Markdown's signs at random, among words that are each different. */
const texts = fc
  .array(fc.constantFrom(...SYNTAX), { minLength: 1, maxLength: 30, size: 'max' })
  .map((parts) => parts.map((part, index) => (part === WORD ? `w${index}q` : part)).join(''));

const reading = {
  user: (name) => (name === 'bob' ? 'U1' : undefined),
  channel: (name) => (name === 'ops' ? 'C1' : undefined),
  everyone: true,
};

it('no word disappears, unless into the address of a link', () => {
  fc.assert(
    fc.property(texts, (text) => {
      const urls = descendantsOf(parseMessage(text)).flatMap((node) => node['url'] ?? []);
      const shown = plainText(text);
      const lost = text.match(/w\d+q/g)?.filter((word) => ![shown, ...urls].join().includes(word));
      expect(lost ?? []).toEqual([]);
      expect(urls.filter((url) => !safeUrl(url))).toEqual([]);
      expect(shown === '').toBe(text.trim() === '');
    }),
    RUNS,
  );
});

it('what is drawn as a name is exactly what was stored as one', () => {
  const present = { userName: () => 'bob', channelId: reading.channel };
  fc.assert(
    fc.property(texts, (text) => {
      const stored = findReferences(text, reading) ?? {};
      const drawn = (how) =>
        descendantsOf(parseMessage(text, how)).flatMap((node) => node['piece']?.type ?? []);
      const types = drawn(readingOf(stored, present));
      expect(types).toEqual(drawn(reading));
      expect(['mention', 'everyone', 'channel'].map((type) => types.includes(type))).toEqual(
        [stored.mentions, stored.mentionsAll, stored.mentionedChannels].map(Boolean),
      );
    }),
    RUNS,
  );
});

it('a sign inside a path, a name or a number stays, whatever is around it', () => {
  const joined = (starts: string[], parts: string[], signs: string[]) =>
    fc
      .tuple(
        fc.constantFrom(...starts),
        fc.array(fc.tuple(fc.constantFrom(...signs), fc.constantFrom(...parts)), { minLength: 1 }),
      )
      .map(([start, rest]) => start + rest.flat().join(''));
  const FILES = ['kim', '.ssh', '_old', '__init__.py', '*.log', '~tmp', '$x', '#1', '[a]', 'a_b'];
  const things = fc.oneof(
    joined(['C:', '\\\\host', '..', 'HKLM\\Software'], FILES, ['\\']),
    joined(['~', '/usr', 'src', '.'], FILES, ['/', '/*/', '/**/']),
    joined(['2', '1.5', 'x'], ['3', '40', '0.5'], ['*', '**', '~', '_', '-', '+', ':']),
    joined(['snake', 'MAX'], ['case', 'n', '2'], ['_', '__', '.', '::', '._']),
  );
  const styles = fc.constantFrom('', '', '**', '_', '~~');
  fc.assert(
    fc.property(fc.array(things, { minLength: 1, maxLength: 4 }), styles, (list, style) => {
      const line = `see ${list.join(' and ')} now`;
      expect(plainText(style + line + style)).toBe(line);
    }),
    RUNS,
  );
});

// A reader that is quadratic needs minutes for these, and fails by the test's time limit.
it('the longest runs of each sign are read at once', () => {
  const units = [
    '\\',
    '\\a',
    '\\.',
    '@',
    '@田',
    '@a.',
    ':a',
    ':a:',
    'a@',
    'a.',
    '_a',
    '*a',
    '/*',
    '`a',
  ];
  for (const unit of [...units, 'http://', 'http://a/(', 'www.', '```\na', 'a://a/ ', ' ']) {
    const text = `${unit.repeat(LIMITS.textChars / unit.length)}x @bob`;
    expect(plainText(text)).toContain('x');
    findReferences(text, reading);
  }
});
