import { z } from 'zod';
import {
  botSchema,
  commandSchema,
  ephemeralSchema,
  formDraftSchema,
  formSchema,
  outcomeSchema,
  postEphemeralSchema,
  pressInFormSchema,
  pressSchema,
  replySchema,
  runCommandSchema,
  submitFormSchema,
  updateBotSchema,
} from '../../../shared/protocol/bots.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { idOf } from '../../chat/core/actor.ts';
import { withControls } from '../../chat/bots/controls.ts';
import { replyOf } from '../../chat/bots/replies.ts';
import type { ApiServices } from '../services.ts';
import { channelParams, idParams, userParams, type Router } from './router.ts';

const botResponse = { 200: z.object({ bot: botSchema }) };
const secretResponse = { 200: z.object({ secret: z.string() }) };
const formResponse = z.object({ form: formSchema });
const outcome = { 200: outcomeSchema };
const withTicket = { ticket: z.string() };
const ASKING = ['bot_unavailable', 'channel_archived'] as const;
const TICKET = ['invalid_ticket', 'ticket_expired', 'ticket_used'] as const;

export function botRoutes(router: Router, services: ApiServices): void {
  settingRoutes(router, services);
  askingRoutes(router, services);
  answeringRoutes(router, services);
}

function settingRoutes(router: Router, { chat, setRequestUrl }: ApiServices): void {
  router.get(
    '/commands',
    {
      schema: {
        operationId: 'listCommands',
        summary: 'List the slash commands',
        response: { 200: z.object({ commands: z.array(commandSchema) }) },
      },
    },
    ({ actor }) => ({ commands: chat.bots.commands(actor) }),
  );

  router.get(
    '/bots/:user',
    {
      schema: {
        operationId: 'getBot',
        summary: "Get a bot's settings",
        params: userParams,
        response: botResponse,
      },
    },
    ({ actor, params }) => ({ bot: chat.botEndpoints.describe(actor, params.user) }),
  );

  router.patch(
    '/bots/:user',
    {
      schema: {
        operationId: 'updateBot',
        summary: "Set a bot's commands, events and request URL (admin)",
        description: '`commands` are all that it is to have. A bot may set its own `events`.',
        params: userParams,
        body: updateBotSchema,
        response: botResponse,
        refusals: ['name_taken'],
      },
    },
    async ({ actor, params: { user }, body }) => {
      await chat.bots.update(actor, user, body);
      if (body.requestUrl !== undefined) await setRequestUrl(actor, user, body.requestUrl);
      return { bot: chat.botEndpoints.describe(actor, user) };
    },
  );

  router.get(
    '/bots/:user/secret',
    {
      schema: {
        operationId: 'getSigningSecret',
        summary: 'Get the secret with which requests to a bot are signed (admin)',
        params: userParams,
        response: secretResponse,
      },
    },
    ({ actor, params }) => ({ secret: chat.botEndpoints.secret(actor, params.user) }),
  );

  router.post(
    '/bots/:user/secret',
    {
      schema: {
        operationId: 'replaceSigningSecret',
        summary: "Replace a bot's signing secret (admin)",
        params: userParams,
        response: secretResponse,
      },
    },
    async ({ actor, params }) => ({
      secret: await chat.botEndpoints.replaceSecret(actor, params.user),
    }),
  );
}

/** What a person does. Each waits for the bot's first word. */
function askingRoutes(router: Router, { chat }: ApiServices): void {
  router.post(
    '/channels/:channel/commands',
    {
      schema: {
        operationId: 'runCommand',
        summary: 'Run a slash command',
        params: channelParams,
        body: runCommandSchema,
        response: outcome,
        refusals: ['command_not_found', 'message_not_found', ...ASKING],
      },
    },
    ({ actor, params, body }) => chat.interactions.run(actor, params.channel, body),
  );

  router.post(
    '/messages/:id/actions',
    {
      schema: {
        operationId: 'press',
        summary: 'Press a button, or pick an option',
        description: 'The message may be an ephemeral one of your own.',
        params: idParams,
        body: pressSchema,
        response: outcome,
        refusals: ['not_found', 'message_deleted', 'channel_not_found', ...ASKING],
      },
    },
    ({ actor, params, body }) => chat.interactions.press(actor, params.id, body),
  );

  router.post(
    '/forms/:id/actions',
    {
      schema: {
        operationId: 'pressInForm',
        summary: 'Press a button in a form',
        params: idParams,
        body: pressInFormSchema,
        response: outcome,
        refusals: ['not_found', 'channel_not_found', ...ASKING],
      },
    },
    ({ actor, params, body }) => chat.interactions.pressInForm(actor, params.id, body),
  );

  router.post(
    '/forms/:id/submissions',
    {
      schema: {
        operationId: 'submitForm',
        summary: 'Submit a form',
        description: 'With `errors` in the answer, the form stays open.',
        params: idParams,
        body: submitFormSchema,
        response: outcome,
        refusals: ['not_found', 'channel_not_found', ...ASKING],
      },
    },
    ({ actor, params, body }) => chat.interactions.submit(actor, params.id, body),
  );

  router.delete(
    '/forms/:id',
    {
      schema: {
        operationId: 'dismissForm',
        summary: 'Close a form without submitting it',
        params: idParams,
        response: { 200: z.object({}) },
        refusals: ['not_found'],
      },
    },
    ({ actor, params }) => {
      chat.interactions.dismiss(actor, params.id);
      return {};
    },
  );
}

/** What a bot does. */
function answeringRoutes(router: Router, { chat }: ApiServices): void {
  router.post(
    '/replies',
    {
      schema: {
        operationId: 'replyToInteraction',
        summary: 'Say more about a command or a press (bot)',
        body: replySchema.extend(withTicket),
        response: outcome,
        refusals: ['message_deleted', 'channel_archived', ...TICKET],
      },
    },
    ({ actor, body }) => {
      if (chat.replies.actorOf(body.ticket).user !== idOf(actor)) {
        throw new Refusal('invalid_ticket', 'That ticket was given to another bot.');
      }
      return chat.replies.later(body.ticket, replyOf(body));
    },
  );

  router.post(
    '/channels/:channel/ephemerals',
    {
      schema: {
        operationId: 'postEphemeral',
        summary: 'Show a message to one person, without storing it (bot)',
        params: channelParams,
        body: postEphemeralSchema,
        response: { 200: z.object({ ephemeral: ephemeralSchema }) },
        refusals: [
          'user_not_found',
          'user_not_in_channel',
          'message_not_found',
          'channel_archived',
        ],
      },
    },
    ({ actor, params, body }) => ({
      ephemeral: chat.ephemerals.post(actor, params.channel, body, withControls(body)),
    }),
  );

  router.post(
    '/forms',
    {
      schema: {
        operationId: 'openForm',
        summary: 'Open a form for the person who has just called on you (bot)',
        body: formDraftSchema.extend(withTicket),
        response: { 201: formResponse },
        refusals: TICKET,
      },
    },
    ({ actor, body }, reply) => {
      const form = chat.forms.shown(chat.forms.open(actor, body.ticket, body));
      void reply.code(201);
      return { form };
    },
  );

  router.put(
    '/forms/:id',
    {
      schema: {
        operationId: 'updateForm',
        summary: 'Change a form that is open (bot)',
        params: idParams,
        body: formDraftSchema,
        response: { 200: formResponse },
        refusals: ['not_found'],
      },
    },
    ({ actor, params, body }) => ({
      form: chat.forms.shown(chat.forms.update(actor, params.id, body)),
    }),
  );
}
