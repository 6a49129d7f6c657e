import type { Scenario } from '../story.ts';
import { ANSWER, QUESTION, isRight, leadMs, showsRightTime } from './common.ts';

const SLOW_MS = 10 * 60 * 1000;

export const slowClock: Scenario = {
  name: 'slow-clock',
  title: '“No” first, by a slow clock',
  chart: 'messages',
  // With it, B would not need the counter that this scenario is here to show.
  skewCorrection: false,
  prepare: (_cluster, { b }) => b.clock.setOffset(-SLOW_MS),

  async play(story, { a, b, c }) {
    await story.say('The network is fine this time, but B’s wall clock is 10 minutes slow.', {
      spot: 'wall',
    });
    await story.until(
      'B to learn the time from the others',
      () => b.status().warnings.length > 0 && isRight(leadMs(b, 'agreedMs')),
    );

    await story.say('alice asks on A. bob reads the question on B, and answers.');
    const question = await story.post(a, QUESTION);
    await story.delivered(question, b);
    await story.wait(story.pace(1000, 0));
    const answer = await story.post(b, ANSWER);
    await story.converged();

    await story.say(
      'By the wall clocks, “No” was written 10 minutes before the question. Sorting by them gives a violation.',
      { spot: 'orders' },
    );
    story.expect('Wall clocks put “No” first', story.misorders('wall', question, answer));

    await story.say(
      'So Causeway sorts by stamps. B’s clock was behind the highest stamp that B had seen, the question’s. B kept that time and added 1 to its counter.',
      { pick: answer.id },
    );
    story.expect('The stamps put the question first', question.id < answer.id);

    await story.say(
      'That is why B’s logical time stands still: it waits at the question’s time for B’s wall clock to catch up.',
      { spot: 'logical' },
    );
    await story.say(
      'People never see stamps. Beside “No” is the time that most clocks agree on, which is right. Scenario 8 shows how B finds it.',
    );
    story.expect('“No” shows the right time', showsRightTime(c, answer, story.cluster.startedAtMs));
  },
};
