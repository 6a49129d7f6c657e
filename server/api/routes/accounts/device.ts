import type { IncomingHttpHeaders } from 'node:http';

// The first match counts, since each browser and system also names those that it descends from.
const BROWSERS = {
  Edge: /Edg(A|iOS)?\//,
  Opera: /OPR\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
};
const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  ChromeOS: /CrOS/,
  macOS: /Mac OS X/,
  Linux: /Linux/,
};

/** Enough for a person to know their own session by. Nothing that the client wrote is stored. */
export function deviceOf({ 'user-agent': agent = '' }: IncomingHttpHeaders): string | undefined {
  const names = [BROWSERS, SYSTEMS].flatMap(
    (patterns) => Object.entries(patterns).find(([, pattern]) => pattern.test(agent))?.[0] ?? [],
  );
  return names.join(' on ') || undefined;
}
