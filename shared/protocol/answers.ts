import { z } from 'zod';
import { controlsSchema } from './controls.ts';
import { stampSchema } from './event.ts';
import { idSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { keySchema, stepSchema } from './messages.ts';

const line = z.string().max(LIMITS.topicChars);

/** More of a streamed answer. */
export const moreSchema = z.object({
  text: z.string().max(LIMITS.answerChars).optional().describe('Markdown, to add at the end'),
  at: z
    .int()
    .min(0)
    .optional()
    .describe('Where `text` goes, in UTF-16 code units. With it, a call is safe to repeat'),
  title: line.optional().describe('Of the steps'),
  steps: z
    .array(stepSchema)
    .max(LIMITS.answerSteps)
    .optional()
    .describe('Each is added, or changes the step with its `id`'),
});
export type More = z.infer<typeof moreSchema>;

export const startAnswerSchema = moreSchema
  .omit({ at: true })
  .extend({ key: keySchema.optional(), replyTo: stampSchema.optional() });
export type StartAnswer = z.infer<typeof startAnswerSchema>;

export const endAnswerSchema = moreSchema.extend({ controls: controlsSchema });
export type EndAnswer = z.infer<typeof endAnswerSchema>;

/** What has changed in an answer. `text` replaces all from `at` on. */
export const partSchema = moreSchema
  .required({ text: true, at: true })
  .extend({ id: stampSchema, channel: idSchema });
export type Part = z.infer<typeof partSchema>;

export const agentStatusSchema = z.object({
  status: z
    .enum(['active', 'processing', 'suspended', 'closed'])
    .optional()
    .describe('While it is `processing`, people see a stop button'),
  note: line.optional().describe('Such as "is thinking…". It lasts until the bot next posts there'),
  title: line.optional(),
  prompts: z
    .array(z.object({ title: line, message: z.string().min(1).max(LIMITS.promptChars) }))
    .max(LIMITS.agentPrompts)
    .optional()
    .describe('Replies that a person can send with a press'),
});
export type AgentStatus = z.infer<typeof agentStatusSchema>;

/** What a bot is doing in one thread. It is never stored. */
export const agentSessionSchema = agentStatusSchema.extend({
  bot: idSchema,
  channel: idSchema,
  thread: stampSchema,
});
export type AgentSession = z.infer<typeof agentSessionSchema>;

export const ANSWER_FRAMES = [
  z.object({ type: z.literal('parts'), parts: z.array(partSchema) }),
  z.object({ type: z.literal('agents'), sessions: z.array(agentSessionSchema) }),
] as const;

/** For the bot alone: someone has pressed its stop button, which has ended these answers. */
export const agentStoppedSchema = z.object({
  kind: z.literal('agent.stopped'),
  channel: idSchema,
  thread: stampSchema,
  user: idSchema,
  answers: z.array(stampSchema),
});
