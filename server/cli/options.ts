import { type Command, InvalidArgumentError, Option } from 'commander';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { notify } from './terminal.ts';

export interface DataFlags {
  data: string;
}

const variableFor = (name: string): string => `CAUSEWAY_${name.toUpperCase().replaceAll('-', '_')}`;

/** A flag with a value, which its variable may give instead: CAUSEWAY_RATE_LIMIT for --rate-limit. */
export function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(variableFor(option.name()));
}

export function dataOption(): Option {
  return setting('--data <dir>', "the replica's data folder").argParser(parsePath).default('data');
}

/** A shell leaves the `~` in `--data=~/chat` and in a service's variables. What is there wins. */
export function parsePath(path: string): string {
  return existsSync(path) ? path : path.replace(/^~(?=\/|$)/, homedir);
}

/** A flag with no value. Commander would take even "false" in its variable for on: see `isOn`. */
export function toggle(name: string, description: string): Option {
  return new Option(`--${name}`, `${description} (env: ${variableFor(name)})`);
}

/** What the variable of a toggle says, if it is set. */
export function isOn(name: string): boolean | undefined {
  const variable = variableFor(name);
  const value = process.env[variable]?.trim();
  if (value === undefined) return undefined;
  if (/^(1|true|yes|on)$/i.test(value)) return true;
  if (/^(0|false|no|off)$/i.test(value)) return false;
  throw new Error(`${variable} must be true or false, not ${JSON.stringify(value)}.`);
}

/** Both CAUSEWAY_NO_DISCOVER=true and CAUSEWAY_DISCOVER=false stand for --no-discover. */
export function staysOn(name: string): boolean {
  return isOn(`no-${name}`) !== true && isOn(name) !== false;
}

/**
 * Service managers pass unset variables as empty ones. An empty key stays, to be refused: it is
 * what a failed `$(causeway key)` leaves, and must not quietly start a second workspace.
 * Kubernetes sets CAUSEWAY_PORT=tcp://… in every pod beside a service of our name.
 */
export function dropUnmeantVariables(): void {
  if (process.env.CAUSEWAY_PORT?.includes('://')) delete process.env.CAUSEWAY_PORT;
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('CAUSEWAY_') && name !== 'CAUSEWAY_KEY' && !value?.trim()) {
      delete process.env[name];
    }
  }
}

export function givenWorkspaceKey(): string | undefined {
  const key = process.env.CAUSEWAY_KEY?.trim();
  if (key === undefined || key.length >= LIMITS.minWorkspaceKeyChars) return key;
  throw new Error(
    `The workspace key in CAUSEWAY_KEY must have at least ${LIMITS.minWorkspaceKeyChars} characters, and it has ${key.length}.`,
  );
}

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (/^\s*\d+\s*$/.test(text) && value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

const addingParsers = new WeakSet<object>();

/** The parser of a flag that may be repeated. Each use adds what `parse` makes of it. */
export function repeatable<T>(parse: (text: string) => T[]): (text: string, earlier?: T[]) => T[] {
  const parser = (text: string, earlier: T[] = []): T[] => [...earlier, ...parse(text)];
  addingParsers.add(parser);
  return parser;
}

/**
 * Says so whenever a value is set aside: a flag's by a later one, or a list's variable by its flag.
 * It is no error, since scripts put their own flags after a wrapper's. A value may be a secret.
 */
export function reportOverrides(command: Command): void {
  command.commands.forEach(reportOverrides);
  for (const option of command.options.filter(({ required }) => required)) {
    const { long, envVar = '', parseArg } = option;
    const values = new Set<string>();
    command.on(`option:${option.name()}`, (value: string) => {
      if (values.has(value)) return;
      values.add(value);
      if (!parseArg || !addingParsers.has(parseArg)) {
        if (values.size === 2) notify(`causeway: ${long} is given twice. Only the last counts.`);
      } else if (values.size === 1 && process.env[envVar]) {
        notify(`causeway: ${long} is given, so ${envVar} does not count.`);
      }
    });
  }
}
