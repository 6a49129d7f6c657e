import { formatSpan } from '../../../shared/lab/wording.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import type { Scenario } from '../story.ts';
import { surveyOf } from '../views.ts';
import { answerTo } from './common.ts';

const SLOW_MS = 2000;
/** Long enough to give the intervals a width. */
const [TO_B_MS, TO_C_MS] = [300, 100];

export const commitWait: Scenario = {
  name: 'commit-wait',
  title: 'commitWait: news by phone',
  chart: 'commit-wait',
  // It would shrink the gap, and with it the wait, to less than can be watched.
  skewCorrection: false,

  prepare({ routes, names }, { a, b, c }) {
    b.clock.setOffset(-SLOW_MS);
    for (const name of names) {
      if (name !== b.name) routes.setBoth(b.name, name, { delayMs: TO_B_MS });
    }
    routes.setBoth(a.name, c.name, { delayMs: TO_C_MS });
  },

  async play(story, { a, b }) {
    const { cluster } = story;
    // Healing must leave the delays as they are.
    const setCut = (cut: boolean): void => {
      for (const name of cluster.names) {
        if (name !== b.name) cluster.routes.setBoth(b.name, name, { cut });
      }
    };
    await story.say(
      `B’s wall clock is ${formatSpan(SLOW_MS)} slow, and its links are about to be cut. But alice and bob have telephones.`,
      { spot: 'wall' },
    );
    await story.until('A to measure B’s clock', () => b.name in surveyOf(a).exchanges);

    await story.say(
      'alice posts, and rings bob, who posts a reply. B knows nothing of the call, and gives the reply an earlier stamp. So it sorts first.',
    );
    setCut(true);
    const news = await story.post(a, 'Lunch is here');
    const tooSoon = await story.post(b, 'Coming!');
    await story.wait(story.pace(800, 0));
    setCut(false);
    await story.converged();
    story.expect('Without the wait, the reply sorted first', tooSoon.id < news.id);
    await story.until('B’s clock to pass it', () => b.clock.wallMs() > timeOf(news.id).ms + 1000);
    await story.linked();

    await story.say(
      'Again, but alice posts with commitWait: A will not say “done” until every linked replica’s logical time is surely past her stamp.',
      { spot: 'chart' },
    );
    setCut(true);
    const waited = await story.post(a, 'Cake is here', { commitWait: true });
    await story.standStill();

    await story.say(
      'A cannot read B’s clock. It knows only an interval, the bar. In its last heartbeat B promised to keep its time moving, so the bar moves even now.',
    );
    await story.wait(story.pace(800, 0));
    await story.standStill();

    const latestOnB = (): number => cluster.waiting?.view.intervals[b.name]?.latestMs ?? 0;
    await story.until('B’s bar to reach the stamp', () => latestOnB() > timeOf(waited.id).ms + 200);
    await story.say(
      'The stamp is now inside B’s bar. B may be past it or not, and “may be” is no promise, so A goes on waiting.',
    );
    await story.standStill();

    const { answer, askedMs } = await answerTo(story);
    await story.say(
      `The whole bar has passed the stamp, and A answers. The price was a wait of ${formatSpan(answer.atMs - askedMs)}.`,
    );
    await story.standStill();

    await story.say(
      'Only now does alice ring, and bob replies. B has still not seen her post, yet his reply sorts after it.',
    );
    const reply = await story.post(b, 'Save me a slice');
    story.expect(
      'With it, the reply sorted after a post that B lacked',
      answer.isMet && waited.id < reply.id && (reply.vector[waited.origin] ?? 0) < waited.seq,
    );
    await story.wait(story.pace(800, 0));
    setCut(false);
  },
};
