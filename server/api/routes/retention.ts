import {
  retentionPreviewSchema,
  retentionQuerySchema,
  retentionResponseSchema,
  setRetentionSchema,
} from '../../../shared/protocol/retention.ts';
import type { ApiServices } from '../services.ts';
import { channelParams, type Router } from './router.ts';

export function retentionRoutes(router: Router, { chat: { retention } }: ApiServices): void {
  router.get(
    '/retention/preview',
    {
      schema: {
        operationId: 'previewRetention',
        summary: 'Count the messages that a retention setting would erase at once (admin)',
        querystring: retentionQuerySchema,
        response: { 200: retentionPreviewSchema },
        refusals: ['channel_not_found'],
      },
    },
    ({ actor, query }) => retention.preview(actor, query.days, query.channel),
  );

  router.get(
    '/channels/:channel/retention',
    {
      schema: {
        operationId: 'getRetention',
        summary: "Get how long a channel's messages are kept",
        params: channelParams,
        response: { 200: retentionResponseSchema },
      },
    },
    ({ actor, params }) => ({ retention: retention.of(actor, params.channel) }),
  );

  router.put(
    '/channels/:channel/retention',
    {
      schema: {
        operationId: 'setRetention',
        summary: "Set how long a channel's messages are kept, and erase older ones (admin)",
        params: channelParams,
        body: setRetentionSchema,
        response: { 200: retentionResponseSchema },
      },
    },
    async ({ actor, params, body }) => {
      await retention.set(actor, body.days, params.channel);
      return { retention: retention.of(actor, params.channel) };
    },
  );

  router.delete(
    '/channels/:channel/retention',
    {
      schema: {
        operationId: 'inheritRetention',
        summary:
          "Make a channel follow the workspace's retention, and erase older messages (admin)",
        params: channelParams,
        response: { 200: retentionResponseSchema },
      },
    },
    async ({ actor, params }) => {
      await retention.set(actor, undefined, params.channel);
      return { retention: retention.of(actor, params.channel) };
    },
  );
}
