import { once } from 'node:events';

/** Control characters can move the cursor or retitle a window; the others reverse what follows. */
const UNPRINTABLE = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Someone else's text, made safe to write to a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '');
}

/** As `printable`, and unable to pose as further lines of a report. */
export function oneLine(text: string): string {
  return printable(text).replace(/\s/g, ' ');
}

/** A result, on standard output. */
export function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

/** Waits for a slow reader, so that a backlog stays in the replica's log and not in memory. */
export async function writeInTurn(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** Anything else that a person should know, on standard error. */
export function notify(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
