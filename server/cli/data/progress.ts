import { messageOf } from '../../../shared/protocol/errors.ts';
import { counted } from '../../../shared/wording.ts';
import type { FileTally } from '../../operator/folder-files.ts';
import { notify } from '../terminal.ts';

const REDRAW_MS = 200;
const LOG_EVERY_MS = 2000;
const CLEAR_LINE = '\r\x1b[K';

/** On a terminal, one line that is redrawn. Elsewhere, a line now and then. Quick work shows none. */
export class Progress {
  private shownAtMs = performance.now();
  private isDrawn = false;

  constructor(private readonly unit = 'events') {}

  update(activity: string, done: number, total: number, unit = this.unit): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAtMs < (isTTY ? REDRAW_MS : LOG_EVERY_MS)) return;
    this.shownAtMs = performance.now();
    this.isDrawn = isTTY;
    const line = `${activity} ${done.toLocaleString('en')} of ${total.toLocaleString('en')} ${unit}`;
    process.stderr.write(isTTY ? CLEAR_LINE + line : `${line}\n`);
  }

  end(): void {
    if (this.isDrawn) process.stderr.write(CLEAR_LINE);
    this.isDrawn = false;
  }
}

/** `done` is how far it came, as in "3 files". */
export function importStopped(done: string, cause: unknown): Error {
  const stopped = `The import stopped after ${done}; run it again to finish`;
  return new Error(`${stopped}. ${messageOf(cause)}`, { cause });
}

/** Says what a backup or an export holds of the shared files. */
export function reportFiles({ copied, lacking }: FileTally): void {
  if (copied > 0) notify(`It holds ${counted(copied, 'shared file')}.`);
  if (lacking === 0) return;
  notify(`It lacks ${counted(lacking, 'shared file')} that this replica has no sound copy of.`);
}
