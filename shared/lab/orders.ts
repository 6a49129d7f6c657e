import { compareStamps, originOf, type Stamp } from '../time/stamp.ts';
import type { Relation } from '../time/vector.ts';
import type { Trace, TracedMessage } from './snapshot.ts';

type Placed = Pick<TracedMessage, 'id' | 'origin' | 'seq' | 'vector'>;

function happenedBefore(a: Placed, b: Placed): boolean {
  return a.id !== b.id && (b.vector[a.origin] ?? 0) >= a.seq;
}

export function relationOf(a: Placed, b: Placed): Relation {
  if (a.id === b.id) return 'same';
  if (happenedBefore(a, b)) return 'before';
  return happenedBefore(b, a) ? 'after' : 'concurrent';
}

/** One more than the greatest in the message's past. */
export function lamportTime(message: Placed, earlier: readonly TracedMessage[]): number {
  const past = earlier.filter((other) => happenedBefore(other, message));
  return 1 + Math.max(0, ...past.map(({ lamport }) => lamport));
}

/** A pair in the wrong order: `effect` stands above `cause`, which its writer already had. */
export interface Violation {
  readonly effect: TracedMessage;
  readonly cause: TracedMessage;
}

/** A cause that is among `all` but not in the order yet can only come later, so it counts too. */
export function violationsIn(
  order: readonly TracedMessage[],
  all: readonly TracedMessage[],
): Violation[] {
  return order.flatMap((effect, index) => {
    const above = new Set(order.slice(0, index).map(({ id }) => id));
    return all
      .filter((cause) => happenedBefore(cause, effect) && !above.has(cause.id))
      .map((cause) => ({ effect, cause }));
  });
}

/** The traced messages among `ids`, in that order. */
export function messagesOf(trace: Trace, ids: readonly Stamp[]): TracedMessage[] {
  const byId = new Map(trace.messages.map((message) => [message.id, message]));
  return ids.flatMap((id) => byId.get(id) ?? []);
}

function arrivalOrder(trace: Trace, replica: string): TracedMessage[] {
  const ids = trace.receipts.filter((receipt) => receipt.replica === replica).map(({ id }) => id);
  return messagesOf(trace, ids);
}

/** Arrival order differs between replicas. This names the one where it is worst. */
export function worstArrival(trace: Trace): string {
  const replicas = [...new Set(trace.receipts.map(({ replica }) => replica))].sort();
  const counts = replicas.map(
    (name) => violationsIn(arrivalOrder(trace, name), trace.messages).length,
  );
  return replicas[counts.indexOf(Math.max(...counts))] ?? 'A';
}

export const ORDER_NAMES = ['arrival', 'wall', 'lamport', 'causeway'] as const;
export type OrderName = (typeof ORDER_NAMES)[number];

export function fourOrders(trace: Trace, arrivalAt: string): Record<OrderName, TracedMessage[]> {
  const sortedBy = (key: 'wallMs' | 'lamport'): TracedMessage[] =>
    trace.messages.toSorted(
      (a, b) => a[key] - b[key] || compareStamps(originOf(a.id), originOf(b.id)),
    );
  return {
    arrival: arrivalOrder(trace, arrivalAt),
    wall: sortedBy('wallMs'),
    lamport: sortedBy('lamport'),
    causeway: trace.messages.toSorted((a, b) => compareStamps(a.id, b.id)),
  };
}
