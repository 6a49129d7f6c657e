import { formatSpan } from '../../../shared/lab/wording.ts';
import type { Scenario } from '../story.ts';
import { surveyOf } from '../views.ts';
import { isRight, leadMs, showsRightTime } from './common.ts';

const SLOW_MS = 2000;
/** Little enough that these clocks still agree with A's. */
const INEXACT_MS = [100, 0, -15, 60];
/** Unequal, so that the estimate is visibly off, and yet within its bound. */
const [THERE_MS, BACK_MS] = [40, 160];

export const wrongClock: Scenario = {
  name: 'wrong-clock',
  title: 'Finding the wrong clock',
  chart: 'survey',

  prepare({ machines, routes }, { a, c }) {
    for (const [index, { clock }] of machines.slice(1).entries()) {
      clock.setOffset(INEXACT_MS[index] ?? 0);
    }
    c.clock.setOffset(-SLOW_MS);
    routes.set(c.name, a.name, { delayMs: THERE_MS });
    routes.set(a.name, c.name, { delayMs: BACK_MS });
  },

  async play(story, { a, c }) {
    const { machines, startedAtMs } = story.cluster;
    await story.say(
      `C’s wall clock is ${formatSpan(SLOW_MS)} slow. You can see that, but no replica knows the real time. How can C find out?`,
      { spot: 'wall' },
    );
    await story.until(
      'C to measure every clock',
      () =>
        Object.keys(surveyOf(c).exchanges).length === machines.length - 1 &&
        isRight(leadMs(c, 'agreedMs')),
    );
    // The first round trips are slowed by the work of starting.
    await story.wait(story.pace(1500, 0));

    await story.say(
      'C sends A a heartbeat, and A’s next one answers it. That gives four times: ① and ④ by C’s clock, ② and ③ by A’s.',
      { spot: 'chart' },
    );
    await story.standStill();
    await story.say(
      'The way there seems far too long, and the way back less than nothing. If both really take equally long, half their difference is the gap between the clocks.',
    );
    await story.standStill();
    await story.say(
      'In fact this link is slower one way, which C cannot tell. But its estimate can be out by at most half the round trip. That is the error bound.',
      { spot: 'network' },
    );
    const { clocks } = surveyOf(c);
    story.expect(
      'Every clock lies within its error bound',
      machines.every(({ name, clock }) => {
        const trueMs = clock.offsetMs - c.clock.offsetMs;
        return clocks.some(
          (known) => known.name === name && Math.abs(known.offsetMs - trueMs) <= known.errorMs,
        );
      }),
    );
    await story.standStill();

    await story.say(
      'One against one settles nothing, so C measures every clock. More than half lie close together. C takes their average as the time, leaning to the shortest bar, and sees that it is the odd one out.',
      { spot: 'chart' },
    );
    await story.until('every replica to name a clock', () =>
      machines.every((machine) => machine.status().warnings.length > 0),
    );
    story.expect(
      'Every replica names C’s clock',
      machines.every((machine) =>
        machine.status().warnings.some(({ id }) => id === `clock:${c.status().replica.id}`),
      ),
    );

    await story.say(
      'The others reach the same verdict, and all warn of it. Nobody resets C’s clock, but when carol posts, her message shows the majority’s time.',
    );
    const post = await story.post(c, 'What time is it?');
    await story.converged();
    story.expect('Her post shows the right time', showsRightTime(a, post, startedAtMs));
  },
};
