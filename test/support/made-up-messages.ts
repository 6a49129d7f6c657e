import { setImmediate } from 'node:timers/promises';
import type { Message } from '../../shared/protocol/messages.ts';
import { formatStamp, ORIGIN_LENGTH } from '../../shared/time/stamp.ts';
import { Store } from '../../web/chat/store/store.ts';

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

/** A page's store with an empty outbox, on a stream that is never behind. */
export function madeUpStore() {
  const outbox = { on: () => () => {}, changes: [] };
  const client = { outbox, caughtUp: async () => {}, state: { status: 'live' } };
  const store = new Store(client);
  let batches = 0;
  const happen = (...events) => store.receive({ events, cursor: `${++batches}`, reload: false });
  const post = (...times: number[]) =>
    happen(...times.map((ms) => ({ kind: 'message.posted', message: messageAt(ms) })));
  return { store, client, happen, post };
}

/** Resolves when every promise that can settle has. */
export const settled = () => setImmediate();
