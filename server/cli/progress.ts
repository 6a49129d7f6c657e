const REDRAW_MS = 200;
const LOG_EVERY_MS = 2000;
const CLEAR_LINE = '\r\x1b[K';

/** On a terminal, one line that is redrawn. Elsewhere, a line now and then. Quick work shows none. */
export class Progress {
  private shownAtMs = performance.now();
  private isDrawn = false;

  constructor(private readonly unit = 'events') {}

  update(activity: string, done: number, total: number): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAtMs < (isTTY ? REDRAW_MS : LOG_EVERY_MS)) return;
    this.shownAtMs = performance.now();
    this.isDrawn = isTTY;
    const line = `${activity} ${done.toLocaleString('en')} of ${total.toLocaleString('en')} ${this.unit}`;
    process.stderr.write(isTTY ? CLEAR_LINE + line : `${line}\n`);
  }

  end(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}
