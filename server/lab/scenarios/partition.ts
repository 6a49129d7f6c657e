import { relationOf } from '../../../shared/lab/orders.ts';
import type { Scenario } from '../story.ts';

export const partition: Scenario = {
  name: 'partition',
  title: 'Partition, write on both sides, heal',
  chart: 'messages',

  async play(story, { a, b, c }) {
    const { cluster } = story;
    const beatMs = story.pace(900, 0);
    await story.say('alice asks a question, and every replica has it.');
    await story.post(a, 'Where shall we eat?');
    await story.converged();

    const others = cluster.names.slice(2).join(', ');
    await story.say(`The network splits: A and B on one side, ${others} on the other.`);
    cluster.routes.partition([a.name, b.name], cluster.names);

    await story.say('Both sides go on writing. No replica needs a leader or a quorum.');
    const pizza = await story.post(b, 'Pizza?');
    await story.wait(beatMs);
    const noodles = await story.post(c, 'Noodles!');
    await story.delivered(pizza, a);
    await story.wait(beatMs);
    await story.post(a, 'Pizza it is');

    await story.say('The sides now have different logs, as their vectors and digests show.');
    story.expect('The two sides diverged', a.status().digest !== c.status().digest);
    await story.wait(beatMs);

    await story.say('The network heals. The replicas compare vectors and fetch what they lack.');
    cluster.routes.heal();
    await story.converged();

    await story.say('All show one order. Pick “Noodles!” to see what it is concurrent with.');
    story.expect('Their posts are concurrent', relationOf(pizza, noodles) === 'concurrent');
  },
};
