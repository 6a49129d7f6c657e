import type { z } from 'zod';
import { foldName } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { ACCOUNT_BODIES } from '../../chat/accounts/events.ts';
import type { CHANNEL_BODIES } from '../../chat/channels/events.ts';
import type { Directory } from '../../chat/channels/permissions.ts';
import type { Names } from '../../chat/core/names.ts';

/** It says what a Slack ID became, for later imports. Replicas store it, and it has no effect. */
export const LINK_KIND = 'slack.link';

type Schemas = typeof ACCOUNT_BODIES & typeof CHANNEL_BODIES;
export type DirectoryChange =
  | { [Kind in keyof Schemas]: { kind: Kind; body: z.infer<Schemas[Kind]> } }[keyof Schemas]
  | { kind: typeof LINK_KIND; body: { slack: string; id: string } };

const SUFFIX_CHARS = 6;

/** The nearest thing to it that is a valid name here. */
export function validName(given: string, fallback: string): string {
  const name = foldName(given)
    .replace(/[^\p{L}\p{M}\p{N}._-]+/gu, '-')
    .replace(/^[^\p{L}\p{N}]+|-+$/gu, '');
  const cut = name.slice(0, LIMITS.nameChars - SUFFIX_CHARS).replace(/\p{Surrogate}$/u, '');
  return (name.length > LIMITS.nameChars ? cut : name) || fallback.toLowerCase();
}

/** Hands out names that nobody has. */
export class FreeNames {
  private readonly given = new Set<string>();

  constructor(private readonly present: Pick<Names, 'ownerOf'>) {}

  isFree(name: string): boolean {
    return !this.given.has(name) && this.present.ownerOf(name) === undefined;
  }

  take(wanted: string, { isPerson = false } = {}): string {
    let name = wanted;
    const isReserved = (): boolean => isPerson && EVERYONE_NAMES.includes(name);
    for (let suffix = 2; !this.isFree(name) || isReserved(); suffix++) {
      name = `${validName(wanted.slice(0, LIMITS.nameChars - SUFFIX_CHARS), 'x')}-${suffix}`;
    }
    this.given.add(name);
    return name;
  }
}

/** The workspace as it stood when the import began, and what is to be added to its directory. */
export interface Destination extends Pick<Directory, 'users' | 'channels'> {
  readonly heads: Heads;
  readonly highestStamp: Stamp | undefined;
  /** From the links that earlier imports wrote. */
  readonly links: ReadonlyMap<string, string>;
  /** Each list makes one person or channel, and is stored whole or not at all. */
  readonly additions: DirectoryChange[][];
}
