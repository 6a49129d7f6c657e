import { setImmediate } from 'node:timers/promises';
import type { Message } from '../../shared/protocol/messages.ts';
import { formatStamp, ORIGIN_LENGTH } from '../../shared/time/stamp.ts';

/** A message from ben in channel C, which sorts by `ms`. */
export function messageAt(ms: number, rest: Partial<Message> = {}, origin = 'a'): Message {
  return {
    id: formatStamp({ ms, counter: 0 }, origin.repeat(ORIGIN_LENGTH)),
    channel: 'C',
    author: { id: 'ben', name: 'ben' },
    text: `at ${ms}`,
    sentAt: new Date(ms).toISOString(),
    ...rest,
  };
}

/** What the history route would answer. */
export function pageOf(
  history: Message[],
  { limit = 100, before, after }: { limit?: number; before?: string; after?: string },
) {
  const within = history.filter(({ id }) => (!before || id < before) && (!after || id > after));
  const messages = after ? within.slice(0, limit) : within.slice(-limit);
  return { messages, hasMore: within.length > limit };
}

/** Resolves when every promise that can settle has. */
export const settled = () => setImmediate();
