import { searchQuerySchema, searchResponseSchema } from '../../../shared/protocol/search.ts';
import type { ApiServices } from '../services.ts';
import { sendInSlices } from '../slices.ts';
import type { Router } from './router.ts';

export function searchRoutes(router: Router, services: ApiServices): void {
  router.get(
    '/search',
    {
      schema: {
        operationId: 'search',
        summary: 'Search the messages that you may read',
        querystring: searchQuerySchema,
        response: { 200: searchResponseSchema },
        refusals: ['channel_not_found', 'user_not_found', 'rate_limited'],
      },
    },
    async ({ actor, query }, reply) => {
      const { messages, next } = await services.chat.search.page(actor, query);
      return sendInSlices(reply, services, { messages, next });
    },
  );
}
