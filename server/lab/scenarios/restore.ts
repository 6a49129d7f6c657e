import { labelOf } from '../../../shared/lab/wording.ts';
import type { Scenario } from '../story.ts';

export const restore: Scenario = {
  name: 'restore',
  title: 'Restore from an old backup',
  chart: 'messages',

  async play(story, { c }) {
    const { cluster } = story;
    await story.say('carol posts on replica C. Then a backup is made of C’s disk.');
    await story.post(c, 'Before the backup');
    await story.converged();
    const backup = await c.backUp();

    await story.say(
      'She posts again. Every vector now says C:2, but the backup has only her first message.',
      { spot: 'vector' },
    );
    const forgotten = await story.post(c, 'After the backup');
    await story.converged();

    await story.say('C’s disk dies.');
    await c.stop();
    await story.wait(story.pace(1200, 0));

    await story.say(
      `C is restored from the backup while cut off. It has forgotten its own ${labelOf(forgotten)}, and cannot know that.`,
      { spot: 'vector' },
    );
    cluster.isolate(c);
    c.install(backup);
    await cluster.start(c);
    story.expect(
      'The restore lost a post on C',
      !c.history().some(({ id }) => id === forgotten.id),
    );

    await story.say(
      `carol posts. If C called this ${labelOf(forgotten)} too, the others would think that they had it already. So it is C′1.`,
    );
    const fresh = await story.post(c, 'After the restore');
    story.expect('C wrote under a new origin', fresh.origin !== forgotten.origin);

    await story.say(
      `C rejoins. The vectors show what each side lacks: C gets ${labelOf(forgotten)} back, and hands over ${labelOf(fresh)}. Nothing is lost.`,
      { spot: 'vector' },
    );
    cluster.routes.heal();
  },
};
