import type { Machine } from '../machine.ts';
import type { Scenario, Story } from '../story.ts';
import { isRight, leadMs, plotted } from './common.ts';

const AHEAD_MS = 20_000;
/** Skew correction keeps real order between neighbours for posts at least this far apart. */
const WINDOW_MS = 1000;

export const skew: Scenario = {
  name: 'skew',
  title: 'Skew correction, off and on',
  chart: 'clocks',
  skewCorrection: false,

  async play(story, { a, b }) {
    const { cluster } = story;
    await story.say(
      'A’s wall clock jumps 20 s ahead. A gap between clocks is called skew. In the chart, a right clock follows the grey band.',
      { spot: 'chart' },
    );
    a.clock.setOffset(AHEAD_MS);
    await story.until('A to accept its new time', () => isRight(leadMs(a, 'logicalMs') - AHEAD_MS));
    await plotted(story);

    await story.say(
      'alice posts. The others’ logical time leaps to her stamp, and then stands still, waiting for their own clocks.',
      { spot: 'logical' },
    );
    await story.post(a, 'Hello');
    await story.converged();
    await plotted(story);

    await story.say(
      'A is cut off. alice posts first and bob second. But A’s time has run on ahead of B’s, so his post sorts first.',
    );
    story.expect('Off: the later post sorted first', !(await race(story, a, b, 'off')));

    await story.say(
      'All restart with skew correction on. Their logical time now climbs along with A’s.',
      { spot: 'chart' },
    );
    await cluster.setSkewCorrection(true);
    await story.linked();
    await story.until('B to follow A’s clock', () => isRight(leadMs(b, 'logicalMs') - AHEAD_MS));
    await plotted(story);

    await story.say(
      'The same again. B keeps pace with A even when cut off, so alice’s A′1 sorts before bob’s B′1, as it really happened.',
    );
    story.expect('On: the posts sorted in real order', await race(story, a, b, 'on'));
  },
};

/** Two posts that know nothing of each other. Resolves with whether they sort in real order. */
async function race(story: Story, a: Machine, b: Machine, round: string): Promise<boolean> {
  story.cluster.isolate(a);
  await story.wait(story.pace(1500, 50));
  const first = await story.post(a, `First (${round})`);
  await story.wait(story.pace(2 * WINDOW_MS, WINDOW_MS));
  const second = await story.post(b, `Second (${round})`);
  await story.wait(story.pace(1000, 0));
  story.cluster.routes.heal();
  await story.converged();
  return first.id < second.id;
}
