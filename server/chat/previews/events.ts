import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf } from '../core/events.ts';
import { storedFileSchema } from '../files/events.ts';

export const PREVIEW_BODIES = {
  /**
   * What a replica found at one of a message's links. With no `title` it found nothing, and says so
   * that no other need look. With no `url` the event has been erased, as its message has.
   */
  'preview.add': anyBody.extend({
    post: stampSchema,
    url: z.string().optional(),
    title: z.string().optional(),
    description: z.string().optional(),
    file: storedFileSchema.optional(),
  }),
  /** It names an event, and not its link, so that it holds nothing to erase. */
  'preview.remove': anyBody.extend({
    post: stampSchema,
    preview: stampSchema,
    by: idSchema.optional(),
  }),
};

type Kind = keyof typeof PREVIEW_BODIES;
export type PreviewEvent<K extends Kind = Kind> = EventOf<typeof PREVIEW_BODIES, K>;
