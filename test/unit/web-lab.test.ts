import { expect, it } from 'vitest';
import { TERMS, newTerms } from '../../shared/lab/terms.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { catchUpLabels } from '../../web/lab/charts/catch-up-labels.ts';
import { explainStamp } from '../../web/lab/explain-stamp.ts';

it('gives catch-up copies that leave one place together one label', () => {
  const messages = [1, 2].map((seq) => ({ id: `m${seq}`, origin: 'B', seq, writtenMs: 0 }));
  const copy = (id: string, to: string, sentMs: number) => ({
    id,
    from: 'B',
    to,
    sentMs,
    outcome: 'arrived',
  });
  const transfers = [
    copy('m1', 'F', 20),
    ...['C', 'D'].flatMap((to, index) => messages.map(({ id }) => copy(id, to, 5000 + index))),
    copy('m2', 'A', 5000),
    copy('m2', 'E', 9000),
  ];
  const labels = catchUpLabels({ messages, transfers } as never, ({ from, to, sentMs }) => ({
    from: { x: sentMs, y: from.charCodeAt(0) },
    to: { x: sentMs, y: to.charCodeAt(0) },
  }));
  expect([...labels].map(([{ to }, label]) => [to, label])).toEqual([
    ['C', 'B1 +1'],
    ['A', 'B2'],
    ['E', 'B2'],
  ]);
});

it('explains a term where it is first used, in a sentence that names it', () => {
  expect(newTerms('The vectors show C′1, and the digest.', ['A vector.'])).toEqual([
    'digest',
    'origin',
  ]);
  for (const { pattern, meaning } of Object.values(TERMS)) expect(meaning).toMatch(pattern);
});

it.each([
  [9000, 9000, { ms: 9000, counter: 0 }, 'wall', /^The wall clock was later/],
  [5000, 5000, { ms: 5000, counter: 3 }, 'highest', /adds 1 to the counter/],
  [1000, 1000, { ms: 5001, counter: 0 }, 'highest', /carries its full counter/],
  [7000, 9000, { ms: 9000, counter: 0 }, 'corrected', /2 s behind/],
  [69_000, 9000, { ms: 9000, counter: 0 }, 'corrected', /run 1 min ahead/],
])(
  'says how a stamp came of wall %i and physical %i',
  (wallMs, physicalMs, time, source, words) => {
    const id = formatStamp(time, 'b'.repeat(16));
    const highestSeen = { ms: 5000, counter: 2 };
    expect(explainStamp({ id, replica: 'B', wallMs, physicalMs, highestSeen })).toEqual({
      source,
      sentence: expect.stringMatching(words),
    });
  },
);
