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
    await story.say(
      `The network splits, with A and B on one side and ${others} on the other. Nothing gets across. This is called a partition.`,
      { spot: 'network' },
    );
    cluster.routes.partition([a.name, b.name], cluster.names);

    await story.say(
      'Both sides go on writing. A replica needs nobody’s permission to take a message.',
    );
    const pizza = await story.post(b, 'Pizza?');
    await story.wait(beatMs);
    const noodles = await story.post(c, 'Noodles!');
    await story.delivered(pizza, a);
    await story.wait(beatMs);
    await story.post(a, 'Pizza it is');

    await story.say(
      'The sides now have different messages. Their digests show that they differ, and their vectors show how.',
      { spot: 'vector' },
    );
    story.expect('The two sides diverged', a.status().digest !== c.status().digest);
    await story.wait(beatMs);

    await story.say(
      'The network heals. Each replica sends its vector in a heartbeat. Where another’s count is higher, it fetches the difference.',
      { spot: 'chart' },
    );
    cluster.routes.heal();
    await story.converged();

    await story.say(
      '“Noodles!” and “Pizza?” are concurrent, so either could come first. Their stamps settle it, the same way everywhere. Pick any message to see its past.',
      { pick: noodles.id },
    );
    story.expect('Their posts are concurrent', relationOf(pizza, noodles) === 'concurrent');
  },
};
