import { formatSpan } from '../../../shared/lab/wording.ts';
import type { Scenario } from '../story.ts';
import { ANSWER, QUESTION } from './common.ts';

export const slowLink: Scenario = {
  name: 'slow-link',
  title: '“No” first, by a slow link',
  chart: 'messages',

  async play(story, { a, b, c }) {
    const { routes, recorder, names } = story.cluster;
    const [slowMs, detourMs] = [story.pace(6000, 4000), story.pace(1000, 300)];

    await story.say('alice says hello. C has it from A first, so it tells B not to relay for A.');
    routes.setBoth(b.name, c.name, { delayMs: detourMs });
    await story.post(a, 'Morning, all');
    await story.converged();
    await story.until('B’s copy to reach C', () =>
      recorder.trace.transfers.some(
        ({ from, to, outcome }) => from === b.name && to === c.name && outcome === 'duplicate',
      ),
    );
    // Time for C's request to reach B.
    await story.wait(detourMs);

    await story.say(
      `Now news takes ${formatSpan(slowMs)} to reach C from A, but only ${formatSpan(detourMs)} from B.`,
    );
    for (const name of names) {
      if (name !== b.name && name !== c.name) routes.set(name, c.name, { delayMs: slowMs });
    }

    await story.say('alice asks on A. bob reads the question on B, and answers.');
    const question = await story.post(a, QUESTION);
    await story.delivered(question, b);
    await story.wait(story.pace(500, 0));
    const answer = await story.post(b, ANSWER);

    await story.until('the answer to reach C', () => !!recorder.receipt(c.name, answer.id));
    story.remark('“No” reaches C first. It follows a message that C lacks, so C holds it.');
    await story.delivered(answer, c);
    story.remark('C asks B for the gap, then shows the question and the answer, in that order.');
    story.expect(
      '“No” reached C first, and was held',
      story.misorders('arrival', question, answer, c.name) &&
        recorder.receipt(c.name, answer.id)?.held === true,
    );

    await story.say('In order of arrival, carol would have read “No” first. She never did.');
  },
};
