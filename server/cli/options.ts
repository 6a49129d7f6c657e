import { InvalidArgumentError, Option } from 'commander';
import { LIMITS } from '../../shared/protocol/limits.ts';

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
  return setting('--data <dir>', "the replica's data folder").default('data');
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
 */
export function dropEmptyVariables(): void {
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

/** The parser of a flag that may be repeated. Each use adds what `parse` makes of it. */
export function repeatable<T>(parse: (text: string) => T[]): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, ...parse(text)];
}
