import type { Moment, PlaybackView } from '../../shared/lab/snapshot.ts';
import type { Pacing } from './pacing.ts';

const MOMENT_MS = 100;

const stepOf = ({ story }: Moment): number => story?.steps.length ?? 0;

/**
 * Replicas cannot run backwards, so a story is recorded as it is told. To go back is to look at
 * that recording, while the cluster stays paused at the end of it.
 */
export class Playback {
  private readonly moments: Moment[] = [];
  /** For each step, the moment at which it was done. Stepping goes from one to the next. */
  private readonly marks: number[] = [];
  /** Undefined in the present. */
  private position: number | undefined;
  private isReplaying = false;
  private isRecording = true;
  private readonly timer = setInterval(() => this.tick(), MOMENT_MS);

  constructor(
    private readonly pacing: Pacing,
    private readonly present: () => Moment,
  ) {
    pacing.onStepDone = () => {
      this.marks.push(this.moments.length);
      this.record();
    };
  }

  /** The recorded moment that is being looked at, if any. */
  get past(): Moment | undefined {
    return this.position === undefined ? undefined : this.moments[this.position];
  }

  get view(): PlaybackView {
    const { length } = this.moments;
    return { state: this.state, position: this.position ?? length, length, marks: [...this.marks] };
  }

  play(): void {
    if (!this.past && this.isRecording) return this.pacing.play();
    this.position ??= 0;
    this.isReplaying = true;
  }

  pause(): void {
    this.isReplaying = false;
    if (this.isRecording) this.pacing.pause();
  }

  /** Any position beyond the recording is the present. */
  seek(position: number): void {
    this.pause();
    this.position = position < this.moments.length ? position : undefined;
  }

  back(): void {
    const isAtEnding = !this.past && !this.isRecording;
    const mark = isAtEnding ? this.marks.at(-1) : this.marks[this.shownStep - 2];
    this.seek(mark ?? 0);
  }

  next(): void {
    const stepsBehind = stepOf(this.present()) - this.shownStep;
    // While a story is being told, its latest step is the present.
    const isNearPresent = this.isRecording && stepsBehind <= 1;
    if (this.past) this.seek(isNearPresent ? Infinity : (this.marks[this.shownStep] ?? Infinity));
    if (this.isRecording && stepsBehind === 0) this.pacing.next();
  }

  /** The story is over. Its recording can still be played. */
  endRecording(): void {
    this.isRecording = false;
  }

  close(): void {
    clearInterval(this.timer);
  }

  private get state(): PlaybackView['state'] {
    if (this.past) return this.isReplaying ? 'playing' : 'paused';
    return this.isRecording ? this.pacing.state : 'paused';
  }

  /** Steps count from 1. */
  private get shownStep(): number {
    return stepOf(this.past ?? this.present());
  }

  private tick(): void {
    if (this.position === undefined) {
      if (this.state === 'playing') this.record();
    } else if (this.isReplaying && ++this.position >= this.moments.length) {
      this.seek(Infinity);
      if (this.pacing.state === 'paused') this.pacing.play();
    }
  }

  private record(): void {
    this.moments.push(this.present());
  }
}
