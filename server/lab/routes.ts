import { EventEmitter } from 'node:events';
import { BASE_DELAY_MS } from '../../shared/lab/limits.ts';
import type { Route } from '../../shared/lab/snapshot.ts';

export type Fault = Partial<Pick<Route, 'cut' | 'delayMs'>>;

/** The state of the network: for each direction between two replicas, its delay or its cut. */
export class Routes extends EventEmitter<{ change: [] }> {
  private readonly faulty = new Map<string, Route>();

  constructor() {
    super();
    // Both ends of every link listen.
    this.setMaxListeners(Infinity);
  }

  get(from: string, to: string): Route {
    return this.faulty.get(from + to) ?? { from, to, delayMs: BASE_DELAY_MS, cut: false };
  }

  set(from: string, to: string, fault: Fault): void {
    const route = this.get(from, to);
    const { cut = route.cut, delayMs = route.delayMs } = fault;
    this.faulty.set(from + to, { from, to, cut, delayMs });
    this.emit('change');
  }

  setBoth(a: string, b: string, fault: Fault): void {
    this.set(a, b, fault);
    this.set(b, a, fault);
  }

  /** Cuts every link between `side` and the rest of `all`. */
  partition(side: readonly string[], all: readonly string[]): void {
    const others = all.filter((name) => !side.includes(name));
    for (const a of side) for (const b of others) this.setBoth(a, b, { cut: true });
  }

  heal(): void {
    this.faulty.clear();
    this.emit('change');
  }
}
