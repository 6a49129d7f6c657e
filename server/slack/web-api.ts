import type { FastifyReply, FastifyRequest } from 'fastify';
import { ERROR_STATUS, type Refusal } from '../../shared/protocol/errors.ts';
import type { ApiServices } from '../api/services.ts';
import { decodeBody, decodeForm } from './arguments.ts';
import { SlackRefusal, renaming, slackCodeOf } from './errors.ts';
import { stringOf } from './layout/loose.ts';
import { chatMethods } from './methods/chat.ts';
import { conversationMethods } from './methods/conversations.ts';
import { historyMethods } from './methods/history.ts';
import type { Method } from './methods/method.ts';
import { reactionMethods } from './methods/reactions.ts';
import { userMethods } from './methods/users.ts';
import type { SocketMode } from './socket-mode/socket-mode.ts';
import { Turn } from './turn.ts';
import { SlackView, type SlackObject } from './view.ts';

const METHODS: ReadonlyMap<string, Method> = new Map(
  [chatMethods, conversationMethods, historyMethods, reactionMethods, userMethods].flatMap(
    (methods) => Object.entries(methods),
  ),
);

/** Everything after the route's prefix, and the body as it came. */
export interface SlackRoute {
  Params: { '*': string };
  Body: Buffer | undefined;
}

export async function callMethod(
  { chat, gate, clock, scheduler, publicUrl }: ApiServices,
  socketMode: SocketMode,
  request: FastifyRequest<SlackRoute>,
): Promise<SlackObject> {
  const { url, headers, params, body = Buffer.alloc(0) } = request;
  const method = METHODS.get(params['*']);
  if (!method) throw new SlackRefusal('unknown_method', 'Causeway does not have this method');
  const fields = {
    ...decodeForm(/\?.*/.exec(url)?.[0] ?? ''),
    ...(await decodeBody(body, headers['content-type'] ?? '')),
  };

  const patience = gate.patience();
  const token = /^Bearer\s+(.+)/i.exec(headers.authorization ?? '')?.[1] ?? stringOf(fields.token);
  const actor = await gate.authenticate(token, patience);
  if (actor.kind !== 'user') throw new SlackRefusal('not_allowed_token_type', "Use a bot's token");
  if (method.writes) gate.chargeWrite(actor);

  let turn = new Turn(clock);
  const giveWay = async (): Promise<void> => {
    if (!turn.isOver) return;
    await new Promise<void>((resolve) => scheduler.soon(resolve));
    turn = new Turn(clock);
  };
  const answer = await renaming(method.errors ?? {}, () =>
    method.run({
      chat,
      actor,
      fields,
      patience,
      view: new SlackView(chat, actor),
      publicUrl: publicUrl(),
      socketUrl: () => socketMode.admit(actor, reachedAt(request, publicUrl())),
      giveWay,
    }),
  );
  return { ok: true, ...answer };
}

/** The address that has just worked for the bot. Ours knows better of a proxy's TLS and prefix. */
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
