import { z } from 'zod';
import { LIMITS } from './limits.ts';

export const timeSchema = z.iso.datetime();

/** IDs are a capital for the type (U, C, G, D, K, S, Q) and 12 of 0-9 and A-Z, as Slack's bots expect. */
export const idSchema = z.string();

/** A joiner shows only after a virama, or between Arabic letters of which the first would join. */
const UNSEEN = new RegExp(
  String.raw`(?!(?<=[\u094d\u09cd\u0a4d\u0acd\u0b4d\u0bcd\u0c4d\u0ccd\u0d4d\u0dca])[\u200c\u200d]\p{L}` +
    String.raw`|(?<=\p{Script=Arabic})(?<![ء-إاةد-زوڈ-ڙۀۄ-ۋۍےۓ])\u200c(?=\p{L})\p{Script=Arabic})\p{Cf}`,
  'gu',
);

/** The one form in which names are stored and compared. */
export function foldName(name: string): string {
  const seen = name.replace(UNSEEN, '').normalize('NFKC').replace(/[‘’]/g, "'");
  return seen.trim().replace(/^[#@]/, '').toLowerCase();
}

/** The same for folded names that a reader could take for one another. */
export function looksOf(name: string): string {
  return name.replace(/\p{Default_Ignorable_Code_Point}/gu, '').replaceAll('ʼ', "'");
}

export const nameSchema = z
  .string()
  .overwrite(foldName)
  .max(LIMITS.nameChars)
  .regex(
    /^[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}._-]|(?:'|\u200c|\u200d)\p{L})*$/u,
    'must start with a letter or digit, and hold only letters, digits, ".", "_", "-" and an apostrophe before a letter',
  );

/** Free text in any script that is shown on one line, among other text that it must not reorder. */
export function lineSchema(maxChars: number): z.ZodString {
  return z
    .string()
    .overwrite((line) => line.replace(/\p{Bidi_Control}/gu, ''))
    .trim()
    .normalize('NFC')
    .max(maxChars)
    .regex(/^[^\p{Cc}\p{Cs}\u2028\u2029]*$/u, 'must be one line, with no control characters');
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
