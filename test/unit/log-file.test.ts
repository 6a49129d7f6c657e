import fc from 'fast-check';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  DamagedLine,
  eventLine,
  exportLog,
  headerLine,
  readLog,
  textLines,
} from '../../server/operator/log-file.ts';
import { openDatabase } from '../../server/store/database.ts';
import { EventLog } from '../../server/store/event-log.ts';
import { formatStamp } from '../../shared/time/stamp.ts';

const WORKSPACE = '0123456789abcdef';
const [A, B] = ['a', 'b'].map((letter) => letter.repeat(16));

const event = (ms, origin, seq, deps, text) => ({
  stamp: formatStamp({ ms, counter: 0 }, origin),
  seq,
  deps,
  sentAt: ms,
  kind: 'post',
  body: JSON.stringify({ text }),
});
const EVENTS = [
  event(1, A, 1, {}, 'Do we have a quiz on Mon?'),
  event(2, B, 1, { [A]: 1 }, 'No'),
  event(3, A, 2, {}, 'Café\r\n北京 \u2028 🎉 \x9b'),
  event(4, A, 3, { [B]: 1 }, 'Good'),
];
const LINES = [headerLine(WORKSPACE, EVENTS.length), ...EVENTS.map(eventLine)];
const FILE = LINES.join('');

async function read(content: string | Uint8Array, chunkBytes = 64) {
  const bytes = Buffer.from(content);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkBytes) {
    chunks.push(bytes.subarray(at, at + chunkBytes));
  }
  const events = [];
  for await (const page of readLog(chunks, WORKSPACE)) events.push(...page.events);
  return events;
}

test('an export is ASCII, in stamp order whatever the order of delivery', () => {
  const log = new EventLog(openDatabase(':memory:'));
  log.transaction(() => [0, 2, 1, 3].forEach((index) => log.append(EVENTS[index])));
  expect([...exportLog(log, WORKSPACE)].join('')).toBe(FILE);
  expect(FILE).toMatch(/^[ -~\n]+$/);
});

describe('a file that went through other programs', () => {
  const crlf = FILE.replaceAll('\n', '\r\n');
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const reformat = (line) =>
    `${JSON.stringify(Object.fromEntries(Object.entries(JSON.parse(line)).reverse()))}\n`;

  test.each([
    ['nothing', FILE],
    ['a byte-order mark', `\ufeff${FILE}`],
    ['CRLF', crlf],
    ['CR', FILE.replaceAll('\n', '\r')],
    ['blank lines and spaces', `\n \n${FILE.replaceAll('\n', ' \n\t\n')}`],
    ['no last line break', FILE.trimEnd()],
    ['UTF-16', utf16(`\ufeff${crlf}`)],
    ['big-endian UTF-16', utf16(`\ufeff${crlf}`).swap16()],
    ['UTF-16 with no mark', utf16(FILE)],
    ['big-endian UTF-16 with no mark', utf16(FILE).swap16()],
    ['other key order, unescaped', LINES.map(reformat).join('')],
  ])('reads the same with %s', async (_change, content) => {
    for (const chunkBytes of [3, 7, 4096]) expect(await read(content, chunkBytes)).toEqual(EVENTS);
  });

  test('has its lines counted as an editor counts them', async () => {
    await expect(read(`\r\n${crlf.replace('Good', 'Bad')}`, 1)).rejects.toThrow(/^line 6:/);
  });
});

test.each([
  ['is empty', '', /line 1: the file is empty/],
  ['has no header', LINES.slice(1).join(''), /line 1: .*not the header/],
  ['is from another workspace', FILE.replace(WORKSPACE, 'other'), /line 1: .*another workspace/],
  ['is from a later version', FILE.replace('"version":1', '"version":2'), /line 1: .*newer/],
  ['is cut inside a line', FILE.slice(0, -20), /line 5: .*not JSON/],
  ['is cut between lines', LINES.slice(0, 3).join(''), /line 3: .*after 2 of its 4 events/],
  ['has a changed word', FILE.replace('No', 'Yes'), /line 3: .*checksum/],
  ['has a field of the wrong type', FILE.replace('"seq":2', '"seq":"2"'), /line 4: .*seq/],
  ["lacks an origin's event", LINES.toSpliced(3, 1).join(''), /line 4: .*missing/],
  ['lacks a dependency', LINES.toSpliced(2, 1).join(''), /line 4: .*missing/],
  ['repeats a line', LINES.toSpliced(2, 0, LINES[1]).join(''), /line 3: .*repeated/],
  ['is two exports', FILE + FILE, /line 6: a second export/],
  ['is compressed', gzipSync(FILE), /compressed/],
  ['is a backup', 'SQLite format 3\0', /it is a backup/],
])('a file that %s is refused with the line and the cause', async (_fault, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('a line without end is refused before it fills memory', async () => {
  function* endless() {
    for (;;) yield Buffer.from('x'.repeat(100));
  }
  await expect(textLines(endless(), 1000).next()).rejects.toThrow(/line 1: it is too long/);
});

test('no damage yields other events, or an error that does not name a line', async () => {
  const splice = fc.tuple(fc.nat(FILE.length), fc.nat(3), fc.uint8Array({ maxLength: 3 }));
  const property = fc.asyncProperty(fc.array(splice, { maxLength: 3 }), async (splices) => {
    const bytes = [...Buffer.from(FILE)];
    for (const [at, removed, added] of splices) bytes.splice(at, removed, ...added);
    const result = await read(Uint8Array.from(bytes)).catch((error) => error);
    if (!(result instanceof DamagedLine)) expect(result).toEqual(EVENTS);
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});
