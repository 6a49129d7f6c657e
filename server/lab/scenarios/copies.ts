import { formatSpan } from '../../../shared/lab/wording.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Scenario } from '../story.ts';
import { answerTo } from './common.ts';

export const copies: Scenario = {
  name: 'copies',
  title: 'copies: who has it on disk?',
  chart: 'copies',

  async play(story, { a, b, c }) {
    const { cluster } = story;
    const delayMs = story.pace(1000, 400);
    await story.say(
      'Three people post. Each replica sends its vector in its heartbeats, and A keeps the latest from each. Together they make a table, or matrix, of who has what.',
      { spot: 'chart' },
    );
    for (const machine of [a, b, c]) await story.post(machine, `Hello from ${machine.name}`);
    await story.converged();
    await story.until('A to hear of it', () => a.status().peers.every(({ lag }) => lag === 0));

    await story.say(
      'A is left with one slow link, to B. alice posts with “copies: 2”, which means: do not say “done” until two disks have it. A’s own is the first.',
      { spot: 'network' },
    );
    cluster.routes.partition([a.name, b.name], cluster.names);
    cluster.routes.setBoth(a.name, b.name, { delayMs });
    const post = await story.post(a, 'Exam in room 12', { copies: 2 });
    await story.standStill();

    await story.say(
      'It reaches B, so there are two copies. But A does not know that yet: in its matrix, B’s row still says A:1. It keeps waiting.',
      { spot: 'chart' },
    );
    await story.delivered(post, b);
    await story.standStill();

    await story.say(
      'B’s heartbeat brings its new vector. A counts two rows with A:2, and answers.',
    );
    const first = await answerTo(story);
    story.expect(
      'A answered only when word of the second copy had come back',
      first.answer.isMet &&
        first.copies === 2 &&
        first.answer.atMs - post.writtenMs >= 1.9 * delayMs,
    );
    await story.standStill();

    await story.say(
      `alice asks for three copies, but only two replicas can be reached. After ${formatSpan(LIMITS.waitMs)} A answers anyway, and says that it got to two.`,
    );
    await story.post(a, 'Bring a pencil', { copies: 3 });
    const second = await answerTo(story);
    story.expect('Asked for three, A reported two', !second.answer.isMet && second.copies === 2);
    await story.standStill();

    await story.say(
      'The post was never refused: only the promise fell short. The network heals, and the matrix fills in.',
      { spot: 'chart' },
    );
    cluster.routes.heal();
  },
};
