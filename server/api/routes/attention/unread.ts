import type { FastifyRequest } from 'fastify';
import {
  activityQuerySchema,
  activityResponseSchema,
  markReadResponseSchema,
  markReadSchema,
  markSeenSchema,
  seenSchema,
  unreadResponseSchema,
} from '../../../../shared/protocol/attention.ts';
import type { Heads } from '../../../../shared/time/heads.ts';
import type { ApiServices } from '../../services.ts';
import { sendInSlices } from '../../slices.ts';
import { channelParams, idParams, type Router } from '../router.ts';

export function unreadRoutes(router: Router, services: ApiServices): void {
  const { chat, cursors } = services;

  async function seenBy(request: FastifyRequest, cursor?: string): Promise<Heads | undefined> {
    const heads = cursor === undefined ? undefined : cursors.decode(cursor).heads;
    if (heads) await request.patience.untilPast(heads);
    return heads;
  }

  router.get(
    '/unread',
    {
      schema: {
        operationId: 'listUnread',
        summary: 'Count your unread messages',
        response: { 200: unreadResponseSchema },
      },
    },
    ({ actor }, reply) => sendInSlices(reply, services, { unread: chat.unread.eachUnread(actor) }),
  );

  router.get(
    '/activity',
    {
      schema: {
        operationId: 'listActivity',
        summary: 'Count what is unread in the channels on your list, and in your inbox',
        querystring: activityQuerySchema,
        refusals: ['channel_not_found'],
        response: { 200: activityResponseSchema },
      },
    },
    ({ actor, query }, reply) =>
      sendInSlices(reply, services, { activity: chat.unread.activity(actor, query.channel) }),
  );

  router.put(
    '/channels/:channel/read',
    {
      schema: {
        operationId: 'markRead',
        summary: 'Mark a channel as read',
        params: channelParams,
        body: markReadSchema,
        response: { 200: markReadResponseSchema },
      },
    },
    async (request) => {
      const { actor, params, body } = request;
      const heads = await seenBy(request, body.cursor);
      return { unread: await chat.unread.markRead(actor, params.channel, heads, body) };
    },
  );

  router.put(
    '/messages/:id/read',
    {
      schema: {
        operationId: 'markThreadRead',
        summary: "Mark a message's thread as read",
        params: idParams,
        body: seenSchema,
        response: { 200: markReadResponseSchema },
      },
    },
    async (request) => {
      const heads = await seenBy(request, request.body.cursor);
      return { unread: await chat.unread.markThreadRead(request.actor, request.params.id, heads) };
    },
  );

  router.put(
    '/seen',
    {
      schema: {
        operationId: 'markSeen',
        summary: 'Mark as read what has been on screen, and no more',
        body: markSeenSchema,
        response: { 200: activityResponseSchema },
      },
    },
    async (request, reply) => {
      const withHeads = <T extends { cursor?: string }>(
        list: T[] = [],
      ): Promise<(T & { heads?: Heads })[]> =>
        Promise.all(
          list.map(async (each) => ({ ...each, heads: await seenBy(request, each.cursor) })),
        );
      const views = await withHeads(request.body.views);
      const messages = await withHeads(request.body.messages);
      const activity = await chat.unread.markSeen(request.actor, { views, messages });
      return sendInSlices(reply, services, { activity });
    },
  );

  router.put(
    '/messages/:id/unread',
    {
      schema: {
        operationId: 'markUnread',
        summary: 'Mark a channel, or a thread, as unread from this message on',
        params: idParams,
        refusals: ['message_deleted'],
        response: { 200: markReadResponseSchema },
      },
    },
    async ({ actor, params }) => ({ unread: await chat.unread.markUnread(actor, params.id) }),
  );

  router.put(
    '/read',
    {
      schema: {
        operationId: 'markAllRead',
        summary: 'Mark every channel and thread as read',
        body: seenSchema,
        response: { 200: activityResponseSchema },
      },
    },
    async (request) => {
      await chat.unread.markAllRead(request.actor, await seenBy(request, request.body.cursor));
      return { activity: [...chat.unread.activity(request.actor)] };
    },
  );
}
