// How each kind of event appears in the audit log.
import type { z } from 'zod';
import type { AuditTopic } from '../../../shared/protocol/audit.ts';
import type { Bodies } from './events.ts';

/** People and channels go by ID, and are named for each reader. Nothing else may be private. */
export type Word =
  string | number | { readonly user: string } | { readonly channel: string } | readonly Word[];

export interface Deed {
  readonly topic: AuditTopic;
  readonly action: string;
  /** Absent for the operator. */
  readonly by: string | undefined;
  /** They follow the name of whoever did it. */
  readonly words: readonly Word[];
  /** It only takes away, which no loss of rights undoes. */
  readonly isRemoval?: boolean;
}

/**
 * `false` for a kind that is never in it. A deed's topic and people are filed when its event is
 * applied, so they may rest only on the body, and on what never changes in the event's past.
 */
export type Audited<B extends Bodies, Tables> = {
  readonly [K in keyof B]?: false | ((body: z.infer<B[K]>, tables: Tables) => Deed | false);
};

/** A template tag that keeps each value as a word of its own. */
export function words(parts: TemplateStringsArray, ...values: Word[]): Word[] {
  return parts.flatMap((part, index) => [part, values[index] ?? '']);
}

/** As in did('access', 'user.promote', by)`made ${{ user }} an admin`. */
export function did(topic: AuditTopic, action: string, by: string | undefined) {
  return (parts: TemplateStringsArray, ...values: Word[]): Deed => ({
    topic,
    action,
    by,
    words: words(parts, ...values),
  });
}

/** So that an entry is short, and is filed under few people. */
const NAMED_IN_A_LIST = 20;

/** With commas between those that are there. */
export function listed(items: readonly (Word | false | undefined)[]): Word[] {
  const present = items.filter((item) => item !== false && item !== undefined);
  const named = present.slice(0, NAMED_IN_A_LIST).flatMap((item, at) => [at ? ', ' : '', item]);
  const more = present.length - NAMED_IN_A_LIST;
  return more > 0 ? [...named, ` and ${more} more`] : named;
}

export const people = (ids: readonly string[]): Word[] => listed(ids.map((user) => ({ user })));
export const places = (ids: readonly string[]): Word[] =>
  listed(ids.map((channel) => ({ channel })));
export const quoted = (text: string): string => `“${text}”`;
