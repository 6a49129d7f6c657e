import type { SystemClock } from '../../shared/time/system-clock.ts';

/** Time that can be stopped. It goes on from where it stood, so no reader of it can tell. */
export class PausableClock implements SystemClock {
  private stoppedAt: { readonly wallMs: number; readonly monotonicMs: number } | undefined;
  private lostMs = 0;

  constructor(private readonly real: SystemClock) {}

  get isStopped(): boolean {
    return this.stoppedAt !== undefined;
  }

  wallMs(): number {
    return (this.stoppedAt?.wallMs ?? this.real.wallMs()) - this.lostMs;
  }

  monotonicMs(): number {
    return (this.stoppedAt?.monotonicMs ?? this.real.monotonicMs()) - this.lostMs;
  }

  setStopped(isStopped: boolean): void {
    if (isStopped) {
      this.stoppedAt ??= { wallMs: this.real.wallMs(), monotonicMs: this.real.monotonicMs() };
    } else if (this.stoppedAt) {
      // Rounded down, so that the wall clock stays whole and neither clock goes back.
      this.lostMs += Math.floor(this.real.monotonicMs() - this.stoppedAt.monotonicMs);
      this.stoppedAt = undefined;
    }
  }
}
