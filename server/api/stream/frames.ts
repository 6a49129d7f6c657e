import { z } from 'zod';
import { parseJson as parseAnyJson } from '../../../shared/json.ts';
import { describeIssue, Refusal } from '../../../shared/protocol/errors.ts';
import { keySchema } from '../../../shared/protocol/messages.ts';
import { type ClientFrame, clientFrameSchema } from '../../../shared/protocol/stream.ts';
import { parseJson, withoutNulls } from '../json.ts';

/** A frame that cannot be read. It keeps its key, so that the sender knows which post failed. */
export interface MalformedFrame {
  readonly type: 'malformed';
  readonly refusal: Refusal;
  readonly key?: string;
  /** The `id` of a bot's answer. */
  readonly id?: unknown;
  readonly request?: number;
}

const compiledFrameSchema = z.compile(clientFrameSchema);

export function readFrame(data: string | Buffer): ClientFrame | MalformedFrame {
  let value: unknown;
  try {
    value = withoutNulls(parseJson(data));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // One that only nests too deep can still say whose it is.
    const request = numberOf(parseAnyJson(String(data)));
    const refusal = request === undefined ? new Refusal('invalid_frame', error.message) : error;
    return { type: 'malformed', refusal, request };
  }
  const { data: frame, error } = compiledFrameSchema.safeParse(value);
  if (!error) return frame;
  const refusal = new Refusal('invalid_frame', describeIssue(error));
  const { data: key } = keySchema.safeParse((value as { key?: unknown } | null)?.key);
  const id = (value as { id?: unknown } | null)?.id;
  return { type: 'malformed', refusal, key, id, request: numberOf(value) };
}

function numberOf(frame: unknown): number | undefined {
  return z.object({ request: z.int() }).safeParse(frame).data?.request;
}
