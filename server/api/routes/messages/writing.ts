import { z } from 'zod';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import {
  editMessageSchema,
  emojiSchema,
  messageResponseSchema,
  postMessageSchema,
  postResponseSchema,
} from '../../../../shared/protocol/messages.ts';
import { react } from '../../react.ts';
import type { ApiServices } from '../../services.ts';
import { channelParams, idParams, type Router } from '../router.ts';

const reactionParams = idParams.extend({ emoji: emojiSchema });

/** Files with no `text` at all are taken as files with an empty one. */
function withText(body: unknown): unknown {
  return typeof body === 'object' && body && 'files' in body ? { text: '', ...body } : body;
}

export function messageRoutes(router: Router, { chat, replica }: ApiServices): void {
  router.post(
    '/channels/:channel/messages',
    {
      config: { offersBestEffort: true },
      schema: {
        operationId: 'postMessage',
        summary: 'Post a message',
        description: '201 for a new message, and 200 for a known `key`.',
        params: channelParams,
        body: z.preprocess(withText, postMessageSchema),
        response: { 200: postResponseSchema, 201: postResponseSchema, 202: postResponseSchema },
        refusals: ['message_not_found', 'file_not_found', 'channel_archived'],
      },
    },
    async (request, reply) => {
      const { actor, params, body, patience, unmetCursor } = request;
      const { copies, commitWait, key, replyTo, broadcast, files } = body;
      const bestEffortAfter = unmetCursor?.time;
      if (bestEffortAfter) replica.observe(bestEffortAfter);
      const { text, cards } = chat.bots.contentOf(actor, body);
      const waitMs = patience.leftMs();
      const post = { text, cards, key, replyTo, broadcast, files, bestEffortAfter, waitMs };
      const { message, created } = await chat.messages.post(actor, params.channel, post);

      // A retry waits too: its first answer may have been lost before these waits ended.
      const [reached, passed] = await Promise.all([
        copies && (message.files ? chat.attachments : replica).waitForCopies(message.id, copies),
        !commitWait || replica.commitWait(message.id),
      ]);
      const ranOut = !passed || (reached ?? 0) < (copies ?? 0);
      void reply.code(ranOut ? 202 : created ? 201 : 200);
      return { message, copies: reached };
    },
  );

  router.patch(
    '/messages/:id',
    {
      schema: {
        operationId: 'editMessage',
        summary: 'Edit your own message',
        params: idParams,
        body: editMessageSchema,
        response: { 200: messageResponseSchema },
        refusals: ['message_deleted', 'channel_archived'],
      },
    },
    async ({ actor, params: { id }, body }) => {
      if (!/\S/.test(body.text) && !chat.history.withoutReactions(actor, id).files) {
        throw new Refusal('invalid_request', 'text: must not be empty');
      }
      return { message: await chat.messages.edit(actor, id, chat.bots.contentOf(actor, body)) };
    },
  );

  router.delete(
    '/messages/:id',
    {
      schema: {
        operationId: 'deleteMessage',
        summary: "Delete your own message, or as an admin anyone's",
        params: idParams,
        response: { 200: messageResponseSchema },
      },
    },
    async ({ actor, params }) => ({ message: await chat.messages.delete(actor, params.id) }),
  );

  router.put(
    '/messages/:id/reactions/:emoji',
    {
      schema: {
        operationId: 'addReaction',
        summary: 'Add your reaction',
        params: reactionParams,
        response: { 200: messageResponseSchema },
        refusals: ['message_deleted', 'channel_archived'],
      },
    },
    ({ actor, params }) => react(chat, actor, params, true),
  );

  router.delete(
    '/messages/:id/reactions/:emoji',
    {
      schema: {
        operationId: 'removeReaction',
        summary: 'Remove your reaction',
        params: reactionParams,
        response: { 200: messageResponseSchema },
        refusals: ['message_deleted', 'channel_archived'],
      },
    },
    ({ actor, params }) => react(chat, actor, params, false),
  );
}
