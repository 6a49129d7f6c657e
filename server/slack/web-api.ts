import type { FastifyReply, FastifyRequest } from 'fastify';
import { ERROR_STATUS, type Refusal } from '../../shared/protocol/errors.ts';
import type { ApiServices } from '../api/services.ts';
import { sendInSlices } from '../api/slices.ts';
import { decodeBody, decodeForm, type SlackRoute } from './body.ts';
import { SlackRefusal, renaming, slackCodeOf } from './errors.ts';
import { stringOf } from './fields.ts';
import { agentMethods } from './methods/agents.ts';
import { chatMethods } from './methods/chat.ts';
import { conversationMethods, managingMethods } from './methods/conversations.ts';
import { emojiMethods } from './methods/emoji.ts';
import { fileMethods } from './methods/files.ts';
import { groupMethods } from './methods/groups.ts';
import { historyMethods } from './methods/history.ts';
import type { Method } from './methods/call.ts';
import { pinMethods, reactionMethods } from './methods/items.ts';
import { searchMethods } from './methods/search.ts';
import { scheduledMethods } from './methods/scheduled.ts';
import { userMethods } from './methods/users.ts';
import { viewMethods } from './methods/views.ts';
import type { SocketMode } from './delivery/socket-mode.ts';
import type { UploadUrls } from './uploads.ts';
import { SlackView } from './view.ts';

export const METHODS: ReadonlyMap<string, Method> = new Map(
  [
    agentMethods,
    chatMethods,
    conversationMethods,
    emojiMethods,
    fileMethods,
    groupMethods,
    historyMethods,
    managingMethods,
    pinMethods,
    reactionMethods,
    searchMethods,
    scheduledMethods,
    userMethods,
    viewMethods,
  ].flatMap((methods) => Object.entries(methods)),
);

/** Every token may call every method. Errbot reads these at its start, to choose Socket Mode. */
const SCOPES =
  `app_mentions:read assistant:write channels:history channels:join channels:manage channels:read
  chat:write chat:write.customize chat:write.public commands connections:write emoji:read files:read files:write
  groups:history groups:read groups:write im:history im:read im:write mpim:history mpim:read
  mpim:write pins:read pins:write reactions:read reactions:write search:read team:read usergroups:read users:read`.replace(
    /\s+/g,
    ',',
  );

export async function callMethod(
  services: ApiServices,
  { socketMode, uploads }: { readonly socketMode: SocketMode; readonly uploads: UploadUrls },
  request: FastifyRequest<SlackRoute>,
  reply: FastifyReply,
): Promise<unknown> {
  const { chat, gate, publicUrl, advertisedUrl } = services;
  const { url, headers, params, body = Buffer.alloc(0) } = request;
  const method = METHODS.get(params['*']);
  const isTest = params['*'] === 'api.test';
  if (!method && !isTest)
    throw new SlackRefusal('unknown_method', 'Causeway does not have this method');
  const fields = {
    ...decodeForm(/\?.*/.exec(url)?.[0] ?? ''),
    ...(await decodeBody(body, headers['content-type'] ?? '')),
  };
  // It needs no token, and gives its arguments back.
  if (!method)
    return reply.send({
      ok: !fields.error,
      error: fields.error,
      args: { ...fields, token: undefined },
    });

  const patience = gate.patience();
  const token = /^Bearer\s+(.+)/i.exec(headers.authorization ?? '')?.[1] ?? stringOf(fields.token);
  const actor = await gate.authenticate(token, patience);
  if (actor.kind !== 'user') throw new SlackRefusal('not_allowed_token_type', "Use a bot's token");
  if (method.onlyListens) gate.charge(actor);
  else if (method.writes) gate.chargeWrite(actor);

  const baseUrl = advertisedUrl ?? reachedAt(request, publicUrl());
  const answer = await renaming(method.errors ?? {}, () =>
    method.run({
      chat,
      actor,
      fields,
      patience,
      nowMs: () => services.replica.nowMs(),
      view: new SlackView(services, actor, baseUrl),
      socketUrl: () => socketMode.admit(actor, baseUrl),
      uploadUrl: (file) => baseUrl + uploads.pathFor(actor, file),
    }),
  );
  return sendInSlices(reply.header('X-OAuth-Scopes', SCOPES), services, { ok: true, ...answer });
}

/** The address that has just worked for the bot, which is better than our guess at our own. */
function reachedAt({ protocol, host }: FastifyRequest, publicUrl: string): string {
  return !host || host === new URL(publicUrl).host ? publicUrl : `${protocol}://${host}`;
}

/** Slack's clients retry any status but 200 for half an hour, so only "try again" may have one. */
export function refuseCall(reply: FastifyReply, refusal: Refusal): void {
  const status = ERROR_STATUS[refusal.code];
  void reply.code(status === 429 || status === 503 ? status : 200).send({
    ok: false,
    error: slackCodeOf(refusal),
    detail: refusal.message,
  });
}
