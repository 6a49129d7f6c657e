import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Scenario } from '../story.ts';
import { commitWait } from './commit-wait.ts';
import { copies } from './copies.ts';
import { farFuture } from './far-future.ts';
import { leapSecond } from './leap-second.ts';
import { partition } from './partition.ts';
import { restore } from './restore.ts';
import { site } from './site.ts';
import { skew } from './skew.ts';
import { slowClock } from './slow-clock.ts';
import { slowLink } from './slow-link.ts';
import { thinLink } from './thin-link.ts';
import { wrongClock } from './wrong-clock.ts';

export const SCENARIOS: readonly Scenario[] = [
  slowLink,
  slowClock,
  partition,
  skew,
  farFuture,
  leapSecond,
  restore,
  wrongClock,
  commitWait,
  copies,
  thinLink,
  site,
];

/** By its name, or by its number on the page. */
export function scenarioNamed(typed: string): Scenario {
  const wanted = typed.trim().toLowerCase();
  const scenario = SCENARIOS.find(({ name }, index) => [name, `${index + 1}`].includes(wanted));
  if (scenario) return scenario;
  const known = SCENARIOS.map(({ name }) => name).join(', ');
  throw new Refusal('not_found', `There is no scenario ${JSON.stringify(typed)}. Try ${known}.`);
}
