import { z } from 'zod';
import {
  agentSessionSchema,
  agentStatusSchema,
  endAnswerSchema,
  moreSchema,
  startAnswerSchema,
} from '../../../shared/protocol/answers.ts';
import { messageResponseSchema } from '../../../shared/protocol/messages.ts';
import { idOf } from '../../chat/core/actor.ts';
import type { ApiServices } from '../services.ts';
import { channelParams, idParams, type Router } from './router.ts';

const WRITING = [
  'message_not_found',
  'message_deleted',
  'channel_archived',
  'answer_ended',
  'answer_stopped',
] as const;
const nothing = { 200: z.object({}) };

export function answerRoutes(router: Router, { chat }: ApiServices): void {
  router.post(
    '/channels/:channel/answers',
    {
      schema: {
        operationId: 'startAnswer',
        summary: 'Post a message that will grow as you write it',
        description: '201 for a new message, and 200 for a known `key`.',
        params: channelParams,
        body: startAnswerSchema,
        response: { 200: messageResponseSchema, 201: messageResponseSchema },
        refusals: ['message_not_found', 'channel_archived'],
      },
    },
    async ({ actor, params, body }, reply) => {
      const { message, created } = await chat.answers.start(actor, params.channel, body);
      void reply.code(created ? 201 : 200);
      return { message };
    },
  );

  router.patch(
    '/answers/:id',
    {
      schema: {
        operationId: 'appendToAnswer',
        summary: 'Add text or steps to your answer',
        description: 'One that is silent for a minute is cut short. An empty body puts that off.',
        params: idParams,
        body: moreSchema,
        response: nothing,
        refusals: WRITING,
      },
    },
    ({ actor, params, body }) => chat.answers.append(actor, params.id, body).then(() => ({})),
  );

  router.post(
    '/answers/:id/end',
    {
      schema: {
        operationId: 'endAnswer',
        summary: 'End your answer, and store it',
        description: 'If you have ended it already, this gives it as it is.',
        params: idParams,
        body: endAnswerSchema,
        response: { 200: messageResponseSchema },
        refusals: WRITING,
      },
    },
    async ({ actor, params: { id }, body: { controls, ...more } }) => {
      await chat.messages.waitFor(id);
      const message = chat.history.get(actor, id);
      if (message.streamed?.state === 'done' && message.author.id === idOf(actor))
        return { message };
      return {
        message: await chat.answers.end(actor, id, more, (text) =>
          chat.bots.contentOf(actor, { text, controls }),
        ),
      };
    },
  );

  router.patch(
    '/messages/:id/agent',
    {
      schema: {
        operationId: 'setAgentStatus',
        summary: "Say what you are doing in a message's thread (bot)",
        params: idParams,
        body: agentStatusSchema,
        response: { 200: z.object({ session: agentSessionSchema }) },
        refusals: ['channel_archived'],
      },
    },
    async ({ actor, params, body }) => {
      await chat.messages.waitFor(params.id);
      return { session: chat.agentSessions.set(actor, params.id, body) };
    },
  );

  router.post(
    '/messages/:id/interruptions',
    {
      schema: {
        operationId: 'interruptAgent',
        summary: "Stop an answer that is streaming, or the agents that work in a message's thread",
        params: idParams,
        response: nothing,
      },
    },
    ({ actor, params }) => chat.answers.interrupt(actor, params.id).then(() => ({})),
  );
}
