// The states of one replica, and the steps between them, each run once on the real code.
//
// A replica sees only its own inputs, so a step that one interleaving has taken is known for all the
// others. Millions of states of three replicas are thus made of far fewer states of each.
import { Host, type Input, type Output, type View } from './host.ts';

export interface ReplicaState extends View {
  readonly id: number;
  /** The first way by which it was reached. */
  readonly before: ReplicaState | undefined;
  readonly input: Input;
  readonly steps: Map<Input, Step>;
}

export interface Step extends Output {
  readonly next: ReplicaState;
}

export class ReplicaStates {
  readonly first: ReplicaState;
  count = 0;
  private readonly host: Host;
  private readonly byFingerprint = new Map<string, ReplicaState>();
  private hostIsAt: ReplicaState | undefined;

  /** Unless it `merges`, two states are one only if they had the same inputs in the same order. */
  constructor(
    name: string,
    private readonly merges: boolean,
  ) {
    this.host = new Host(name);
    this.first = this.run(undefined, { type: 'start' }).next;
  }

  /** Inputs are told apart by identity, so the caller keeps one object for each. */
  step(from: ReplicaState, input: Input): Step {
    let step = from.steps.get(input);
    if (!step) from.steps.set(input, (step = this.run(from, input)));
    return step;
  }

  close() {
    this.host.close();
  }

  private run(before: ReplicaState | undefined, input: Input): Step {
    const { host, byFingerprint } = this;
    this.replay(before);
    this.hostIsAt = undefined;
    const output = host.take(input);
    const print = this.merges ? host.fingerprint() : undefined;
    const next = byFingerprint.get(print) ?? {
      ...host.view(),
      id: this.count++,
      before,
      input,
      steps: new Map(),
    };
    if (print) byFingerprint.set(print, next);
    this.hostIsAt = next;
    return { ...output, next };
  }

  private replay(state: ReplicaState | undefined) {
    if (!state || state === this.hostIsAt) return;
    this.replay(state.before);
    this.host.take(state.input);
  }
}
