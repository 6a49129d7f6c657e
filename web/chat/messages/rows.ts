import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { isSameDay } from '../text/format.ts';

const RUN_GAP_MS = 5 * 60 * 1000;

/** A message, and how it stands to the one above it. */
export interface Row {
  readonly message: Message;
  readonly startsDay: boolean;
  readonly startsNew: boolean;
  /** It and the one above were written without sight of each other. */
  readonly concurrent: boolean;
  /** It goes under the same heading as the one above. */
  readonly continues: boolean;
}

export function layOut(
  messages: readonly Message[],
  marks: {
    readonly newLine?: Stamp;
    readonly late: ReadonlySet<Stamp>;
    readonly concurrent: ReadonlySet<string>;
  },
): Row[] {
  return messages.map((message, index) => {
    const above = messages[index - 1];
    const startsDay = !above || !isSameDay(above.sentAt, message.sentAt);
    const startsNew = message.id === marks.newLine;
    const concurrent = !!above && marks.concurrent.has(pairOf(above.id, message.id));
    const standsOut = startsDay || startsNew || concurrent || marks.late.has(message.id);
    const continues = !!above && !standsOut && isOneRun(above, message);
    return { message, startsDay, startsNew, concurrent, continues };
  });
}

export function pairOf(above: Stamp, below: Stamp): string {
  return above + below;
}

export function isOneRun(
  above: Message,
  below: Pick<Message, 'author' | 'displayName' | 'sentAt'>,
): boolean {
  return (
    above.author.id === below.author.id &&
    above.displayName === below.displayName &&
    !above.replyCount &&
    Math.abs(Date.parse(below.sentAt) - Date.parse(above.sentAt)) < RUN_GAP_MS
  );
}
