import {
  reminderResponseSchema,
  remindersResponseSchema,
  remindSchema,
  rescheduleSchema,
  scheduledListSchema,
  scheduledResponseSchema,
  scheduleSchema,
} from '../../../shared/protocol/later.ts';
import { messageResponseSchema } from '../../../shared/protocol/messages.ts';
import { isoTime } from '../../chat/core/events.ts';
import type { ApiServices } from '../services.ts';
import { sendInSlices } from '../slices.ts';
import { channelParams, idParams, type Router } from './router.ts';

export function laterRoutes(router: Router, services: ApiServices): void {
  const { scheduled, reminders, bots } = services.chat;

  router.post(
    '/channels/:channel/scheduled',
    {
      schema: {
        operationId: 'schedule',
        summary: 'Schedule a message',
        description: '201 for a new one, and 200 for a known `key`.',
        params: channelParams,
        body: scheduleSchema,
        response: { 200: scheduledResponseSchema, 201: scheduledResponseSchema },
        refusals: ['message_not_found', 'file_not_found', 'channel_archived'],
      },
    },
    async ({ actor, params, body, patience }, reply) => {
      const draft = { ...body, ...bots.contentOf(actor, body), waitMs: patience.leftMs() };
      const added = await scheduled.add(actor, params.channel, draft, Date.parse(body.at));
      return reply.code(added.created ? 201 : 200).send({ scheduled: added.scheduled });
    },
  );

  router.get(
    '/scheduled',
    {
      schema: {
        operationId: 'listScheduled',
        summary: 'List your scheduled messages, with those that could not be sent',
        response: { 200: scheduledListSchema },
      },
    },
    ({ actor }, reply) => sendInSlices(reply, services, { scheduled: scheduled.list(actor) }),
  );

  router.patch(
    '/scheduled/:id',
    {
      schema: {
        operationId: 'updateScheduled',
        summary: 'Change the text or the time of a scheduled message',
        params: idParams,
        body: rescheduleSchema,
        response: { 200: scheduledResponseSchema },
        refusals: ['not_found', 'channel_not_found', 'channel_archived'],
      },
    },
    async ({ actor, params, body: { text, controls, at } }) => ({
      scheduled: await scheduled.change(actor, params.id, {
        content: text === undefined ? undefined : bots.contentOf(actor, { text, controls }),
        at: at === undefined ? undefined : Date.parse(at),
      }),
    }),
  );

  router.delete(
    '/scheduled/:id',
    {
      schema: {
        operationId: 'cancelScheduled',
        summary: 'Cancel a scheduled message, and erase it',
        params: idParams,
        response: { 200: scheduledResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => ({ scheduled: await scheduled.cancel(actor, params.id) }),
  );

  router.get(
    '/reminders',
    {
      schema: {
        operationId: 'listReminders',
        summary: 'List your reminders that are still to come',
        response: { 200: remindersResponseSchema },
      },
    },
    ({ actor }, reply) => sendInSlices(reply, services, { reminders: reminders.list(actor) }),
  );

  router.put(
    '/messages/:id/reminder',
    {
      schema: {
        operationId: 'remind',
        summary: 'Make a message an unread item of your inbox at a later time',
        params: idParams,
        body: remindSchema,
        response: { 200: reminderResponseSchema },
        refusals: ['message_deleted'],
      },
    },
    async ({ actor, params, body }) => {
      const at = Date.parse(body.at);
      return { reminder: { at: isoTime(at), message: await reminders.set(actor, params.id, at) } };
    },
  );

  router.delete(
    '/messages/:id/reminder',
    {
      schema: {
        operationId: 'cancelReminder',
        summary: 'Cancel your reminder of a message',
        params: idParams,
        response: { 200: messageResponseSchema },
      },
    },
    async ({ actor, params }) => ({ message: await reminders.set(actor, params.id) }),
  );
}
