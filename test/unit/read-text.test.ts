import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { readText } from '../../server/cli/client/post.ts';

const TEXT = '  café 北京 🎉\nline 2';
const windows = `${TEXT.replace('\n', '\r\n')}\r\n`;
const read = (bytes: Buffer) => readText(Readable.from([bytes.subarray(0, 1), bytes.subarray(1)]));

test.each([
  ['UTF-8', Buffer.from(`${TEXT}\n`)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${windows}`)],
  ['UTF-16', Buffer.from(`\ufeff${windows}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${windows}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(windows, 'utf16le')],
])('reads %s', async (_what, bytes) => expect(await read(bytes)).toBe(TEXT));

test.each([
  ['a code page', Buffer.from('café', 'latin1'), 'Convert it to UTF-8'],
  ['UTF-32', Buffer.from('fffe000061000000', 'hex'), 'Convert it to UTF-8'],
  ['endless input', Buffer.alloc(2 ** 21, 'y'), 'too long'],
])('refuses %s', (_what, bytes, cause) => expect(read(bytes)).rejects.toThrow(cause));
