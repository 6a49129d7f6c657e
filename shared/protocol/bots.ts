import { z } from 'zod';
import { createBotSchema, userRefSchema } from './accounts.ts';
import { controlSchema, controlsSchema, optionSchema } from './controls.ts';
import { stampSchema } from './event.ts';
import { idSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { cardSchema, messageSchema, textSchema } from './messages.ts';
import { COMMAND_NAME, EVENT_TYPES, foldCommand } from './bot-names.ts';

export const commandNameSchema = z
  .string()
  .overwrite(foldCommand)
  .max(LIMITS.nameChars)
  .regex(COMMAND_NAME, 'must be like /deploy: a slash, then letters, digits, "_" and "-"');

const ownCommandSchema = z.object({
  command: commandNameSchema,
  description: z.string().trim().max(LIMITS.topicChars).optional(),
});

export const botSettingsSchema = z.object({
  commands: z.array(ownCommandSchema).max(LIMITS.botCommands).optional(),
  events: z
    .union([z.literal('all'), z.array(z.enum(EVENT_TYPES))], {
      error: `must be "all", or a list of ${EVENT_TYPES.join(', ')}`,
    })
    .optional()
    .describe('What it is sent over Socket Mode, or at its request URL'),
});
export type BotSettings = z.infer<typeof botSettingsSchema>;
export const addBotSchema = createBotSchema.extend(botSettingsSchema.shape);

export const requestUrlSchema = z
  .string()
  .trim()
  .max(LIMITS.requestUrlChars)
  .refine(
    (url) => url === '' || (/^https?:\/\/[^\s@/]+(?:\/\S*)?$/i.test(url) && URL.canParse(url)),
    'must be a URL that begins with https:// or http://, with no name or password',
  );
export const updateBotSchema = botSettingsSchema.extend({
  requestUrl: requestUrlSchema
    .optional()
    .describe(
      "Where its events and interactions go, if it answers Slack's challenge. Empty for none",
    ),
});
export type UpdateBot = z.infer<typeof updateBotSchema>;

export const commandSchema = z.object({
  command: z.string(),
  description: z.string(),
  bot: idSchema,
});
export type Command = z.infer<typeof commandSchema>;

export const botSchema = userRefSchema.extend({
  commands: z.array(commandSchema),
  events: z.union([z.literal('all'), z.array(z.string())]),
  requestUrl: z.string().optional().describe('For admins'),
  lastError: z
    .object({ message: z.string(), at: z.string() })
    .optional()
    .describe('Of a request to that URL'),
});
export type Bot = z.infer<typeof botSchema>;

/** A message from a bot that one person sees. It is never stored. */
export const ephemeralSchema = messageSchema
  .pick({ channel: true, thread: true, author: true, text: true, cards: true, sentAt: true })
  .extend({
    id: stampSchema,
    displayName: z.string().optional(),
    follows: stampSchema.optional().describe('It stands below the messages with IDs up to this'),
  });
export type Ephemeral = z.infer<typeof ephemeralSchema>;

/** A field of a form: text or, with `options`, a select. */
export const inputSchema = z.object({
  name: z.string().min(1),
  label: z.string().min(1),
  hint: z.string().optional(),
  placeholder: z.string().optional(),
  value: z.string().optional().describe('What it holds at first'),
  optional: z.boolean().optional(),
  options: z.array(optionSchema).optional(),
  format: z.enum(['multiline', 'email', 'url', 'number', 'date', 'time']).optional(),
  minLength: z.int().min(0).optional(),
  maxLength: z.int().min(0).optional(),
});
export type Input = z.infer<typeof inputSchema>;

const formLayoutSchema = z.object({
  title: z.string().min(1),
  items: z
    .array(z.object({ card: cardSchema.optional(), input: inputSchema.optional() }))
    .max(LIMITS.formItems),
  submit: z.string().optional().describe('The label of the button. Without it, it cannot be sent'),
  close: z.string().optional(),
});

/** A bot's dialog, as the person sees it. */
export const formSchema = formLayoutSchema.extend({
  id: stampSchema,
  bot: userRefSchema,
  parent: stampSchema.optional().describe('The form that it covers'),
  source: z.string().optional().describe('That of the request which led to it'),
});
export type Form = z.infer<typeof formSchema>;

export const formDraftSchema = formLayoutSchema.extend({
  state: z.string().optional().describe('Given back to the bot, and never shown to the person'),
  tellDismissal: z.boolean().optional(),
});
export type FormDraft = z.infer<typeof formDraftSchema>;

const valuesSchema = z.record(z.string(), z.string()).describe('By the names of the inputs');
const choiceSchema = z.object({
  actionId: z.string(),
  blockId: z.string().optional(),
  value: z.string().optional(),
});
export type Choice = z.infer<typeof choiceSchema>;

const fromPage = {
  source: z.string().max(LIMITS.keyChars).optional().describe('Marks the forms that this leads to'),
};
const picks = z.array(choiceSchema).optional().describe('What the selects beside it are set to');

export const runCommandSchema = z.object({
  command: commandNameSchema,
  text: z.string().max(LIMITS.textChars).default(''),
  thread: stampSchema.optional(),
  ...fromPage,
});
export type RunCommand = z.infer<typeof runCommandSchema>;

export const pressSchema = choiceSchema.extend({ picks, ...fromPage });
export type Press = z.infer<typeof pressSchema>;

export const submitFormSchema = z.object({ values: valuesSchema.default({}), picks });
export type SubmitForm = z.infer<typeof submitFormSchema>;

export const pressInFormSchema = choiceSchema.extend(submitFormSchema.shape);
export type PressInForm = z.infer<typeof pressInFormSchema>;

/** What came of a command, a press or a form at once. The bot may say more later. */
export const outcomeSchema = z.object({
  ephemeral: ephemeralSchema.optional(),
  message: messageSchema.optional(),
  errors: valuesSchema.optional().describe('Why the bot refused a form, by input'),
});
export type Outcome = z.infer<typeof outcomeSchema>;

const anyInteraction = z.object({
  id: stampSchema,
  user: userRefSchema,
  channel: idSchema,
  thread: stampSchema.optional(),
  ticket: z.string().describe('Lets the bot reply, and open a form'),
});
const openFormSchema = formDraftSchema.extend({ id: stampSchema });
const filledIn = { values: valuesSchema, picks: z.array(controlSchema) };

/** Something that a person did, as its bot is told of it. */
export const interactionSchema = z.discriminatedUnion('kind', [
  anyInteraction.extend({ kind: z.literal('command'), command: z.string(), text: z.string() }),
  anyInteraction.extend({
    kind: z.literal('action'),
    control: controlSchema,
    message: messageSchema.optional(),
    ephemeral: stampSchema.optional(),
    form: openFormSchema.optional(),
    ...filledIn,
  }),
  anyInteraction.extend({ kind: z.literal('submission'), form: openFormSchema, ...filledIn }),
  anyInteraction.extend({ kind: z.literal('dismissal'), form: openFormSchema }),
]);
export type Interaction = z.infer<typeof interactionSchema>;

export const replySchema = z.object({
  text: textSchema.optional(),
  controls: controlsSchema,
  public: z.boolean().optional().describe('Post it in the channel. Else only the person sees it'),
  original: z
    .enum(['replace', 'delete'])
    .optional()
    .describe("The message that was pressed, or a command's first ephemeral reply"),
});
export type Reply = z.infer<typeof replySchema>;

/** A bot's word on an interaction. A form that was submitted closes, unless this says otherwise. */
export const answerSchema = replySchema.extend({
  errors: valuesSchema.optional(),
  update: formDraftSchema.optional(),
  push: formDraftSchema.optional(),
  closeAll: z.boolean().optional(),
});
export type Answer = z.infer<typeof answerSchema>;

export const postEphemeralSchema = z.object({
  user: referenceSchema,
  text: textSchema,
  controls: controlsSchema,
  thread: stampSchema.optional(),
});
export type PostEphemeral = z.infer<typeof postEphemeralSchema>;

export const BOT_CLIENT_FRAMES = [
  answerSchema.extend({ type: z.literal('answer'), id: stampSchema }),
] as const;

/** Without its `ephemeral` or `form`, a frame says that it is gone. */
export const BOT_SERVER_FRAMES = [
  z.object({ type: z.literal('interaction'), interaction: interactionSchema, cursor: z.string() }),
  z.object({
    type: z.literal('ephemeral'),
    id: stampSchema,
    ephemeral: ephemeralSchema.optional(),
  }),
  z.object({ type: z.literal('form'), id: stampSchema, form: formSchema.optional() }),
] as const;
