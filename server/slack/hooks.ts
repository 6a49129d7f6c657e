import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { ERROR_STATUS, type ErrorCode, type Refusal } from '../../shared/protocol/errors.ts';
import type { ApiServices } from '../api/services.ts';
import type { Reply } from '../chat/bots/replies.ts';
import { flagArgument, parseArguments, textArgument } from './arguments.ts';
import { decodePayload, type SlackRoute } from './body.ts';
import { hasContent, readContent } from './content.ts';
import { slackCodeOf, SlackRefusal } from './errors.ts';
import type { Fields } from './fields.ts';
import type { Names } from './text/mrkdwn.ts';
import { exactStamp } from './ts.ts';
import { SlackView } from './view.ts';

const ANSWERS: Partial<Record<ErrorCode, readonly [status: number, text: string]>> = {
  invalid_request: [400, 'invalid_payload'],
  invalid_json: [400, 'invalid_payload'],
  missing_token: [404, 'no_service'],
  invalid_token: [404, 'no_service'],
  token_revoked: [404, 'no_service'],
  account_deactivated: [404, 'no_service'],
  invalid_ticket: [404, 'no_service'],
  ticket_expired: [404, 'expired_url'],
  ticket_used: [404, 'used_url'],
  forbidden: [403, 'action_prohibited'],
  channel_archived: [410, 'channel_is_archived'],
};

/** Resolves to the whole answer. Alertmanager and Grafana take anything else for a failure. */
export async function postWebhook(
  { chat, gate, publicUrl }: ApiServices,
  { params, headers, body = Buffer.alloc(0) }: FastifyRequest<SlackRoute>,
): Promise<'ok'> {
  const actor = await chat.access.authenticateWebhook(params['*'].replace(/\/$/, ''));
  gate.chargeWrite(actor);
  const payload = await decodePayload(body, headers['content-type'] ?? '');
  const { content } = readContent(payload, new SlackView({ chat, publicUrl }, actor).names, {
    hasControls: true,
  });
  const slack = { ...content.slack, webhook: true };
  await chat.messages.post(actor, actor.webhookChannel ?? '', { ...content, slack });
  return 'ok';
}

/** Senders match the body against Slack's codes, so the cause in words goes in a header. */
export function refuseWebhook(reply: FastifyReply, refusal: Refusal): void {
  const usual = refusal instanceof SlackRefusal ? undefined : ANSWERS[refusal.code];
  const [status, text] = usual ?? [ERROR_STATUS[refusal.code], slackCodeOf(refusal)];
  const cause = refusal.message.replace(/[^ -~]/g, '?');
  void reply.code(status).header('Causeway-Error', cause).type('text/plain').send(text);
}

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
