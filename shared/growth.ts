// How a streamed answer grows: the same for its writer, for other replicas, and for readers.
import type { More } from './protocol/answers.ts';
import type { Message, Step } from './protocol/messages.ts';

/** The text of an answer that has none yet, since no message is empty. */
export const NO_TEXT_YET = '…';

/** An answer so far. */
export interface Growth {
  readonly text: string;
  readonly title?: string;
  readonly steps?: Step[];
}

export function growthOf({
  text = '',
  streamed,
}: Partial<Pick<Message, 'text' | 'streamed'>>): Growth {
  return { text: text === NO_TEXT_YET ? '' : text, title: streamed?.title, steps: streamed?.steps };
}

/** Text that is already in its place changes nothing, so a late repeat is harmless. */
export function grow(
  growth: Growth,
  { text = '', at = growth.text.length, title, steps }: More,
): Growth {
  const byId = new Map(growth.steps?.map((step) => [step.id, step]));
  for (const step of steps ?? []) byId.set(step.id, { ...byId.get(step.id), ...step });
  return {
    text: growth.text.startsWith(text, at) ? growth.text : growth.text.slice(0, at) + text,
    title: title ?? growth.title,
    steps: byId.size > 0 ? [...byId.values()] : undefined,
  };
}
