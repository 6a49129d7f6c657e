const START_MS = Date.UTC(2026, 0, 1);

/** One machine's clocks. Both follow its crystal; only the wall clock steps or stalls. */
export class FaultyClock {
  private rate = 1;
  private isStalled = false;
  private base = { trueMs: 0, wallMs: START_MS, monotonicMs: 0 };

  constructor(private readonly timeline) {}

  wallMs() {
    return Math.floor(this.base.wallMs + (this.isStalled ? 0 : this.elapsedMs()));
  }

  monotonicMs() {
    return this.base.monotonicMs + this.elapsedMs();
  }

  step(byMs: number) {
    this.base.wallMs += byMs;
  }

  drift(rate: number) {
    this.rebase();
    this.rate = rate;
  }

  stall(isStalled: boolean) {
    this.rebase();
    this.isStalled = isStalled;
  }

  putRight() {
    this.stall(false);
    this.drift(1);
    this.base.wallMs = START_MS + this.timeline.nowMs;
  }

  private elapsedMs() {
    return (this.timeline.nowMs - this.base.trueMs) * this.rate;
  }

  private rebase() {
    const [wallMs, monotonicMs] = [this.wallMs(), this.monotonicMs()];
    this.base = { trueMs: this.timeline.nowMs, wallMs, monotonicMs };
  }
}
