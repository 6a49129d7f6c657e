import type { Database } from 'better-sqlite3';
import type { z } from 'zod';
import { foldName } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { isImportOrigin } from '../../../shared/time/imported.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { ACCOUNT_BODIES } from '../../chat/accounts/events.ts';
import type { CHANNEL_BODIES } from '../../chat/channels/events.ts';
import type { Directory } from '../../chat/channels/permissions.ts';
import { ChatState } from '../../chat/chat-state.ts';
import type { Names } from '../../chat/core/names.ts';
import { decodeMessageEvent, isErased } from '../../chat/messages/events.ts';
import { EventLog } from '../../store/event-log.ts';
import { fieldsOf, stringOf } from '../fields.ts';
import { MARKS, type Stage } from './stage.ts';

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

export const isValidName = (given: string): boolean =>
  given !== '' && validName(given, '') === foldName(given);

/** Hands out names that nobody has. */
export class FreeNames {
  private readonly given = new Set<string>();

  constructor(private readonly present: Pick<Names, 'ownerOf'>) {}

  isFree(name: string): boolean {
    return !this.given.has(name) && this.present.ownerOf(name) === undefined;
  }

  /** Those that can have the very name that they gave go first, so that none is mended into it. */
  *inTurn<T>(claimants: readonly T[], nameOf: (claimant: T) => string): Generator<T> {
    const waiting: T[] = [];
    for (const claimant of claimants) {
      const name = nameOf(claimant);
      if (isValidName(name) && this.isFree(foldName(name))) yield claimant;
      else waiting.push(claimant);
    }
    yield* waiting;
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

/**
 * Reads a workspace's directory, and tells the stage what earlier imports have brought, on whatever
 * replica. An erased message keeps its key, so it is known too, and does not come back.
 */
export function survey(db: Database, stage: Stage): Destination {
  const log = new EventLog(db);
  const { users, channels } = new ChatState(db, log).tables;
  const links = new Map<string, string>();
  const covered = new Map([...log.vector].filter(([origin]) => !isImportOrigin(origin)));
  for (
    let page;
    (page = log.missingFrom(covered, LIMITS.pullEvents, LIMITS.pageChars)).length > 0;
  ) {
    for (const stored of page) {
      covered.set(originOf(stored.stamp), stored.seq);
      if (stored.kind === LINK_KIND) {
        const { slack, id } = fieldsOf(JSON.parse(stored.body));
        if (!links.has(stringOf(slack))) links.set(stringOf(slack), stringOf(id));
      }
      const event = decodeMessageEvent(stored);
      if (event?.kind === 'post') {
        stage.noteEarlier(event.body.key ?? '', event, event.body.channel, isErased(event));
      }
      if (event?.kind === 'edit') stage.noteMark(event.body.post, MARKS.edit(event.sentAt));
      if (event?.kind === 'pin') stage.noteMark(event.body.post, MARKS.pin);
      if (event?.kind === 'react') {
        stage.noteMark(event.body.post, MARKS.reaction(event.body.user, event.body.emoji));
      }
    }
  }
  // What cannot be read would be made again, even if it has since been deleted or changed.
  if (!log.isWhole) {
    throw new Error(
      'this replica\'s log is damaged. Run "causeway verify", or use another replica',
    );
  }
  const [heads, highestStamp] = [log.heads(), log.highestStamp()];
  return { users, channels, links, heads, highestStamp, additions: [] };
}
