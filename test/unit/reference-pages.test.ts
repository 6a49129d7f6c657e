import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^```.*?^```/gms, '');

function relativeLinksIn(page: string) {
  const links = proseOf(page)
    .replace(/(`+).*?\1/g, '')
    .matchAll(/\]\(([^)]+)\)/g);
  return [...links].flatMap(([, url]) => (URL.canParse(url) ? [] : { page, url }));
}

/** The anchors of a page's headings, as GitHub makes them. */
function anchorsIn(page: string) {
  return [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere({ page, url }) {
  const [file, anchor] = url.split('#');
  const target = file ? join(dirname(page), file) : page;
  return existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor));
}

test('every link within the manual leads to a file, and to a heading in it', () => {
  const names = readdirSync('docs').filter((name) => name.endsWith('.md'));
  const links = ['README.md', ...names.map((name) => join('docs', name))].flatMap(relativeLinksIn);
  expect(links).toContainEqual({ page: 'README.md', url: 'docs/limits.md' });
  expect(links.filter((link) => !leadsSomewhere(link))).toEqual([]);
});
