import { type Bound, flagsOf } from './bounds.ts';
import { Cluster, type State } from './cluster.ts';
import { Violation } from './judge.ts';

export interface Counterexample {
  readonly violation: string;
  /** The number of each move among those that were open. `replay` takes these. */
  readonly choices: number[];
  readonly trace: string[];
}

export interface Exploration {
  readonly states: number;
  /** Those with no frame in flight, from each of which the network was healed. */
  readonly healed: number;
  /** Those in which an event was held for its past. */
  readonly holding: number;
  readonly replicaStates: number;
  readonly frameTypes: string[];
  readonly counterexample?: Counterexample;
}

interface Options {
  /** Without it, no fingerprint is trusted, and there are many more states. */
  readonly merges?: boolean;
  readonly onState?: (state: State, count: number) => void;
}

export class NoSuchMove extends Error {}

type Path = { readonly before: Path; readonly choice: number } | undefined;

const choicesOf = (path: Path): number[] => (path ? [...choicesOf(path.before), path.choice] : []);

/** Makes every move from every state, breadth first, so that a counterexample is a shortest one. */
export function explore(bound: Bound, { merges = true, onState }: Options = {}): Exploration {
  const cluster = new Cluster(bound, merges);
  const seen = new Set<string>();
  let [healed, holding] = [0, 0];
  let path: Path;
  let counterexample: Counterexample | undefined;
  let frontier: { state: State; path: Path }[] = [];

  function reach(state: State) {
    if (seen.size === seen.add(cluster.keyOf(state)).size) return;
    frontier.push({ state, path });
    onState?.(state, seen.size);
    if (cluster.names.some((name) => state.replicas[name].held > 0)) holding++;
    if (state.flight.length > 0) return;
    healed++;
    cluster.heal(state);
  }

  try {
    reach(cluster.start());
    while (frontier.length > 0) {
      const level = frontier;
      frontier = [];
      for (const { state, path: before } of level) {
        for (const [choice, move] of cluster.movesFrom(state).entries()) {
          path = { before, choice };
          reach(cluster.after(state, move));
        }
      }
    }
  } catch (error) {
    // From fresh replicas and with no fingerprint, so that what is reported has truly happened.
    counterexample = replay(bound, choicesOf(path));
    if (!counterexample) throw error;
  } finally {
    cluster.close();
  }
  const { replicaStates, frameTypes } = cluster;
  return {
    states: seen.size,
    healed,
    holding,
    replicaStates,
    frameTypes: [...frameTypes].sort(),
    counterexample,
  };
}

/** Makes these moves, and heals if no frame is then in flight. Gives nothing if all promises held. */
export function replay(bound: Bound, choices: number[]): Counterexample | undefined {
  const cluster = new Cluster(bound, false);
  const trace: string[] = [];
  try {
    let state = cluster.start();
    for (const choice of choices) {
      const move = cluster.movesFrom(state)[choice];
      if (!move)
        throw new NoSuchMove(`step ${trace.length + 1} has no move ${choice} in this bound`);
      trace.push(move.describe());
      state = cluster.after(state, move);
    }
    if (state.flight.length > 0) return undefined;
    trace.push('the network heals');
    cluster.heal(state);
  } catch (error) {
    if (error instanceof NoSuchMove) throw error;
    const violation = error instanceof Violation ? error.message : `error: ${error.stack}`;
    return { violation, choices, trace };
  } finally {
    cluster.close();
  }
}

export function report(
  bound: Bound,
  { violation, choices, trace }: Counterexample,
  fault?: string,
) {
  const flags = `${flagsOf(bound)}${fault ? ` --fault ${fault}` : ''}`;
  return [
    ...trace.map((move, index) => `${index + 1}. ${move}`),
    violation,
    `Replay: npm run prove -- ${flags} --replay '${choices}'`,
  ].join('\n');
}
