import type { SystemClock } from '../../shared/time/system-clock.ts';

/** Further from real time than this, a replica would miss heartbeats or time them out. */
const MONOTONIC_RATE = { least: 0.5, most: 2 };

interface Smear {
  readonly fromMs: number;
  readonly overMs: number;
  readonly byMs: number;
}

/** A machine's clocks, made wrong on purpose. It outlives the runs of its replica, as they would. */
export class FaultyClock implements SystemClock {
  #rate = 1;
  #rateSetMs: number;
  /** What earlier rates gained or lost. */
  #wallDriftMs = 0;
  #monotonicDriftMs = 0;
  #steppedMs = 0;
  #smear: Smear | undefined;

  constructor(private readonly real: SystemClock) {
    this.#rateSetMs = real.monotonicMs();
  }

  get rate(): number {
    return this.#rate;
  }

  /** The wall clock less real time. */
  get offsetMs(): number {
    return this.#offsetAt(this.real.monotonicMs());
  }

  wallMs(): number {
    return Math.floor(this.real.wallMs() + this.offsetMs);
  }

  monotonicMs(): number {
    const nowMs = this.real.monotonicMs();
    return nowMs + this.#monotonicDriftAt(nowMs);
  }

  /** A bad crystal drives both clocks, so a rate moves the monotonic one too, within bounds. */
  setRate(rate: number): void {
    const nowMs = this.real.monotonicMs();
    this.#wallDriftMs = this.#wallDriftAt(nowMs);
    this.#monotonicDriftMs = this.#monotonicDriftAt(nowMs);
    this.#rateSetMs = nowMs;
    this.#rate = rate;
  }

  step(byMs: number): void {
    this.#steppedMs += byMs;
  }

  setOffset(offsetMs: number): void {
    this.#smear = undefined;
    this.step(offsetMs - this.offsetMs);
  }

  /** Spreads a step of the wall clock evenly over a time. */
  smear(byMs: number, overMs: number): void {
    const fromMs = this.real.monotonicMs();
    this.step(this.#smearedAt(fromMs));
    this.#smear = { fromMs, overMs, byMs };
  }

  #offsetAt(nowMs: number): number {
    return this.#steppedMs + this.#wallDriftAt(nowMs) + this.#smearedAt(nowMs);
  }

  #wallDriftAt(nowMs: number): number {
    return this.#wallDriftMs + (nowMs - this.#rateSetMs) * (this.#rate - 1);
  }

  #monotonicDriftAt(nowMs: number): number {
    const rate = Math.min(Math.max(this.#rate, MONOTONIC_RATE.least), MONOTONIC_RATE.most);
    return this.#monotonicDriftMs + (nowMs - this.#rateSetMs) * (rate - 1);
  }

  #smearedAt(nowMs: number): number {
    if (!this.#smear) return 0;
    const { fromMs, overMs, byMs } = this.#smear;
    return byMs * Math.min(1, (nowMs - fromMs) / overMs);
  }
}
