import {
  channelResponseSchema,
  channelsResponseSchema,
  createChannelSchema,
  openDirectSchema,
  updateChannelSchema,
} from '../../../shared/protocol/channels.ts';
import type { ApiServices } from '../services.ts';
import { channelParams, type Router, userParams } from './router.ts';

const memberParams = channelParams.extend(userParams.shape);

export function channelRoutes(router: Router, { chat }: ApiServices): void {
  router.get(
    '/channels',
    {
      schema: {
        operationId: 'listChannels',
        summary: 'List the channels that you may read',
        response: { 200: channelsResponseSchema },
      },
    },
    ({ actor }) => ({ channels: chat.channels.list(actor) }),
  );

  router.post(
    '/channels',
    {
      schema: {
        operationId: 'createChannel',
        summary: 'Create a channel',
        description: '200 if a public channel of that name exists.',
        body: createChannelSchema,
        response: { 200: channelResponseSchema, 201: channelResponseSchema },
        refusals: ['name_taken', 'user_not_found'],
      },
    },
    async ({ actor, body }, reply) => {
      const { channel, created } = await chat.channels.create(actor, body);
      void reply.code(created ? 201 : 200);
      return { channel };
    },
  );

  router.post(
    '/direct-messages',
    {
      schema: {
        operationId: 'openDirectMessage',
        summary: 'Open a direct message with some users',
        description: '200 if these users already have one.',
        body: openDirectSchema,
        response: { 200: channelResponseSchema, 201: channelResponseSchema },
        refusals: ['user_not_found'],
      },
    },
    async ({ actor, body }, reply) => {
      const { channel, created } = await chat.channels.openDirect(actor, body.users);
      void reply.code(created ? 201 : 200);
      return { channel };
    },
  );

  router.get(
    '/channels/:channel',
    {
      schema: {
        operationId: 'getChannel',
        summary: 'Get a channel',
        params: channelParams,
        response: { 200: channelResponseSchema },
      },
    },
    ({ actor, params }) => ({ channel: chat.channels.get(actor, params.channel) }),
  );

  router.patch(
    '/channels/:channel',
    {
      schema: {
        operationId: 'updateChannel',
        summary: 'Set the topic of a channel, rename it or archive it',
        params: channelParams,
        body: updateChannelSchema,
        response: { 200: channelResponseSchema },
        refusals: ['name_taken', 'channel_archived'],
      },
    },
    async ({ actor, params, body }) => ({
      channel: await chat.channels.update(actor, params.channel, body),
    }),
  );

  router.put(
    '/channels/:channel/members/:user',
    {
      schema: {
        operationId: 'addMember',
        summary: 'Add a member to a private channel',
        params: memberParams,
        response: { 200: channelResponseSchema },
      },
    },
    async ({ actor, params }) => ({
      channel: await chat.channels.addMember(actor, params.channel, params.user),
    }),
  );

  router.delete(
    '/channels/:channel/members/:user',
    {
      schema: {
        operationId: 'removeMember',
        summary: 'Remove a member from a private channel',
        params: memberParams,
        response: { 200: channelResponseSchema },
      },
    },
    async ({ actor, params }) => ({
      channel: await chat.channels.removeMember(actor, params.channel, params.user),
    }),
  );
}
