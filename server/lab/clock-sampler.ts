import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import type { ClockSample } from '../../shared/lab/snapshot.ts';
import type { Machine } from './machine.ts';

const SAMPLE_MS = 300;

interface Sampled {
  readonly running: readonly Machine[];
  readonly startedAtMs: number;
  readonly nowMs: () => number;
}

/** Reads every replica's clocks a few times a second, for the plots. */
export class ClockSampler {
  samples: ClockSample[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly cluster: Sampled) {}

  /** Starts a new plot, unless one is being drawn. */
  resume(): void {
    if (this.timer) return;
    this.samples = [];
    this.timer = setInterval(() => this.sample(), SAMPLE_MS);
  }

  /** Keeps the plot as it is, so that the end of a scenario does not scroll away. */
  pause(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private sample(): void {
    const { running, startedAtMs, nowMs } = this.cluster;
    const sample: ClockSample = { atMs: nowMs(), clocks: {} };
    if (sample.atMs === this.samples.at(-1)?.atMs) return;
    for (const machine of running) {
      const { wallMs, logicalMs } = machine.status().clock;
      sample.clocks[machine.name] = {
        wallMs: wallMs - startedAtMs,
        logicalMs: logicalMs - startedAtMs,
      };
    }
    this.samples = [...this.samples, sample].slice(-LAB_LIMITS.clockSamples);
  }
}
