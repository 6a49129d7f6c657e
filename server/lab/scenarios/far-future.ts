import type { Scenario } from '../story.ts';
import { isRight, leadMs, showsRightTime } from './common.ts';

const AHEAD_MS = 73 * 365.25 * 24 * 3600 * 1000;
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

    await story.say(`${name} joins, with a clock that is 73 years ahead.`);
    visitor.clock.setOffset(AHEAD_MS);
    await cluster.start(visitor);
    await story.until(`${name} to set its clock aside`, () => visitor.status().clock.setAside);

    await story.say(`Outvoted, ${name} sets its clock aside and posts with its neighbours’ time.`);
    const guarded = await story.post(visitor, 'Hello from today');
    await story.converged();
    story.expect(
      'Outvoted, the clock moved nobody',
      leads().every(isRight) && showsRightTime(a, guarded, cluster.startedAtMs),
    );

    await story.say(`${name} restarts alone. With nobody to ask, it posts by its own clock.`);
    await visitor.stop();
    cluster.isolate(visitor);
    await cluster.start(visitor);
    await story.post(visitor, 'Hello from the future');

    await story.say('It rejoins. No stamp is refused, so all follow it: order comes first.');
    cluster.routes.heal();
    await story.converged();

    await story.say(`${name} leaves. Logical time stays 73 years ahead, but runs no further away.`);
    await visitor.stop();
    const furthestMs = Math.max(...leads());
    await story.wait(story.pace(3000, 1200));
    story.expect(
      'Then all followed it, and stayed level',
      leads().every((ms) => isRight(ms - AHEAD_MS) && ms < furthestMs + LEVEL_MS),
    );

    await story.say('alice posts. It sorts last, and people still see the right time on it.');
    const last = await story.post(a, 'Still today here');
    story.expect('People see the right time', showsRightTime(a, last, cluster.startedAtMs));
  },
};
