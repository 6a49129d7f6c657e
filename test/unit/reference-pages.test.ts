import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ERROR_STATUS } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';

const UNITS = { Ki: 2 ** 10, Mi: 2 ** 20, KiB: 2 ** 10, MiB: 2 ** 20, s: 1000, days: 86_400_000 };

/** The rows of a page's tables that have a name and then a number, as name and value. */
function numbersIn(page: string) {
  const rows = readFileSync(page, 'utf8').matchAll(/^\| `(\w+)` +\| ([\d,]+) (\w*)/gm);
  return Object.fromEntries(
    [...rows].map(([, name, digits, unit]) => [
      name,
      Number(digits.replaceAll(',', '')) * (unit ? UNITS[unit] : 1),
    ]),
  );
}

test('the table of limits is the limits', () => {
  expect(numbersIn('docs/limits.md')).toEqual(LIMITS);
});

test('the table of errors has every code, with its status', () => {
  expect(numbersIn('docs/api.md')).toEqual(ERROR_STATUS);
});
