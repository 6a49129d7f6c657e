import { expect, it } from 'vitest';
import { catchUpLabels } from '../../web/lab/charts/catch-up-labels.ts';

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
