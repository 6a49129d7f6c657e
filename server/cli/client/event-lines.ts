import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { printable } from '../terminal.ts';

const REMARKS: Partial<Record<StreamEvent['kind'], string>> = {
  'message.posted': '',
  'message.edited': ' (edited)',
  'message.deleted': '',
};

/** A post, an edit or a deletion, for a person. Other events have no line. */
export function describeEvent(event: StreamEvent, channelName: string): string | undefined {
  const remark = REMARKS[event.kind];
  if (remark === undefined || !('message' in event)) return undefined;
  const { sentAt, editedAt = sentAt, author, thread, text, files = [], deleted } = event.message;
  const time = new Date(editedAt).toTimeString().slice(0, 8);
  const said = [text, ...files.map(({ name }) => `[file: ${name}]`)].filter(Boolean).join(' ');
  // Indented, so that no text can pass for a line from someone else.
  const body = deleted ? '(deleted)' : said.replaceAll('\n', '\n    ');
  return printable(
    `${time} ${channelName} ${author.name}${thread ? ' (reply)' : ''}${remark}: ${body}`,
  );
}

/** JSON leaves some control characters raw. As escapes they are harmless, and nothing is lost. */
export function jsonLine(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) =>
    printable(unit) ? unit : `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
