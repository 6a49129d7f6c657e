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
    if (this.past) this.isReplaying = true;
    else if (this.isRecording) this.pacing.play();
    else this.replayAll();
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
    const step = stepOf(this.past ?? this.present());
    const isAtEnding = !this.past && !this.isRecording;
    this.seek(this.marks[step - (isAtEnding ? 1 : 2)] ?? 0);
  }

  next(): void {
    const { past } = this;
    const shown = stepOf(past ?? this.present());
    const latest = stepOf(this.present());
    if (past)
      this.seek(shown + 1 === latest && this.isRecording ? Infinity : this.markAfter(shown));
    if (shown === latest && this.isRecording) this.pacing.next();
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

  private markAfter(step: number): number {
    return this.marks[step] ?? Infinity;
  }

  private replayAll(): void {
    this.seek(0);
    this.isReplaying = true;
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
