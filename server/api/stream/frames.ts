import { z } from 'zod';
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
}

const compiledFrameSchema = z.compile(clientFrameSchema);

export function readFrame(data: string | Buffer): ClientFrame | MalformedFrame {
  let value: unknown;
  try {
    value = withoutNulls(parseJson(data));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { type: 'malformed', refusal: new Refusal('invalid_frame', error.message) };
  }
  const { data: frame, error } = compiledFrameSchema.safeParse(value);
  if (!error) return frame;
  const refusal = new Refusal('invalid_frame', describeIssue(error));
  const { data: key } = keySchema.safeParse((value as { key?: unknown } | null)?.key);
  return { type: 'malformed', refusal, key, id: (value as { id?: unknown } | null)?.id };
}
