import { pino, type DestinationStream, type Logger } from 'pino';
import { printable } from '../terminal.ts';

/** Logs to standard error: readable lines for a terminal, and JSON lines for anything else. */
export async function createLogger(level: string): Promise<Logger> {
  const { stderr } = process;
  return pino({ level }, stderr.isTTY ? await readableLines(stderr, stderr.hasColors()) : stderr);
}

export async function readableLines(
  terminal: DestinationStream,
  colorize: boolean,
): Promise<DestinationStream> {
  const { prettyFactory } = await import('pino-pretty');
  const prettify = prettyFactory({
    colorize,
    singleLine: true,
    translateTime: 'SYS:HH:MM:ss',
    ignore: 'pid,hostname',
  });
  // A record may quote what a peer calls itself.
  const clean = (_name: string, value: unknown): unknown =>
    typeof value === 'string' ? printable(value) : value;
  return { write: (line) => terminal.write(prettify(JSON.parse(line, clean))) };
}
