import type { SystemClock } from '../../shared/time/system-clock.ts';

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
  #driftedMs = 0;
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
    return nowMs + this.#driftAt(nowMs);
  }

  /** A bad crystal drives both clocks, so a rate moves the monotonic one too. */
  setRate(rate: number): void {
    const nowMs = this.real.monotonicMs();
    this.#driftedMs = this.#driftAt(nowMs);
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
    return this.#steppedMs + this.#driftAt(nowMs) + this.#smearedAt(nowMs);
  }

  #driftAt(nowMs: number): number {
    return this.#driftedMs + (nowMs - this.#rateSetMs) * (this.#rate - 1);
  }

  #smearedAt(nowMs: number): number {
    if (!this.#smear) return 0;
    const { fromMs, overMs, byMs } = this.#smear;
    return byMs * Math.min(1, (nowMs - fromMs) / overMs);
  }
}
