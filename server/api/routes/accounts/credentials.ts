import {
  botLimitsSchema,
  botResponseSchema,
  createInviteSchema,
  createWebhookSchema,
  credentialResponseSchema,
  credentialsResponseSchema,
  linkResponseSchema,
} from '../../../../shared/protocol/accounts.ts';
import { addBotSchema } from '../../../../shared/protocol/bots.ts';
import { inviteUrl, webhookUrl } from '../../../../shared/protocol/paths.ts';
import type { ApiServices } from '../../services.ts';
import { idParams, type Router, userParams } from '../router.ts';

export function credentialRoutes(router: Router, { chat, publicUrl }: ApiServices): void {
  router.post(
    '/invites',
    {
      schema: {
        operationId: 'createInvite',
        summary: 'Make a sign-up link (admin)',
        body: createInviteSchema,
        response: { 201: linkResponseSchema },
        refusals: ['channel_not_found'],
      },
    },
    async ({ actor, body }, reply) => {
      const invite = await chat.credentials.createInvite(actor, body);
      return reply.code(201).send({ ...invite, url: inviteUrl(publicUrl(), invite.secret) });
    },
  );

  router.post(
    '/webhooks',
    {
      schema: {
        operationId: 'createWebhook',
        summary: 'Make an incoming webhook (admin)',
        body: createWebhookSchema,
        response: { 201: linkResponseSchema },
        refusals: ['channel_not_found', 'name_taken'],
      },
    },
    async ({ actor, body }, reply) => {
      const webhook = await chat.channels.createWebhook(actor, body);
      return reply.code(201).send({ ...webhook, url: webhookUrl(publicUrl(), webhook.secret) });
    },
  );

  router.post(
    '/bots',
    {
      schema: {
        operationId: 'createBot',
        summary: 'Make a bot and its token (admin)',
        description: 'A bot that has this name already is given another token.',
        body: addBotSchema,
        response: { 201: botResponseSchema },
        refusals: ['name_taken'],
      },
    },
    async ({ actor, body }, reply) =>
      reply.code(201).send(await chat.bots.add(actor, body.name, body)),
  );

  router.post(
    '/bots/:user/tokens',
    {
      schema: {
        operationId: 'createBotToken',
        summary: 'Make another token for a bot (admin)',
        params: userParams,
        body: botLimitsSchema.pick({ readOnly: true }),
        response: { 201: botResponseSchema },
      },
    },
    async ({ actor, params, body }, reply) =>
      reply.code(201).send(await chat.credentials.addBotToken(actor, params.user, body.readOnly)),
  );

  router.get(
    '/credentials',
    {
      schema: {
        operationId: 'listCredentials',
        summary: 'List invites, webhooks, bot tokens and personal links (admin)',
        response: { 200: credentialsResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({
      credentials: chat.credentials.list(actor),
      links: chat.personalLinks.list(actor),
    }),
  );

  router.delete(
    '/credentials/:id',
    {
      schema: {
        operationId: 'revokeCredential',
        summary: 'Revoke an invite, a webhook or a bot token (admin)',
        params: idParams,
        response: { 200: credentialResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => ({ credential: await chat.credentials.revoke(actor, params.id) }),
  );
}
