import type { Trace, Transfer } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import type { Layout } from './space-time-layout.ts';

const CATCH_UP_MS = 1000;
const LABEL_PX = 36;

interface Fan {
  readonly first: Transfer;
  readonly x: number;
  readonly isDownward: boolean;
  readonly carries: Set<string>;
}

/**
 * A copy that is fetched later starts at no mark, so it has to say what it carries. Copies that
 * leave one place together share a label, since theirs would be printed over each other.
 */
export function catchUpLabels(
  { messages, transfers }: Pick<Trace, 'messages' | 'transfers'>,
  arrowOf: Layout['arrowOf'],
): Map<Transfer, string> {
  const fans: Fan[] = [];
  for (const transfer of transfers) {
    const message = messages.find(({ id }) => id === transfer.id);
    if (!message || transfer.outcome !== 'arrived') continue;
    if (transfer.sentMs - message.writtenMs < CATCH_UP_MS) continue;
    const { from, to } = arrowOf(transfer);
    const isDownward = to.y > from.y;
    const fan = fans.find(
      (each) =>
        each.first.from === transfer.from &&
        each.isDownward === isDownward &&
        Math.abs(each.x - from.x) < LABEL_PX,
    );
    if (fan) fan.carries.add(labelOf(message));
    else
      fans.push({ first: transfer, x: from.x, isDownward, carries: new Set([labelOf(message)]) });
  }
  return new Map(
    fans.map(({ first, carries }) => {
      const [label = '', ...others] = carries;
      return [first, others.length > 0 ? `${label} +${others.length}` : label];
    }),
  );
}
