import type { Scenario } from '../story.ts';
import { ANSWER, QUESTION, isRight, leadMs, showsRightTime } from './common.ts';

const SLOW_MS = 10 * 60 * 1000;

export const slowClock: Scenario = {
  name: 'slow-clock',
  title: '“No” first, by a slow clock',
  chart: 'messages',

  async play(story, { a, b, c }) {
    await story.say('The links are fine this time, but B’s wall clock falls 10 minutes behind.');
    b.clock.setOffset(-SLOW_MS);
    await story.until(
      'B to learn the time from the others',
      () => b.status().warnings.length > 0 && isRight(leadMs(b, 'agreedMs')),
    );

    await story.say('The replicas compare clocks on every heartbeat, and name the odd one out.');
    await story.say('alice asks on A. bob reads the question on B, and answers.');
    const question = await story.post(a, QUESTION);
    await story.delivered(question, b);
    await story.wait(story.pace(1000, 0));
    const answer = await story.post(b, ANSWER);
    await story.converged();

    await story.say('By the wall clocks, “No” was written 10 minutes before the question.');
    story.expect('Wall clocks put “No” first', story.misorders('wall', question, answer));

    await story.say('But a stamp is always above every stamp that its replica has seen.');
    story.expect('The stamps put the question first', question.id < answer.id);

    await story.say('People see the time that most clocks agree on, so “No” shows the right one.');
    story.expect('“No” shows the right time', showsRightTime(c, answer, story.cluster.startedAtMs));
  },
};
