import type { Scenario } from '../story.ts';
import { plotted } from './common.ts';

const LEAP_MS = 1000;

export const leapSecond: Scenario = {
  name: 'leap-second',
  title: 'A leap second: step and smear',
  chart: 'offsets',

  async play(story, { a, b }) {
    const smearMs = story.pace(5000, 1500);
    await story.say(
      'Now and then the world’s clocks wait a second for the Earth to catch up. Machines take this leap second in two ways.',
    );
    await plotted(story);

    await story.say(
      'A repeats the second: its wall clock steps back between two of alice’s posts. See its dotted line drop.',
      { spot: 'chart' },
    );
    const before = await story.post(a, 'Before the leap');
    await story.wait(story.pace(150, 0));
    a.clock.step(-LEAP_MS);
    await story.wait(story.pace(150, 0));
    const after = await story.post(a, 'After the leap');
    await story.converged();
    await plotted(story);

    await story.say(
      'By that clock, “After” was written before “Before”. But A never lets its stamps go back, so the order holds.',
      { pick: after.id },
    );
    story.expect('The step misordered wall times', story.misorders('wall', before, after));

    await story.say(
      'B smears the second: its wall clock runs slow until it has lost it. bob posts meanwhile.',
      { spot: 'chart' },
    );
    b.clock.smear(-LEAP_MS, smearMs);
    await story.wait(smearMs / 2);
    const during = await story.post(b, 'During the smear');
    await story.wait(smearMs / 2);
    const last = await story.post(b, 'After the smear');
    await plotted(story);

    await story.say(
      'Both wall clocks have lost a second. Logical time, the solid lines, never went back, and so no post changed places.',
      { spot: 'chart' },
    );
    story.expect(
      'Stamps rose through step and smear',
      before.id < after.id && after.id < during.id && during.id < last.id,
    );
  },
};
