import {
  channelPreferencesResponseSchema,
  defaultChannelsSchema,
  preferencesResponseSchema,
  updateChannelPreferencesSchema,
  updatePreferencesSchema,
} from '../../../../shared/protocol/preferences.ts';
import type { ApiServices } from '../../services.ts';
import { channelParams, type Router } from '../router.ts';

export function preferenceRoutes(router: Router, { chat: { preferences } }: ApiServices): void {
  router.get(
    '/preferences',
    {
      schema: {
        operationId: 'getPreferences',
        summary: 'Get your defaults, and your preferences for every channel',
        response: { 200: preferencesResponseSchema },
      },
    },
    ({ actor }) => ({ preferences: preferences.get(actor) }),
  );

  router.patch(
    '/preferences',
    {
      schema: {
        operationId: 'updatePreferences',
        summary: 'Set your default for notifications, or your quiet hours',
        body: updatePreferencesSchema,
        response: { 200: preferencesResponseSchema },
      },
    },
    async ({ actor, body }) => ({ preferences: await preferences.update(actor, body) }),
  );

  router.get(
    '/channels/:channel/preferences',
    {
      schema: {
        operationId: 'getChannelPreferences',
        summary: 'Get your preferences for a channel',
        params: channelParams,
        response: { 200: channelPreferencesResponseSchema },
      },
    },
    ({ actor, params }) => ({ preferences: preferences.in(actor, params.channel) }),
  );

  router.patch(
    '/channels/:channel/preferences',
    {
      schema: {
        operationId: 'updateChannelPreferences',
        summary: 'Join, leave, star or mute a channel, for yourself',
        params: channelParams,
        body: updateChannelPreferencesSchema,
        response: { 200: channelPreferencesResponseSchema },
      },
    },
    async ({ actor, params, body }) => ({
      preferences: await preferences.updateIn(actor, params.channel, body),
    }),
  );

  router.get(
    '/default-channels',
    {
      schema: {
        operationId: 'getDefaultChannels',
        summary: 'Get the channels that newcomers start with',
        response: { 200: defaultChannelsSchema },
      },
    },
    ({ actor }) => ({ channels: preferences.defaultChannels(actor) }),
  );

  router.put(
    '/default-channels',
    {
      schema: {
        operationId: 'setDefaultChannels',
        summary: 'Choose the channels that newcomers start with (admins only)',
        body: defaultChannelsSchema,
        refusals: ['channel_not_found'],
        response: { 200: defaultChannelsSchema },
      },
    },
    async ({ actor, body }) => ({
      channels: await preferences.setDefaultChannels(actor, body.channels),
    }),
  );
}
