import { crc32 } from 'node:zlib';
import { z } from 'zod';
import { logEventSchema, type LogEvent } from '../../../shared/protocol/event.ts';

// An export is JSON Lines: a header, then the whole log in stamp order, one event a line.

export const FORMAT = 'causeway-log';

/** An export with no files says 1, so that a replica which knows nothing of files can import it. */
export const versionWith = (files = 0): 1 | 2 => (files > 0 ? 2 : 1);

export const headerSchema = z.object({
  format: z.literal(FORMAT),
  version: z.literal([1, 2]),
  /** The workspace's fingerprint. */
  workspace: z.string(),
  /** How many lines follow, which is what reveals a file that was cut short. */
  events: z.int().nonnegative(),
  /** How many files follow the events. */
  files: z.int().nonnegative().optional(),
});
export type Header = z.infer<typeof headerSchema>;

export const eventLineSchema = logEventSchema.extend({ check: z.string() });

/**
 * Catches damage that leaves a line valid JSON. It covers the values and not their spelling, so a
 * file may pass through tools that reformat it. It is no defence against forgery.
 */
export function checksumOf({ stamp, seq, deps, sentAt, kind, body }: LogEvent): string {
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
