import { YEAR_MS } from '../../../shared/time/durations.ts';
import type { Scenario } from '../story.ts';
import { isRight, leadMs, plotted, showsRightTime } from './common.ts';

const AHEAD_MS = 73 * YEAR_MS;
/** Replicas that pushed each other forward would gain more than this in one heartbeat. */
const LEVEL_MS = 200;

export const farFuture: Scenario = {
  name: 'far-future',
  title: 'A far-future clock joins and leaves',
  chart: 'offsets',
  size: (chosen) => chosen - 1,

  async play(story, { a }) {
    const { cluster } = story;
    const residents = cluster.running;
    const leads = (): number[] => residents.map((machine) => leadMs(machine, 'logicalMs'));
    const visitor = cluster.add();
    const { name } = visitor;

    await story.say(`A new replica, ${name}, joins. Its wall clock is 73 years ahead.`, {
      spot: 'wall',
    });
    visitor.clock.setOffset(AHEAD_MS);
    await cluster.start(visitor);
    await story.until(`${name} to set its clock aside`, () => visitor.status().clock.setAside);
    await plotted(story);

    await story.say(
      `${name} compares clocks with the others, and is outvoted. It sets its own aside, and stamps its post with their time.`,
    );
    const guarded = await story.post(visitor, 'Hello from today');
    await story.converged();
    await plotted(story);
    story.expect(
      'Outvoted, the clock moved nobody',
      leads().every(isRight) && showsRightTime(a, guarded, cluster.startedAtMs),
    );

    await story.say(
      `${name} restarts while cut off. With nobody to ask, it believes its own clock, and stamps ${name}′1 73 years ahead.`,
    );
    await visitor.stop();
    cluster.isolate(visitor);
    await cluster.start(visitor);
    await story.post(visitor, 'Hello from the future');
    await plotted(story);

    await story.say(
      'It rejoins. A reply to that post must sort after it, so everyone’s logical time leaps 73 years. Refusing the post would lose it.',
      { spot: 'logical' },
    );
    cluster.routes.heal();
    await story.converged();
    await plotted(story);

    await story.say(
      `${name} leaves. Logical time never goes back, so it stays 73 years ahead. But it gets no further ahead.`,
      { spot: 'chart' },
    );
    await visitor.stop();
    const furthestMs = Math.max(...leads());
    await story.wait(story.pace(3000, 1200));
    story.expect(
      'Then all followed it, and stayed level',
      leads().every((ms) => isRight(ms - AHEAD_MS) && ms < furthestMs + LEVEL_MS),
    );

    await story.say(
      'No harm is done, since stamps only decide order. alice posts: her message sorts last, and shows today’s time.',
    );
    const last = await story.post(a, 'Still today here');
    story.expect('People see the right time', showsRightTime(a, last, cluster.startedAtMs));
  },
};
