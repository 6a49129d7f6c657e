import {
  linkedResponseSchema,
  messageResponseSchema,
  removePreviewSchema,
} from '../../../shared/protocol/messages.ts';
import type { ApiServices } from '../services.ts';
import { sendInSlices } from '../slices.ts';
import { idParams, type Router } from './router.ts';

export function previewRoutes(router: Router, services: ApiServices): void {
  const { chat } = services;
  router.get(
    '/messages/:id/linked',
    {
      schema: {
        operationId: 'listLinkedMessages',
        summary: 'Get the messages that a message links to',
        description: 'One that is gone, or that you may not read, is left out without a trace.',
        params: idParams,
        response: { 200: linkedResponseSchema },
      },
    },
    ({ actor, params }, reply) =>
      sendInSlices(reply, services, { messages: chat.previews.linkedFrom(actor, params.id) }),
  );

  router.delete(
    '/messages/:id/previews',
    {
      schema: {
        operationId: 'removePreview',
        summary: "Remove a link's preview from a message (its author, or an admin)",
        params: idParams,
        querystring: removePreviewSchema,
        response: { 200: messageResponseSchema },
      },
    },
    async ({ actor, params, query }) => ({
      message: await chat.previews.remove(actor, params.id, query.url),
    }),
  );
}
