import { z } from 'zod';

export const optionSchema = z.object({ label: z.string(), value: z.string() });
export type Option = z.infer<typeof optionSchema>;

/** A button in a bot's message or, with `options`, a select. Every text in it is plain. */
export const controlSchema = z.object({
  actionId: z.string().min(1),
  blockId: z.string().optional().describe('Tells apart controls that share an `actionId`'),
  label: z.string().min(1),
  value: z.string().optional().describe("A button's value, or the option that is picked"),
  options: z.array(optionSchema).optional(),
  style: z.enum(['primary', 'danger']).optional(),
  confirm: z
    .object({ title: z.string(), text: z.string(), yes: z.string() })
    .optional()
    .describe('What the app asks first'),
});
export type Control = z.infer<typeof controlSchema>;

export const controlsSchema = z
  .array(controlSchema)
  .optional()
  .describe('Buttons and selects under the text. Only a bot may send them');
