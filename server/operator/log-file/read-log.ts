import { z } from 'zod';
import { parseJson } from '../../../shared/json.ts';
import { describeIssue } from '../../../shared/protocol/errors.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { covers, seqOf, type Vector } from '../../../shared/time/vector.ts';
import type { Chunks } from '../../blobs/incoming.ts';
import { checksumOf, eventLineSchema, FORMAT, headerSchema, versionWith } from './format.ts';
import type { Header } from './format.ts';
import { DamagedLine, textLines, type Line } from './text-lines.ts';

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
