import { z } from 'zod';
import { Refusal, describeIssue, messageOf } from '../../shared/protocol/errors.ts';
import { parseLooseJson } from './body.ts';
import { SlackRefusal } from './errors.ts';
import type { Fields } from './fields.ts';

/** Null and empty arguments count as absent, and unknown ones are ignored. */
export function parseArguments<T>(schema: z.ZodType<T>, fields: Fields): T {
  const given = Object.entries(fields).filter(([, value]) => value !== null && value !== '');
  const result = schema.safeParse(Object.fromEntries(given));
  if (result.success) return result.data;
  throw new Refusal('invalid_request', describeIssue(result.error));
}

/** Forms carry only text and JSON has types, so each kind of argument takes both. */
export const textArgument = z.preprocess(
  (value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value),
  z.string(),
);

export const flagArgument = textArgument.pipe(z.stringbool());

export const listArgument = z.preprocess(
  (value) => (typeof value === 'string' ? (value.match(/[^\s,[\]"]+/g) ?? []) : value),
  z.array(z.string()),
);

/** `blocks`, `attachments` or `metadata`, which may come parsed or as JSON text. */
export function structured(name: string, value: unknown): unknown {
  try {
    return typeof value === 'string' ? parseLooseJson(value) : value;
  } catch (error) {
    throw new SlackRefusal(`invalid_${name}`, `${name}: ${messageOf(error)}`);
  }
}
