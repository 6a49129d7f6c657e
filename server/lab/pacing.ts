import { setTimeout as sleep } from 'node:timers/promises';
import type { PlaybackView } from '../../shared/lab/snapshot.ts';
import { systemClock } from '../runtime/system.ts';
import { PausableClock } from './pausable-clock.ts';

const POLL_MS = 10;

/**
 * Decides when a story may go on. A pause stops the time of the whole cluster, so that its
 * replicas and links really are as the page shows them.
 */
export class Pacing {
  /** Told once for each step, when all that the step does has been done. */
  onStepDone: (() => void) | undefined;
  private current: PlaybackView['state'] = 'playing';
  private readonly interruption = new AbortController();
  private readonly readerTime = new PausableClock(systemClock);
  private readUntilMs = 0;
  private step = 0;
  private doneStep = 0;
  /** The reader has asked for this step, so none before it is left time to be read. */
  private wantedStep = 0;
  private pausesAtWanted = false;
  private isStill = false;

  constructor(private readonly clusterTime: PausableClock) {}

  get state(): PlaybackView['state'] {
    return this.current;
  }

  get isInterrupted(): boolean {
    return this.interruption.signal.aborted;
  }

  play(): void {
    this.pausesAtWanted = false;
    this.become('playing');
  }

  pause(): void {
    if (this.current === 'playing') this.become('paused');
  }

  /** From a pause, this plays one step and pauses again. */
  next(): void {
    this.wantedStep = this.step + 1;
    this.pausesAtWanted ||= this.current === 'paused';
    this.become('playing');
  }

  /** Lets time run for good. What is waiting here throws. */
  interrupt(): void {
    this.interruption.abort();
    this.become('playing');
  }

  beginStep(readingMs: number): void {
    this.step += 1;
    this.readUntilMs = this.readerTime.monotonicMs() + readingMs;
  }

  /** Resolves once the step has been read. */
  async finishStep(): Promise<void> {
    if (this.doneStep < this.step) {
      this.doneStep = this.step;
      if (this.pausesAtWanted && this.step >= this.wantedStep) this.pause();
      this.onStepDone?.();
    }
    await this.sleepWhile(
      () => this.step >= this.wantedStep && this.readerTime.monotonicMs() < this.readUntilMs,
    );
  }

  /** The same, with the cluster's time stopped meanwhile. */
  async finishStepStill(): Promise<void> {
    this.setStill(true);
    await this.finishStep();
    this.setStill(false);
  }

  /** Resolves only when the reader asks for more. */
  async finishStepWhenAsked(): Promise<void> {
    this.readUntilMs = 0;
    this.become('waiting');
    await this.finishStep();
  }

  /** Sleeps through any pause as well. */
  async sleepWhile(isTooSoon: () => boolean): Promise<void> {
    const { signal } = this.interruption;
    signal.throwIfAborted();
    while (this.current !== 'playing' || isTooSoon()) await sleep(POLL_MS, undefined, { signal });
  }

  private setStill(isStill: boolean): void {
    this.isStill = isStill;
    this.become(this.current);
  }

  private become(state: PlaybackView['state']): void {
    this.current = state;
    this.readerTime.setStopped(state !== 'playing');
    this.clusterTime.setStopped(!this.isInterrupted && (state !== 'playing' || this.isStill));
  }
}
