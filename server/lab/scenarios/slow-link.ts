import { formatSpan } from '../../../shared/lab/wording.ts';
import type { Scenario } from '../story.ts';
import { ANSWER, QUESTION, stopsRelaying } from './common.ts';

export const slowLink: Scenario = {
  name: 'slow-link',
  title: '“No” first, by a slow link',
  chart: 'messages',

  async play(story, { a, b, c }) {
    const { routes, recorder, names } = story.cluster;
    const [slowMs, detourMs] = [story.pace(6000, 4000), story.pace(1000, 300)];

    await story.say(
      'Each pane is a replica. alice posts on A, which sends her message to the others. We call it A1: the first one written on A.',
    );
    routes.setBoth(b.name, c.name, { delayMs: detourMs });
    await story.post(a, 'Morning, all');
    await story.converged();

    await story.say('Now look at the vectors. Every replica has A1, so every one says A:1.', {
      spot: 'vector',
    });
    await stopsRelaying(story, b, c, detourMs);

    await story.say(
      `The network turns slow. News takes ${formatSpan(slowMs)} to reach C from A, but only ${formatSpan(detourMs)} from B.`,
      { spot: 'network' },
    );
    for (const name of names) {
      if (name !== b.name && name !== c.name) routes.set(name, c.name, { delayMs: slowMs });
    }
    // Given time, C would take the slow links for dead, and the replicas would route round them.
    await story.standStill();

    await story.say('alice asks a question, A2. B has it at once. C’s copy is still on its way.');
    const question = await story.post(a, QUESTION);
    await story.delivered(question, b);
    await story.wait(story.pace(600, 0));
    await story.standStill();

    await story.say(
      'bob answers “No”. His replica’s vector says A:2, so “No” carries a note: I follow A:2.',
      { spot: 'vector' },
    );
    const answer = await story.post(b, ANSWER);
    await story.wait(story.pace(400, 0));
    await story.standStill();

    await story.until('the answer to reach C', () => !!recorder.receipt(c.name, answer.id));
    await story.say(
      '“No” reaches C first. It follows A:2, but C’s vector says only A:1. So C knows that a message is missing, without having seen it, and holds “No” back.',
    );
    await story.waitForReader();

    await story.say(
      'C asks B for what is missing. When A2 comes, C’s vector reaches A:2, and carol sees the question and then the answer.',
    );
    await story.delivered(answer, c);
    story.expect(
      '“No” reached C first, and was held',
      story.misorders('arrival', question, answer, c.name) &&
        recorder.receipt(c.name, answer.id)?.held === true,
    );
    await story.converged();

    await story.say('All the digests are the same again: the replicas have converged.', {
      spot: 'digest',
    });
    await story.say(
      'Shown as they arrived, “No” would have come first: one violation. A Lamport clock sorts the two rightly, but it takes a vector to notice that one is missing.',
      { spot: 'orders' },
    );
  },
};
