import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { ApiServices } from '../api/services.ts';
import type { Reply } from '../chat/bots/replies.ts';
import { flagArgument, parseArguments, textArgument } from './arguments.ts';
import { decodePayload, type SlackRoute } from './body.ts';
import { hasContent, readContent } from './content.ts';
import { SlackRefusal } from './errors.ts';
import type { Fields } from './fields.ts';
import type { Names } from './text/names.ts';
import { exactStamp } from './ts.ts';
import { SlackView } from './view.ts';

/** What follows it in a `response_url` is the interaction's ticket. */
export const REPLIES_PATH = '/hooks/replies/';

const replySchema = z.object({
  response_type: z.enum(['ephemeral', 'in_channel']).optional(),
  replace_original: flagArgument.default(false),
  delete_original: flagArgument.default(false),
  thread_ts: textArgument.optional(),
});

/** What a bot sends to a `response_url`, or with its acknowledgement of a command. */
export function readReply(fields: Fields, names: Names): Reply {
  const { response_type, thread_ts, ...asked } = parseArguments(replySchema, fields);
  const thread = thread_ts && exactStamp(thread_ts);
  if (thread_ts && !thread) throw new SlackRefusal('thread_not_found', 'Send the whole thread_ts');
  return {
    content: hasContent(fields)
      ? readContent(fields, names, { hasControls: true }).content
      : undefined,
    isPublic: response_type === 'in_channel',
    original: asked.delete_original ? 'delete' : asked.replace_original ? 'replace' : undefined,
    thread,
  };
}

export async function postReply(
  { chat, gate, publicUrl }: ApiServices,
  { params, headers, body = Buffer.alloc(0) }: FastifyRequest<SlackRoute>,
): Promise<'ok'> {
  const ticket = params['*'];
  const actor = chat.replies.actorOf(ticket);
  gate.chargeWrite(actor);
  const payload = await decodePayload(body, headers['content-type'] ?? '');
  await chat.replies.later(
    ticket,
    readReply(payload, new SlackView({ chat, publicUrl }, actor).names),
  );
  return 'ok';
}
