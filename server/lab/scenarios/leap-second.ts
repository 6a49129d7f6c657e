import type { Scenario } from '../story.ts';

const LEAP_MS = 1000;

export const leapSecond: Scenario = {
  name: 'leap-second',
  title: 'A leap second: step and smear',
  chart: 'offsets',

  async play(story, { a, b }) {
    const smearMs = story.pace(5000, 1500);
    await story.say('A leap second is due. Machines take it in different ways.');

    await story.say('A repeats a second: its wall clock steps back between two of alice’s posts.');
    const before = await story.post(a, 'Before the leap');
    await story.wait(story.pace(150, 0));
    a.clock.step(-LEAP_MS);
    await story.wait(story.pace(150, 0));
    const after = await story.post(a, 'After the leap');
    await story.converged();

    await story.say('By wall clock, “After” now stands above “Before”. The stamps still rise.');
    story.expect('The step misordered wall times', story.misorders('wall', before, after));

    await story.say('B smears it: its wall clock runs slow for a while, and bob posts meanwhile.');
    b.clock.smear(-LEAP_MS, smearMs);
    await story.wait(smearMs / 2);
    const during = await story.post(b, 'During the smear');
    await story.wait(smearMs / 2);
    const last = await story.post(b, 'After the smear');

    await story.say('Both wall clocks have lost a second. Logical time kept pace with the rest.');
    story.expect(
      'Stamps rose through step and smear',
      before.id < after.id && after.id < during.id && during.id < last.id,
    );
  },
};
