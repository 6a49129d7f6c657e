import { labelOf } from '../../../shared/lab/wording.ts';
import type { Scenario } from '../story.ts';

export const restore: Scenario = {
  name: 'restore',
  title: 'Restore from an old backup',
  chart: 'messages',

  async play(story, { c }) {
    const { cluster } = story;
    await story.say('carol posts on C, and C is backed up.');
    await story.post(c, 'Before the backup');
    await story.converged();
    const backup = await c.backUp();

    await story.say('She posts again. The others have it, but the backup does not.');
    const forgotten = await story.post(c, 'After the backup');
    await story.converged();

    await story.say('C’s disk dies.');
    await c.stop();
    await story.wait(story.pace(1200, 0));

    await story.say(`C is restored while cut off. It has forgotten its own ${labelOf(forgotten)}.`);
    cluster.isolate(c);
    c.install(backup);
    await cluster.start(c);
    story.expect(
      'The restore lost a post on C',
      !c.history().some(({ id }) => id === forgotten.id),
    );

    await story.say(
      `carol posts. A second ${labelOf(forgotten)} would fork the log, so each start is a new origin.`,
    );
    const fresh = await story.post(c, 'After the restore');
    story.expect('C wrote under a new origin', fresh.origin !== forgotten.origin);

    await story.say(`C rejoins, gets ${labelOf(forgotten)} back and hands over ${labelOf(fresh)}.`);
    cluster.routes.heal();
  },
};
