import type { FastifyReply, FastifyRequest } from 'fastify';
import { ERROR_STATUS, type ErrorCode, type Refusal } from '../../shared/protocol/errors.ts';
import type { ApiServices } from '../api/services.ts';
import { decodePayload, type SlackRoute } from './body.ts';
import { readContent } from './content.ts';
import { SlackRefusal, slackCodeOf } from './errors.ts';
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
