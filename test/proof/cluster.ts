// Three replicas and the frames between them, as a value, with every move that a bound allows from it.
import type { Bound } from './bounds.ts';
import { type Input, TICK_MS } from './host.ts';
import {
  fullHolders,
  type History,
  judgeCopies,
  judgeStep,
  nameOf,
  unconverged,
  Violation,
} from './judge.ts';
import { type ReplicaState, ReplicaStates } from './replica-states.ts';
import { SITE } from './site-rules.ts';

const HEALING_MS = 30_000;
const GREETINGS = ['hello', 'heartbeat'];

interface Frame {
  readonly id: number;
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly receive: Input;
  readonly batch: Input;
}

/** What is left of the bound. */
type Left = Pick<Bound, 'losses' | 'repeats' | 'batches' | 'ticks'> & {
  mishaps: number;
  /** A bit for each of its writes. */
  writes: number;
};

export interface State {
  replicas: Record<string, ReplicaState>;
  /** In order of sending. Any may come next. */
  flight: Frame[];
  history: History;
  left: Left;
}

export interface Move {
  describe(): string;
  /** Changes a copy of the state. */
  make(state: State): void;
}

export class Cluster {
  readonly names: string[];
  /** The types of frame that have been sent. */
  readonly frameTypes = new Set<string>();
  private readonly states: Record<string, ReplicaStates> = {};
  private readonly inputs = new Map<string, Input>();
  private readonly frames = new Map<string, Frame>();
  private readonly framesOfStep = new WeakMap<object, Frame[]>();
  private readonly historyIds = new WeakMap<History, number>();
  private readonly histories = new Map<string, number>();
  /** The keys of states with no frame in flight, from which healing is known to converge. */
  private readonly healable = new Set<string>();

  constructor(
    private readonly bound: Bound,
    merges: boolean,
  ) {
    this.names = ['A', 'B', bound.hasSite ? SITE : 'C'];
    for (const name of this.names) this.states[name] = new ReplicaStates(name, merges);
  }

  get replicaStates() {
    return this.names.reduce((sum, name) => sum + this.states[name].count, 0);
  }

  /** All three are linked, have empty logs, and have timed their links. */
  start(): State {
    const { losses, repeats, batches, ticks, mishaps, writes } = this.bound;
    const state = {
      replicas: Object.fromEntries(this.names.map((name) => [name, this.states[name].first])),
      flight: [],
      history: [],
      left: {
        losses,
        repeats,
        batches,
        ticks,
        mishaps: Math.min(mishaps.length, 1),
        writes: 2 ** writes.length - 1,
      },
    };
    const [a, b, c] = this.names;
    for (const pair of [
      [a, b],
      [a, c],
      [b, c],
    ])
      this.link(state, ...pair);
    return state;
  }

  /** Throws a `Violation` if the move breaks a promise. */
  after(state: State, move: Move): State {
    const next = copyOf(state);
    move.make(next);
    judgeCopies(next.history, next.replicas);
    return next;
  }

  keyOf(state: State): string {
    const { losses, repeats, batches, ticks, mishaps, writes } = state.left;
    const flight = state.flight.map(({ id }) => id).sort((a, b) => a - b);
    return [
      this.keyAtRest(state),
      losses,
      repeats,
      batches,
      ticks,
      mishaps,
      writes,
      ...flight,
    ].join();
  }

  movesFrom(state: State): Move[] {
    const moves = [...this.writes(state), ...this.arrivals(state), ...this.mishaps(state)];
    if (state.left.ticks === 0) return moves;
    const make = (next) => (next.left.ticks--, this.giveAll(next, 'tick'));
    return [...moves, { describe: () => `${TICK_MS} ms pass`, make }];
  }

  /**
   * One fair future, with no more writes or faults: each replica reads its log, as its scrub would,
   * frames arrive in order, time passes, and each reads its history again. The caller owes that no
   * frame is in flight.
   */
  heal(from: State) {
    const state = copyOf(from);
    const passed = [];
    for (let ms = 0; ; ms += TICK_MS) {
      const key = this.keyAtRest(state);
      if (ms > 0 && this.healable.has(key)) break;
      if (ms > 0) passed.push(key);
      else this.giveAll(state, 'verify');
      this.deliverAll(state);
      const why = unconverged(state.history, state.replicas);
      if (!why) {
        this.giveAll(state, 'verify');
        break;
      }
      if (ms >= HEALING_MS) throw new Violation(`${why} after ${HEALING_MS / 1000} s of healing`);
      this.giveAll(state, 'tick');
      this.deliverAll(state);
    }
    for (const key of passed) this.healable.add(key);
  }

  close() {
    for (const name of this.names) this.states[name].close();
  }

  private *writes({ left }: State): Generator<Move> {
    const { writes } = this.bound;
    const isLeft = (index) => left.writes & (2 ** index);
    for (const [index, write] of writes.entries()) {
      // Of two like writes, it makes no difference which is called the first.
      if (writes.findIndex((other, at) => other === write && isLeft(at)) !== index) continue;
      const any = this.names.flatMap((name) =>
        name === SITE || !this.bound.hasSite ? name : [name, `${name}!`],
      );
      for (const [name, secret] of write === '*' ? any : [write]) {
        const body = `${secret ? 'secret' : 'post'}-${index + 1}`;
        yield {
          describe: () => `${name} writes ${body}`,
          make: (next) => {
            next.left.writes -= 2 ** index;
            this.give(next, name, this.input({ type: 'write', body }));
          },
        };
      }
    }
  }

  private *arrivals({ flight, left, history }: State): Generator<Move> {
    for (const [index, frame] of flight.entries()) {
      const move = (what, cost, input, stays = false): Move => ({
        describe: () => `${frame.from} → ${frame.to} ${describeFrame(frame, history)} ${what}`,
        make: (next) => {
          if (cost) next.left[cost]--;
          if (!stays) next.flight.splice(index, 1);
          if (input) this.give(next, frame.to, input);
        },
      });
      yield move('arrives', undefined, frame.receive);
      if (left.losses > 0) yield move('is lost', 'losses', undefined);
      if (left.repeats > 0) yield move('arrives, and will again', 'repeats', frame.receive, true);
      if (left.batches > 0) yield move('arrives, and its commit waits', 'batches', frame.batch);
    }
  }

  private *mishaps({ replicas, left, history }: State): Generator<Move> {
    if (left.mishaps === 0) return;
    const move = (what, make): Move => ({
      describe: () => what,
      make: (next) => (next.left.mishaps--, make(next)),
    });
    const may = (mishap) => this.bound.mishaps.includes(mishap);
    for (const name of this.names) {
      const { rows } = replicas[name];
      if (may('crash')) {
        yield move(`${name} crashes and starts again`, (next) =>
          this.restart(next, name, rows.length),
        );
      }
      for (const [index, { stamp }] of rows.entries()) {
        const event = nameOf(history, stamp);
        if (may('restore')) {
          const what = `${name} is restored to before it had ${event}`;
          yield move(what, (next) => this.restart(next, name, index));
        }
        // With no good copy at another full replica, only an operator could mend it.
        if (may('damage') && fullHolders(replicas, stamp).some((holder) => holder !== name)) {
          const damage = this.input({ type: 'damage', position: index + 1 });
          yield move(`the disk of ${name} damages ${event}`, (next) =>
            this.give(next, name, damage),
          );
        }
      }
    }
  }

  /** Its links end, with all that is on them, and are made again. */
  private restart(state: State, name: string, kept: number) {
    const peers = this.names.filter((other) => other !== name);
    for (const peer of peers) this.give(state, peer, this.input({ type: 'unlink', peer: name }));
    state.flight = state.flight.filter(({ from, to }) => from !== name && to !== name);
    this.give(state, name, this.input({ type: 'restart', kept }));
    for (const peer of peers) this.link(state, name, peer);
  }

  /** The greetings pass at once. The pulls that they lead to are left in flight. */
  private link(state: State, a: string, b: string) {
    this.give(state, a, this.input({ type: 'link', peer: b }));
    this.give(state, b, this.input({ type: 'link', peer: a }));
    const isOnLink = ({ from, to }) => (from === a && to === b) || (from === b && to === a);
    this.deliverAll(state, (frame) => isOnLink(frame) && GREETINGS.includes(frame.type));
  }

  private deliverAll(state: State, isDue: (frame: Frame) => boolean = () => true) {
    for (let index; (index = state.flight.findIndex(isDue)) >= 0;) {
      const [{ to, receive }] = state.flight.splice(index, 1);
      this.give(state, to, receive);
    }
  }

  private giveAll(state: State, type: 'tick' | 'verify') {
    for (const name of this.names) this.give(state, name, this.input({ type }));
  }

  private give(state: State, name: string, input: Input) {
    const before = state.replicas[name];
    const step = this.states[name].step(before, input);
    state.history = judgeStep(state.history, name, before, step);
    state.replicas[name] = step.next;
    if (!this.framesOfStep.has(step)) {
      this.framesOfStep.set(
        step,
        step.sent.map(({ to, text }) => this.frame(name, to, text)),
      );
    }
    state.flight.push(...this.framesOfStep.get(step));
  }

  private input(input: Input) {
    return kept(this.inputs, JSON.stringify(input), () => input);
  }

  private frame(from: string, to: string, text: string) {
    return kept(this.frames, from + to + text, () => {
      const { type } = JSON.parse(text);
      const receive = { type: 'receive', peer: from, text };
      this.frameTypes.add(type);
      return {
        id: this.frames.size,
        from,
        to,
        type,
        receive,
        batch: { ...receive, isBatched: true },
      };
    });
  }

  private keyAtRest({ replicas, history }: State) {
    const historyId = kept(this.historyIds, history, () =>
      kept(this.histories, JSON.stringify(history), () => this.histories.size),
    );
    return [historyId, ...this.names.map((name) => replicas[name].id)].join();
  }
}

function kept(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}

function copyOf({ replicas, flight, history, left }: State): State {
  return { replicas: { ...replicas }, flight: [...flight], history, left: { ...left } };
}

function describeFrame({ type, receive }: Frame, history: History) {
  const { events, page } = JSON.parse(receive.text);
  if (type !== 'events' && type !== 'copies') return type;
  const names = events.map(({ stamp, body }) => body || `withheld ${nameOf(history, stamp)}`);
  return `${type === 'copies' ? type : page ? 'page' : 'push'} [${names.join(', ')}]`;
}
