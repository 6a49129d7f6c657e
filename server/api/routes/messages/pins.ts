import {
  messageResponseSchema,
  pageQuerySchema,
  pageResponseSchema,
} from '../../../../shared/protocol/messages.ts';
import type { ApiServices } from '../../services.ts';
import { sendInSlices } from '../../slices.ts';
import { channelParams, idParams, type Router } from '../router.ts';

export function pinRoutes(router: Router, services: ApiServices): void {
  const { chat } = services;
  router.put(
    '/messages/:id/pin',
    {
      schema: {
        operationId: 'pinMessage',
        summary: 'Pin a message in its channel',
        params: idParams,
        response: { 200: messageResponseSchema },
        refusals: ['message_deleted', 'channel_archived'],
      },
    },
    ({ actor, params }) => chat.messages.pin(actor, params.id, true),
  );

  router.delete(
    '/messages/:id/pin',
    {
      schema: {
        operationId: 'unpinMessage',
        summary: 'Unpin a message, whoever pinned it',
        params: idParams,
        response: { 200: messageResponseSchema },
        refusals: ['channel_archived'],
      },
    },
    ({ actor, params }) => chat.messages.pin(actor, params.id, false),
  );

  router.get(
    '/channels/:channel/pins',
    {
      schema: {
        operationId: 'listPins',
        summary: "Get a page of a channel's pinned messages",
        params: channelParams,
        querystring: pageQuerySchema,
        response: { 200: pageResponseSchema },
      },
    },
    ({ actor, params, query }, reply) => {
      const { ids, hasMore } = chat.history.listPins(actor, params.channel, query);
      return sendInSlices(reply, services, {
        messages: chat.history.messages(actor, ids),
        hasMore,
      });
    },
  );
}
