/** Control characters can move the cursor or retitle a window; the others reverse what follows. */
const UNPRINTABLE = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Someone else's text, made safe to write to a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, '');
}

/** A result, on standard output. */
export function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

/** Anything else that a person should know, on standard error. */
export function notify(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}
