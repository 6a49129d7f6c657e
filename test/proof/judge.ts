// The promises. As in the simulator, an event's past is whatever its writer's disk had, as a set of
// bits, and no vector, head or clock of the product's is asked.
import type { ReplicaState, Step } from './replica-states.ts';
import { isSecret, replicaIdOf, SITE } from './site-rules.ts';

export class Violation extends Error {}

interface Written {
  readonly stamp: string;
  readonly body: string;
  readonly past: readonly string[];
}

/** Every event so far, in order of stamp. */
export type History = readonly Written[];

type Replicas = Readonly<Record<string, ReplicaState>>;

const has = ({ rows }: ReplicaState, stamp: string) => rows.some((row) => row.stamp === stamp);
const find = (history: History, stamp: string) => history.find((event) => event.stamp === stamp);
const stampsOf = (events) => events.map(({ stamp }) => stamp);

export const nameOf = (history: History, stamp: string) => find(history, stamp)?.body ?? stamp;

function fail(violation: string): never {
  throw new Violation(violation);
}

/** The site has only the place of a secret. */
function isTrueCopy(name: string, { kind, body }, written: Written) {
  if (name === SITE && isSecret(written.body)) return kind === 'log.withheld' && body === '';
  return kind === 'note' && body === written.body;
}

/** Judges one step of one replica, and gives the history with whatever it wrote. */
export function judgeStep(history: History, name: string, before: ReplicaState, step: Step) {
  const { errors, sent, delivered, read, next } = step;
  if (errors.length > 0) fail(`error: at ${name}, ${errors[0]}`);
  for (const { to, text } of sent) {
    if (to === SITE && isSecret(text)) fail(`sites: ${name} sent the site what is withheld`);
  }

  if (delivered.length > 0) {
    const seen = stampsOf(before.rows);
    for (const event of delivered) {
      if (!find(history, event.stamp)) history = withNew(history, name, event, seen);
      const written = find(history, event.stamp);
      const { stamp, body, past } = written;
      if (!isTrueCopy(name, event, written))
        fail(`integrity: ${name} has ${event.body} in the place of ${body}`);
      if (seen.includes(stamp)) fail(`exactly once: ${name} delivered ${body} twice`);
      const missing = past.find((it) => !seen.includes(it));
      if (missing) fail(`causality: ${name} delivered ${body} before ${nameOf(history, missing)}`);
      seen.push(stamp);
    }
    if (`${seen}` !== `${stampsOf(next.rows)}`)
      fail(`durability: ${name} delivered what it did not store`);
  }

  for (const event of read) {
    const written = find(history, event.stamp);
    const isSound = event.kind === 'log.damaged' || isTrueCopy(name, event, written);
    if (!isSound) fail(`integrity: ${name} has ${event.body} in the place of ${written.body}`);
  }
  if (read.length > 0 && `${stampsOf(read)}` !== `${stampsOf(before.rows).sort()}`) {
    fail(`order: the history of ${name} is not in the order of its stamps`);
  }
  return history;
}

function withNew(history: History, name: string, { stamp, body }, seen: string[]): History {
  if (!stamp.includes(replicaIdOf(name))) fail(`durability: ${body} left its origin unstored`);
  const above = seen.find((it) => it >= stamp);
  if (above) fail(`order: ${body} sorts before ${nameOf(history, above)}, which is in its past`);
  const written = { stamp, body, past: seen.toSorted() };
  return [...history, written].sort((a, b) => (a.stamp < b.stamp ? -1 : 1));
}

export function fullHolders(replicas: Replicas, stamp: string) {
  return Object.keys(replicas).filter((name) => name !== SITE && has(replicas[name], stamp));
}

/** A site counts its own copy. A full replica never counts the site's. */
export function judgeCopies(history: History, replicas: Replicas) {
  for (const name in replicas) {
    const { rows, copies } = replicas[name];
    rows.forEach(({ stamp }, index) => {
      if (copies[index] <= 1) return;
      const exist = fullHolders(replicas, stamp).length + (name === SITE ? 1 : 0);
      if (copies[index] <= exist) return;
      fail(
        `copies: ${name} claims ${copies[index]} of ${nameOf(history, stamp)}, which has ${exist}`,
      );
    });
  }
}

/**
 * Why the replicas have not converged, if they have not. A site is no path between full replicas, so
 * an event that a restore took from all of them stays at the site, with all that the site wrote after it.
 */
export function unconverged(history: History, replicas: Replicas): string | undefined {
  const site = replicas[SITE];
  const owed = new Set<string>();
  for (const { stamp, past } of history) {
    const isSites = site && stamp.includes(replicaIdOf(SITE)) && has(site, stamp);
    const canCross = isSites && past.every((it) => owed.has(it));
    if (canCross || fullHolders(replicas, stamp).length > 0) owed.add(stamp);
  }
  const isSiteAhead = site?.rows.some(({ stamp }) => !owed.has(stamp));
  for (const [name, replica] of Object.entries(replicas)) {
    const lacking = [...owed].find((stamp) => !has(replica, stamp));
    if (lacking) return `convergence: ${name} still lacks ${nameOf(history, lacking)}`;
    const damaged = replica.rows.find((row) => !isTrueCopy(name, row, find(history, row.stamp)));
    if (damaged) return `damage: ${nameOf(history, damaged.stamp)} is still damaged at ${name}`;
    if (replica.held > 0 && !isSiteAhead) return `convergence: ${name} still holds an event back`;
  }
}
