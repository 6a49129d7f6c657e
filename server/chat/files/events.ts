import { z } from 'zod';
import { type LogEvent, stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Blob, hashSchema } from '../../blobs/pieces.ts';
import { anyBody, decode, type EventOf, flagSchema } from '../core/events.ts';

/** All that the log says of a file. Each event that uses one repeats it, and so stands alone. */
export const storedFileSchema = z.object({
  id: idSchema,
  hash: hashSchema,
  bytes: z.int().nonnegative(),
  name: z.string(),
  type: z.string(),
  /** Only a picture that could be decoded has these. */
  width: z.int().positive().optional(),
  height: z.int().positive().optional(),
  animated: flagSchema,
  /** A small WebP with a hash of its own, which can travel without the picture. */
  thumbnail: z.object({ hash: hashSchema, bytes: z.int().nonnegative() }).optional(),
});
export type StoredFile = z.infer<typeof storedFileSchema>;

/** A small picture is its own. One from before version 1.2 may have none. */
export function thumbnailOf(file: StoredFile): Blob | undefined {
  const blob = file.thumbnail ?? file;
  return file.width !== undefined && blob.bytes <= LIMITS.thumbnailBytes ? blob : undefined;
}

export const FILE_BODIES = {
  /** Keeps the bytes until its release, which erases `file`. */
  'file.upload': anyBody.extend({
    id: idSchema,
    user: idSchema,
    file: storedFileSchema.optional(),
  }),
  /**
   * The uploads have been posted, given up or left too long. A post cannot say so itself, because
   * what it says of files is erased with it.
   */
  'file.release': anyBody.extend({ uploads: z.array(stampSchema) }),
  /** Without `file`, the user has no picture. The user's next such event erases it. */
  'file.avatar': anyBody.extend({
    user: idSchema,
    file: storedFileSchema.optional(),
  }),
};

type Kind = keyof typeof FILE_BODIES;
export type FileEvent<K extends Kind = Kind> = EventOf<typeof FILE_BODIES, K>;

export function erasedFile({ body }: FileEvent<'file.upload' | 'file.avatar'>): string {
  return JSON.stringify({ ...body, file: undefined });
}

const holderBody = z.object({
  file: storedFileSchema.optional(),
  files: z.array(storedFileSchema).optional(),
});

/** The files that an event names, whatever its kind. */
export function filesOf(holder: LogEvent | undefined): StoredFile[] {
  const body = holder && decode({ [holder.kind]: holderBody }, holder)?.body;
  return body?.file ? [body.file] : (body?.files ?? []);
}
