import { assert } from '../../../shared/assert.ts';
import type { WaitView } from '../../../shared/lab/snapshot.ts';
import type { ClockStatus } from '../../../shared/protocol/status.ts';
import type { Machine } from '../machine.ts';
import type { Story } from '../story.ts';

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

/** A reader who skips ahead should still find the step in the plot of the clocks. */
export function plotted(story: Story): Promise<void> {
  return story.wait(story.pace(1500, 0));
}

/** Resolves when the post that is waiting has been answered. */
export async function answerTo(
  story: Story,
): Promise<WaitView & Required<Pick<WaitView, 'answer'>>> {
  const { waiting } = story.cluster;
  await story.until('the answer to the post', () => waiting?.view.answer !== undefined);
  assert(waiting?.view.answer, 'an answer stays');
  return { ...waiting.view, answer: waiting.view.answer };
}

/** A replica that gets a message twice asks the relay to stop. Only then can "No" overtake. */
export async function stopsRelaying(
  story: Story,
  relay: Machine,
  receiver: Machine,
  delayMs: number,
): Promise<void> {
  await story.until(`${relay.name}’s copy to reach ${receiver.name}`, () =>
    story.cluster.recorder.trace.transfers.some(
      ({ from, to, outcome }) =>
        from === relay.name && to === receiver.name && outcome === 'duplicate',
    ),
  );
  await story.wait(delayMs);
}
