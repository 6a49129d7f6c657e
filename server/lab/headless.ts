import { ORDER_NAMES, fourOrders, violationsIn, worstArrival } from '../../shared/lab/orders.ts';
import type { StoryView, Trace } from '../../shared/lab/snapshot.ts';
import { ORDER_TITLES, STORY_STATES, labelOf } from '../../shared/lab/wording.ts';
import { counted } from '../../shared/wording.ts';
import type { Lab } from './lab.ts';
import type { Scenario } from './story.ts';

/** Tells a scenario line by line, with no pauses for reading. Resolves with an exit code. */
export async function tellHeadless(
  lab: Lab,
  scenario: Scenario,
  print: (line: string) => void,
): Promise<number> {
  print(`${scenario.title}\n`);
  let steps = 0;
  const story = await lab.tell(scenario, {
    paced: false,
    onStep(text, meanings) {
      print(`  ${++steps}. ${text}`);
      for (const meaning of meanings) print(`       ${meaning}`);
    },
  });
  if (story.state !== 'interrupted') print(`\n${reportOf(story, lab.cluster.recorder.trace)}`);
  return story.state === 'passed' ? 0 : 1;
}

/** The messages, their four orders, and the checks. */
function reportOf(story: StoryView, trace: Trace): string {
  const arrivalAt = worstArrival(trace);
  const orders = fourOrders(trace, arrivalAt);
  const orderLines = ORDER_NAMES.map((name) => {
    const title = ORDER_TITLES[name] + (name === 'arrival' ? ` at ${arrivalAt}` : '');
    const violations = violationsIn(orders[name], trace.messages);
    const labels = orders[name].map((message) => {
      const mark = violations.some(({ effect }) => effect === message) ? '!' : '';
      return (labelOf(message) + mark).padEnd(4);
    });
    return `  ${title.padEnd(14)}${labels.join(' ')}  ${counted(violations.length, 'violation')}`;
  });
  return [
    'Messages',
    ...trace.messages.map((message) => `  ${labelOf(message).padEnd(5)}${message.text}`),
    '',
    'Four orders (! stands before something that its writer already had)',
    ...orderLines,
    '',
    'Checks',
    ...story.checks.map(({ claim, holds }) => `  ${holds ? 'ok    ' : 'FAILED'}  ${claim}`),
    '',
    `${STORY_STATES[story.state]}.`,
  ].join('\n');
}
