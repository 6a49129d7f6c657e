import { z } from 'zod';
import { outcomeSchema } from '../../../shared/protocol/bots.ts';
import { controlSchema } from '../../../shared/protocol/controls.ts';
import { stampSchema, vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { openFormSchema } from './forms.ts';
import { sceneSchema } from './tickets.ts';

const filledIn = { values: z.record(z.string(), z.string()), picks: z.array(controlSchema) };

const deedSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('command'), command: z.string(), text: z.string() }),
  z.object({
    kind: z.literal('action'),
    control: controlSchema,
    form: openFormSchema.optional(),
    ...filledIn,
  }),
  z.object({ kind: z.literal('submission'), form: openFormSchema, ...filledIn }),
  z.object({ kind: z.literal('dismissal'), form: openFormSchema }),
]);
/** What the person did, checked against what the bot had offered. */
export type Deed = z.infer<typeof deedSchema>;

/** From the person's replica to the bot's. `after` is all that the sender had. */
export const requestSchema = z.object({
  scene: sceneSchema,
  deed: deedSchema,
  after: vectorEntriesSchema,
});
export type Request = z.infer<typeof requestSchema>;

/** The way back. A stored message is only named: the log brings it. */
export const resultSchema = outcomeSchema.extend({
  message: stampSchema.optional(),
  /** Finishes a sentence that begins with the bot's name. */
  failure: z.string().optional(),
});
export type Result = z.infer<typeof resultSchema>;

export const SILENT = 'did not answer in time. It may still have acted.';
export const AWAY = 'is not connected, so nothing was done.';
