import { z } from 'zod';

/** On every `/v1` success: a cursor that covers all that the answer shows. */
export const CURSOR_HEADER = 'Causeway-Cursor';
/** On any request: cursors, comma-separated, whose past the replica must have before it answers. */
export const AFTER_HEADER = 'Causeway-After';

/** A success with nothing to say. */
export const emptyResponseSchema = z.object({});

export const healthResponseSchema = z.object({ ok: z.literal(true) });
