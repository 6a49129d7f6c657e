import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import type { Context } from '../core/context.ts';
import { anyBody } from '../core/events.ts';
import type { FILE_BODIES } from '../files/events.ts';
import type { MESSAGE_BODIES } from '../messages/events.ts';
import type { MessageContext } from '../messages/tables.ts';

export const ANSWER_BODIES = {
  /** It changes nothing, so it has no conflicts. It is in the log because a bot's events are. */
  'agent.stop': anyBody.extend({
    channel: idSchema,
    thread: stampSchema,
    bot: idSchema,
    user: idSchema,
    answers: z.array(stampSchema),
  }),
};

export type AnswerContext = Context<
  MessageContext['tables'],
  typeof ANSWER_BODIES & typeof MESSAGE_BODIES & typeof FILE_BODIES
>;
