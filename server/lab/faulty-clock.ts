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
  private currentRate = 1;
  private rateSetMs: number;
  /** What earlier rates gained or lost. */
  private wallDriftMs = 0;
  private monotonicDriftMs = 0;
  private steppedMs = 0;
  private lastSmear: Smear | undefined;

  constructor(private readonly real: SystemClock) {
    this.rateSetMs = real.monotonicMs();
  }

  get rate(): number {
    return this.currentRate;
  }

  /** The wall clock less real time. */
  get offsetMs(): number {
    return this.offsetAt(this.real.monotonicMs());
  }

  wallMs(): number {
    return Math.floor(this.real.wallMs() + this.offsetMs);
  }

  monotonicMs(): number {
    const nowMs = this.real.monotonicMs();
    return nowMs + this.monotonicDriftAt(nowMs);
  }

  /** A bad crystal drives both clocks, so a rate moves the monotonic one too, within bounds. */
  setRate(rate: number): void {
    const nowMs = this.real.monotonicMs();
    this.wallDriftMs = this.wallDriftAt(nowMs);
    this.monotonicDriftMs = this.monotonicDriftAt(nowMs);
    this.rateSetMs = nowMs;
    this.currentRate = rate;
  }

  step(byMs: number): void {
    this.steppedMs += byMs;
  }

  setOffset(offsetMs: number): void {
    this.lastSmear = undefined;
    this.step(offsetMs - this.offsetMs);
  }

  /** Spreads a step of the wall clock evenly over a time. */
  smear(byMs: number, overMs: number): void {
    const fromMs = this.real.monotonicMs();
    this.step(this.smearedAt(fromMs));
    this.lastSmear = { fromMs, overMs, byMs };
  }

  private offsetAt(nowMs: number): number {
    return this.steppedMs + this.wallDriftAt(nowMs) + this.smearedAt(nowMs);
  }

  private wallDriftAt(nowMs: number): number {
    return this.wallDriftMs + (nowMs - this.rateSetMs) * (this.currentRate - 1);
  }

  private monotonicDriftAt(nowMs: number): number {
    const rate = Math.min(Math.max(this.currentRate, MONOTONIC_RATE.least), MONOTONIC_RATE.most);
    return this.monotonicDriftMs + (nowMs - this.rateSetMs) * (rate - 1);
  }

  private smearedAt(nowMs: number): number {
    if (!this.lastSmear) return 0;
    const { fromMs, overMs, byMs } = this.lastSmear;
    return byMs * Math.min(1, (nowMs - fromMs) / overMs);
  }
}
