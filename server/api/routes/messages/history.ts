import { referenceSchema } from '../../../../shared/protocol/fields.ts';
import {
  detailsResponseSchema,
  historyQuerySchema,
  messageResponseSchema,
  pageQuerySchema,
  pageResponseSchema,
  relationResponseSchema,
  relationsResponseSchema,
  relationsSchema,
  threadResponseSchema,
} from '../../../../shared/protocol/messages.ts';
import type { ApiServices } from '../../services.ts';
import { sendInSlices } from '../../slices.ts';
import { channelParams, idParams, type Router } from '../router.ts';

/** In slices, for a short answer that is costly to make, and that any item may refuse. */
async function gather<T>(turns: ApiServices['turns'], items: Iterator<T, void>): Promise<T[]> {
  const gathered: T[] = [];
  for (;;) {
    const step = turns.tryNow(() => items.next());
    if (step?.done) return gathered;
    if (step) gathered.push(step.value);
    else await new Promise<void>((resolve) => turns.later(resolve));
  }
}

export function historyRoutes(router: Router, services: ApiServices): void {
  const { chat, acquaintances } = services;
  router.get(
    '/channels/:channel/messages',
    {
      schema: {
        operationId: 'listMessages',
        summary: "Get a page of a channel's history",
        params: channelParams,
        querystring: historyQuerySchema,
        response: { 200: pageResponseSchema },
      },
    },
    ({ actor, params, query }, reply) => {
      const { ids, hasMore } = chat.history.list(actor, params.channel, query);
      return sendInSlices(reply, services, {
        messages: chat.history.messages(actor, ids),
        hasMore,
      });
    },
  );

  router.get(
    '/messages/:id',
    {
      schema: {
        operationId: 'getMessage',
        summary: 'Get a message',
        params: idParams,
        response: { 200: messageResponseSchema },
      },
    },
    ({ actor, params }) => ({ message: chat.history.get(actor, params.id) }),
  );

  router.get(
    '/messages/:id/thread',
    {
      schema: {
        operationId: 'getThread',
        summary: 'Get a page of the thread that a message is in',
        params: idParams,
        querystring: pageQuerySchema,
        response: { 200: threadResponseSchema },
      },
    },
    ({ actor, params, query }, reply) => {
      const { root, ids, hasMore } = chat.history.listThread(actor, params.id, query);
      return sendInSlices(reply, services, {
        messages: chat.history.messages(actor, ids),
        hasMore,
        root,
      });
    },
  );

  router.get(
    '/messages/:id/details',
    {
      schema: {
        operationId: 'getMessageDetails',
        summary: 'Get where a message was written, what it followed and how many hold it',
        params: idParams,
        response: { 200: detailsResponseSchema },
      },
    },
    async ({ actor, params }) => {
      const details = chat.history.details(actor, params.id);
      const copies = await chat.attachments.copies(details.stamp);
      const holders = acquaintances.holdersOf(details.stamp, details.seq);
      return { details: { ...details, copies, holders } };
    },
  );

  router.get(
    '/messages/:id/relation/:other',
    {
      schema: {
        operationId: 'getRelation',
        summary: 'Get whether a message was written before, after or without sight of another',
        params: idParams.extend({ other: referenceSchema }),
        response: { 200: relationResponseSchema },
      },
    },
    ({ actor, params }) => ({ relation: chat.history.relation(actor, params.id, params.other) }),
  );

  router.post(
    '/relations',
    {
      config: { readOnly: true },
      schema: {
        operationId: 'listRelations',
        summary: 'Relate each message of a list to the next',
        body: relationsSchema,
        response: { 200: relationsResponseSchema },
        refusals: ['message_not_found'],
      },
    },
    async ({ actor, body }) => ({
      relations: await gather(services.turns, chat.history.relations(actor, body.ids)),
    }),
  );
}
