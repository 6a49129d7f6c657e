import { z } from 'zod';
import { idSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const fileSchema = z.object({
  id: idSchema,
  name: z.string(),
  type: z.string().describe('The media type, as found in the bytes'),
  bytes: z.int(),
  url: z.string().describe("A signed path, to put after any replica's address. It expires"),
  width: z.int().optional().describe('Of a picture, as it is shown'),
  height: z.int().optional(),
  thumbnailUrl: z.string().optional().describe('As `url`. Only a picture has one'),
  animated: z.boolean().optional().describe('The picture moves, and its thumbnail does not'),
});
export type SharedFile = z.infer<typeof fileSchema>;

/** Control characters, and the marks that could show "gnp.exe" as "exe.png". */
const UNSAFE_IN_NAMES = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

/** The last part of whatever was given, so that it is never a path. */
function plainFileName(given: string): string {
  const parts = given.replace(UNSAFE_IN_NAMES, '').split(/[/\\]/);
  return parts.map((part) => part.trim()).findLast((part) => !/^\.*$/.test(part)) ?? '';
}

export const fileNameSchema = z
  .string()
  .overwrite(plainFileName)
  .min(1, 'must name a file')
  .max(LIMITS.fileNameChars, `must be at most ${LIMITS.fileNameChars} characters`);

export const attachmentsSchema = z
  .array(referenceSchema)
  .max(LIMITS.filesPerMessage, `a message may have at most ${LIMITS.filesPerMessage} files`)
  .describe('The IDs of files that you have uploaded');

export const fileResponseSchema = z.object({ file: fileSchema });

export const fileStatesRequestSchema = z.object({
  ids: z.array(referenceSchema).max(LIMITS.pageMessages),
});

export const fileStateSchema = z.object({
  file: fileSchema.describe('With new URLs'),
  state: z
    .enum(['here', 'coming', 'elsewhere'])
    .describe('`elsewhere`: this replica will fetch it when it is asked for'),
  arrivedBytes: z.int(),
  asked: z
    .boolean()
    .optional()
    .describe('Someone has asked for it, so it may cross a metered link'),
});
export type FileState = z.infer<typeof fileStateSchema>;

export const fileStatesResponseSchema = z.object({
  states: z.array(fileStateSchema).describe('Without the files that are gone, or not yours to see'),
});

export const fileLimitsSchema = z.object({
  bytes: z.int().describe('The largest file that this replica takes'),
  perMessage: z.int(),
  pixels: z.int(),
});
export type FileLimits = z.infer<typeof fileLimitsSchema>;

const UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

/** "812 bytes", "1.5 MiB", "100 MiB". */
export function describeBytes(bytes: number): string {
  if (bytes < 1024) return bytes === 1 ? '1 byte' : `${bytes} bytes`;
  const power = Math.min(UNITS.length, Math.floor(Math.log2(bytes) / 10));
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[power - 1]}`;
}

/** What stands for a message that has no text, where it is quoted or announced. */
export function describeFiles(files: readonly { readonly name: string }[] = []): string {
  const [first, ...more] = files;
  if (!first) return '';
  return more.length === 0 ? first.name : `${first.name} and ${more.length} more`;
}
