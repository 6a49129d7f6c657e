import { z } from 'zod';
import { LIMITS } from './limits.ts';

export const timeSchema = z.iso.datetime();

/** IDs are a capital for the type (U, C, G, D, K) and 12 of 0-9 and A-Z, as Slack's bots expect. */
export const idSchema = z.string();

/** The one form in which names are stored and compared. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().replace(/^[#@]/, '').toLowerCase();
}

export const nameSchema = z
  .string()
  .overwrite(foldName)
  .max(LIMITS.nameChars)
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u,
    'must start with a letter or digit, and hold only letters, digits, ".", "_" and "-"',
  );

/** Free text in any script that is shown on one line, among other text that it must not reorder. */
export function lineSchema(maxChars: number): z.ZodString {
  return z
    .string()
    .trim()
    .normalize('NFC')
    .max(maxChars)
    .regex(
      /^[^\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]*$/u,
      'must be one line, with no control characters',
    );
}

/** An ID, or a name as someone typed it. */
export const referenceSchema = z
  .string()
  .min(1)
  .max(2 * LIMITS.nameChars);

export const limitSchema = z.coerce.number().int().min(1).max(LIMITS.pageMessages).default(100);

/** By name. Node 20 knows no offset such as +01:00, so no replica may take one. */
export function isTimeZone(timeZone: string): boolean {
  try {
    return /^[a-z]/i.test(timeZone) && !!new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    return false;
  }
}
