import type { ClockStatus } from '../../../shared/protocol/status.ts';
import type { Machine } from '../machine.ts';

export const QUESTION = 'Do we have a quiz on Mon?';
export const ANSWER = 'No';

/** A clock this close to real time is right, as far as a person can tell. */
const RIGHT_MS = 1000;

/** How far one of a replica's times is ahead of real time. */
export function leadMs(
  machine: Machine,
  time: keyof Pick<ClockStatus, 'logicalMs' | 'agreedMs'>,
): number {
  const { clock } = machine.status();
  return clock[time] - (clock.wallMs - machine.clock.offsetMs);
}

export function isRight(errorMs: number): boolean {
  return Math.abs(errorMs) < RIGHT_MS;
}

/** Whether the time that a replica shows on a message is when it was really written. */
export function showsRightTime(
  machine: Machine,
  { id, writtenMs }: { id: string; writtenMs: number },
  startedAtMs: number,
): boolean {
  const message = machine.history().find((each) => each.id === id);
  return message !== undefined && isRight(Date.parse(message.sentAt) - startedAtMs - writtenMs);
}
