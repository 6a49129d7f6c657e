// Writes and reads an export. It is JSON Lines: a header, then the whole log in stamp order, one event
// a line. After those it has each file as lines of one piece in base64, and a line that ends it.
import { crc32 } from 'node:zlib';
import { z } from 'zod';
import { parseJson } from '../../shared/json.ts';
import { describeIssue } from '../../shared/protocol/errors.ts';
import { type LogEvent, logEventSchema } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Stamp } from '../../shared/time/stamp.ts';
import { covers, seqOf, type Vector } from '../../shared/time/vector.ts';
import { decoderFor } from '../api/text-decoder.ts';
import { DamagedBlob } from '../blobs/blob-store.ts';
import type { Chunks } from '../blobs/incoming.ts';
import { type Blob, type Hash, hashOfList, hashSchema, Lister } from '../blobs/pieces.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import type { EventLog } from '../store/event-log.ts';
import type { FolderFiles } from './folder-files.ts';

const FORMAT = 'causeway-log';

/** An export with no files says 1, so that a replica which knows nothing of files can import it. */
const versionWith = (files = 0): 1 | 2 => (files > 0 ? 2 : 1);

const headerSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal([1, 2]),
  /** The workspace's fingerprint. */
  workspace: z.string(),
  /** How many lines follow, which is what reveals a file that was cut short. */
  events: z.int().nonnegative(),
  /** How many files follow the events. */
  files: z.int().nonnegative().optional(),
});
type Header = z.infer<typeof headerSchema>;

const eventLineSchema = logEventSchema.extend({ check: z.string() });

/**
 * Catches damage that leaves a line valid JSON. It covers the values and not their spelling, so a
 * file may pass through tools that reformat it. It is no defence against forgery.
 */
function checksumOf({ stamp, seq, deps, sentAt, kind, body }: LogEvent): string {
  const values = [stamp, seq, Object.entries(deps).sort(), sentAt, kind, body];
  return crc32(JSON.stringify(values)).toString(16).padStart(8, '0');
}

export function headerLine(workspace: string, events: number, files = 0): string {
  const header: Header = {
    format: FORMAT,
    version: versionWith(files),
    workspace,
    events,
    files: files || undefined,
  };
  return `${JSON.stringify(header)}\n`;
}

/** Plain ASCII, which no code page can garble and no terminal can take for a command. */
export function eventLine(event: LogEvent): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify({ ...event, check: checksumOf(event) });
  return `${json.replace(/[\u007f-\uffff]/g, escape)}\n`;
}

/** The text of an export, a page at a time. Replicas with equal logs give equal text. */
export function* exportLog(
  log: EventLog,
  workspace: string,
  onProgress?: (events: number) => void,
  filesToFollow = 0,
): Generator<string> {
  yield headerLine(workspace, log.count, filesToFollow);
  const written: Vector = new Map();
  for (let count = 0; count < log.count;) {
    const page = log.missingFrom(written, LIMITS.pageEvents, LIMITS.pageChars);
    if (page.length === 0 || page.some(isDamaged)) {
      throw new Error('the log is damaged; run "causeway verify"');
    }
    for (const { stamp, seq } of page) written.set(originOf(stamp), seq);
    yield page.map(eventLine).join('');
    count += page.length;
    onProgress?.(count);
  }
}

/** Each page is one commit on a replica that may be serving people, so it is kept short. */
const PAGE_EVENTS = 250;

export interface LogPage {
  readonly events: LogEvent[];
  /** Events read so far, this page included, and in the whole file. */
  readonly read: number;
  readonly total: number;
}

const anyVersionSchema = z.object({
  format: z.literal(FORMAT),
  version: z.int(),
  files: z.int().optional(),
});

function parseHeader(line: Line, workspace: string): Header {
  const damaged = (cause: string): Error => new DamagedLine(line.number, cause);
  const json = parseJson(line.text);
  const { version, files } = anyVersionSchema.safeParse(json).data ?? {};
  if (version === undefined) throw damaged('it is not the header that "causeway export" writes');
  if (version > versionWith(files)) {
    throw damaged('a newer Causeway wrote the file; upgrade this one');
  }
  const { data: header, error } = headerSchema.safeParse(json);
  if (error) throw damaged(`the header is damaged (${describeIssue(error)})`);
  if (header.workspace === workspace) return header;
  throw damaged('the file is from another workspace, or from before the key was replaced');
}

function parseEvent(line: Line): LogEvent {
  const damaged = (cause: string): Error => new DamagedLine(line.number, cause);
  const json = parseJson(line.text);
  if (json === undefined) throw damaged('it is not JSON: it was cut short or damaged');
  const { data, error } = eventLineSchema.safeParse(json);
  if (error) {
    const isHeader = anyVersionSchema.safeParse(json).success;
    if (isHeader) throw damaged('a second export starts here; import each by itself');
    throw damaged(`it is not an event (${describeIssue(error)})`);
  }
  const { check, ...event } = data;
  if (check === checksumOf(event)) return event;
  throw damaged('it was changed after the export: its checksum is wrong');
}

/**
 * Reads an export in bounded memory, and throws `DamagedLine` at the first fault. An export holds
 * the whole past of each event, so one that reads to its end can be merged into any replica.
 */
export async function* readLog(bytes: Chunks, workspace: string): AsyncGenerator<LogPage> {
  const seen: Vector = new Map();
  let header: Header | undefined;
  let lastStamp: Stamp = '';
  let lastLine = 0;
  let read = 0;
  let events: LogEvent[] = [];
  let chars = 0;

  for await (const line of textLines(bytes, LIMITS.peerFrameBytes)) {
    lastLine = line.number;
    if (!header) {
      header = parseHeader(line, workspace);
      continue;
    }
    if (header.files && read === header.events) break;
    const event = parseEvent(line);
    const origin = originOf(event.stamp);
    if (event.stamp <= lastStamp) throw new DamagedLine(lastLine, 'it is repeated or out of order');
    if (event.seq !== seqOf(seen, origin) + 1 || !covers(seen, event.deps)) {
      throw new DamagedLine(lastLine, 'it follows an event that is missing from the lines above');
    }
    if (++read > header.events) {
      throw new DamagedLine(lastLine, `the header announces only ${header.events} events`);
    }
    seen.set(origin, event.seq);
    lastStamp = event.stamp;
    events.push(event);
    chars += line.text.length;
    if (events.length >= PAGE_EVENTS || chars >= LIMITS.pageChars) {
      yield { events, read, total: header.events };
      events = [];
      chars = 0;
    }
  }

  if (!header) throw new DamagedLine(1, 'the file is empty');
  if (read < header.events) {
    const cause = `the file ends after ${read} of its ${header.events} events: it is incomplete`;
    throw new DamagedLine(lastLine, cause);
  }
  yield { events, read, total: header.events };
}

const fileLineSchema = z.object({
  file: hashSchema,
  data: z.string().optional(),
  /** `lost`: it was deleted, or found damaged, while it was being written out. */
  end: z.enum(['whole', 'lost']).optional(),
});
type FileLine = z.infer<typeof fileLineSchema>;

const fileLine = (line: FileLine): string => `${JSON.stringify(line)}\n`;

export async function* fileLines(
  files: FolderFiles,
  blobs: readonly Blob[],
  onLost: () => void,
): AsyncGenerator<string> {
  for (const blob of blobs) {
    const file = blob.hash;
    try {
      for await (const piece of files.read(blob)) {
        yield fileLine({ file, data: piece.toString('base64') });
      }
      yield fileLine({ file, end: 'whole' });
    } catch (error) {
      if (!(error instanceof DamagedBlob)) throw error;
      onLost();
      yield fileLine({ file, end: 'lost' });
    }
  }
}

export interface ExportedFile {
  readonly hash: Hash;
  /** Whatever of it is not read is skipped. Of a lost file, it gives only a part. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** Reads an export's files in bounded memory. The caller owes that its events have been checked. */
export async function* readFiles(bytes: Chunks): AsyncGenerator<ExportedFile> {
  const lines = textLines(bytes, LIMITS.peerFrameBytes);
  let number = 0;
  const next = async (): Promise<Line> => {
    const step = await lines.next();
    if (step.done) {
      throw new DamagedLine(number, 'the export ends before its last file: it is incomplete');
    }
    number = step.value.number;
    return step.value;
  };
  const { events, files = 0 } = headerSchema.parse(JSON.parse((await next()).text));
  if (files === 0) return;
  for (let skipped = 0; skipped < events; skipped++) await next();

  async function* chunksFrom(first: FileLine): AsyncGenerator<Buffer> {
    const lister = new Lister();
    let line = first;
    for (; !line.end && line.file === first.file; line = parseFileLine(await next())) {
      const chunk = Buffer.from(line.data ?? '', 'base64');
      lister.add(chunk);
      yield chunk;
    }
    const isSound = line.end === 'lost' || hashOfList(lister.finish()) === first.file;
    if (line.file === first.file && isSound) return;
    throw new DamagedLine(number, 'the file that ends here was changed after the export');
  }

  for (let read = 0; read < files; read++) {
    const first = parseFileLine(await next());
    const chunks = chunksFrom(first);
    // With no `return`, a reader that stops early leaves the rest to be skipped here.
    const unclosable = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
    yield { hash: first.file, chunks: unclosable };
    for await (const chunk of chunks) void chunk;
  }
  const extra = await lines.next();
  if (!extra.done) {
    throw new DamagedLine(extra.value.number, `the header announces only ${files} files`);
  }
}

function parseFileLine({ number, text }: Line): FileLine {
  try {
    return fileLineSchema.parse(JSON.parse(text));
  } catch {
    throw new DamagedLine(number, 'it is not a part of a file: it was cut short or damaged');
  }
}

interface Line {
  /** Counts from 1, blank lines included, as an editor does. */
  readonly number: number;
  readonly text: string;
}

/** What is wrong with a file, and where. */
export class DamagedLine extends Error {
  override readonly name = 'DamagedLine';

  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(`line ${line}: ${cause}`);
  }
}

/** Files that people pass by mistake, by their first bytes in hex. */
const NOT_TEXT = [
  [/^1f8b|^504b0304|^28b52ffd/, 'it is compressed; unpack it first'],
  [/^53514c69/, 'it is a backup, which is restored by putting it in place as causeway.db'],
] as const;

async function* decode(bytes: Chunks): AsyncGenerator<string> {
  let decoder: ReturnType<typeof decoderFor> | undefined;
  for await (const chunk of bytes) {
    if (!decoder) {
      const signature = Buffer.from(chunk.subarray(0, 4)).toString('hex');
      const mistake = NOT_TEXT.find(([pattern]) => pattern.test(signature));
      if (mistake) throw new DamagedLine(1, mistake[1]);
    }
    yield (decoder ??= decoderFor(chunk)).decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

/** The lines that are not blank, trimmed, from UTF-8 or UTF-16 with any line ending. */
export async function* textLines(bytes: Chunks, maxLineChars: number): AsyncGenerator<Line> {
  let number = 1;
  let line = '';
  let endedInReturn = false;
  for await (const chunk of decode(bytes)) {
    if (chunk === '') continue;
    const rest = endedInReturn ? chunk.replace(/^\n/, '') : chunk;
    endedInReturn = chunk.endsWith('\r');
    for (const [index, part] of rest.split(/\r\n?|\n/).entries()) {
      if (index > 0) {
        if (line.trim() !== '') yield { number, text: line.trim() };
        number++;
        line = '';
      }
      line += part;
      if (line.length > maxLineChars) throw new DamagedLine(number, 'it is too long for an event');
    }
  }
  if (line.trim() !== '') yield { number, text: line.trim() };
}
