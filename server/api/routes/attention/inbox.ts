import {
  followingResponseSchema,
  type InboxItem,
  inboxQuerySchema,
  inboxResponseSchema,
  savedQuerySchema,
  savedResponseSchema,
} from '../../../../shared/protocol/attention.ts';
import { type Message, messageResponseSchema } from '../../../../shared/protocol/messages.ts';
import type { InboxEntry } from '../../../chat/attention/inbox.ts';
import type { ApiServices } from '../../services.ts';
import { sendInSlices } from '../../slices.ts';
import { idParams, type Router } from '../router.ts';

/** A message that is deleted while the answer is on its way leaves it. */
function* itemsOf(
  entries: readonly InboxEntry[],
  messages: Iterable<Message>,
): Generator<InboxItem> {
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  for (const message of messages) {
    const entry = byId.get(message.id);
    if (!entry || message.deleted) continue;
    yield { reason: entry.reason, reminder: entry.reminder, message, unread: entry.unread };
  }
}

export function inboxRoutes(router: Router, services: ApiServices): void {
  const { chat } = services;

  router.get(
    '/inbox',
    {
      schema: {
        operationId: 'listInbox',
        summary: 'List your mentions, direct messages and replies in threads that you follow',
        querystring: inboxQuerySchema,
        refusals: ['message_not_found'],
        response: { 200: inboxResponseSchema },
      },
    },
    ({ actor, query }, reply) => {
      const { entries, hasMore } = chat.inbox.list(actor, query);
      const ids = entries.map(({ id }) => id);
      const items = itemsOf(entries, chat.history.messages(actor, ids));
      return sendInSlices(reply, services, { items, hasMore });
    },
  );

  router.get(
    '/messages/:id/follow',
    {
      schema: {
        operationId: 'getFollowing',
        summary: "Tell whether you follow a message's thread",
        params: idParams,
        response: { 200: followingResponseSchema },
      },
    },
    ({ actor, params }) => ({ following: chat.inbox.isFollowing(actor, params.id) }),
  );

  router.get(
    '/saved',
    {
      schema: {
        operationId: 'listSaved',
        summary: 'List the messages that you have saved',
        querystring: savedQuerySchema,
        response: { 200: savedResponseSchema },
      },
    },
    ({ actor, query }, reply) => {
      const { ids, hasMore } = chat.saved.list(actor, query);
      return sendInSlices(reply, services, {
        messages: chat.history.messages(actor, ids),
        hasMore,
      });
    },
  );

  for (const on of [true, false]) {
    const method = on ? 'PUT' : 'DELETE';
    const schema = { params: idParams, response: { 200: messageResponseSchema } };
    router.route({
      method,
      url: '/messages/:id/follow',
      schema: {
        operationId: on ? 'follow' : 'unfollow',
        summary: `${on ? 'Follow' : 'Stop following'} a message's thread`,
        ...schema,
      },
      handler: async ({ actor, params }) => ({
        message: await chat.inbox.follow(actor, params.id, on),
      }),
    });
    router.route({
      method,
      url: '/messages/:id/saved',
      schema: {
        operationId: on ? 'save' : 'unsave',
        summary: on ? 'Save a message for yourself' : 'Take a message off your saved ones',
        refusals: on ? ['message_deleted'] : [],
        ...schema,
      },
      handler: async ({ actor, params }) => ({
        message: await chat.saved.set(actor, params.id, on),
      }),
    });
  }
}
