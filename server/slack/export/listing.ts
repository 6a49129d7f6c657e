import { posix } from 'node:path';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { type Fields, fieldsOf, listOf, stringOf } from '../fields.ts';
import type { Archive, ArchivedFile } from './archive.ts';
import { recordsIn } from './records.ts';
import type { Report } from './report.ts';

const LISTS = new Map<string, Channel['kind'] | 'users'>([
  ['users.json', 'users'],
  ['org_users.json', 'users'],
  ['channels.json', 'public'],
  ['groups.json', 'private'],
  ['mpims.json', 'direct'],
  ['dms.json', 'direct'],
]);
/** What a copy adds to a name, as in "2024-01-31 (1).json", makes it no less a day's file. */
const DAY_FILE = /\/\d{4}-\d\d-\d\d[^/]*$/;

export interface SlackUser {
  readonly id: string;
  readonly name: string;
  /** What people typed after `@`. `name` is often only the start of a mail address. */
  readonly displayName?: string;
  readonly isBot?: boolean;
  /** What a bot's own messages name in place of the user. */
  readonly botId?: string;
  readonly isDeleted?: boolean;
  readonly isGuest?: boolean;
  readonly fullName?: string;
  readonly title?: string;
  readonly timeZone?: string;
}

export interface SlackConversation {
  readonly id: string;
  readonly kind: Channel['kind'];
  readonly name: string;
  /** In mrkdwn, as is `purpose`. */
  readonly topic: string;
  readonly purpose: string;
  readonly isArchived: boolean;
  readonly members: readonly string[];
  /** By the `ts` of the message. */
  readonly pins: ReadonlyMap<string, Fields>;
}

/** Who and what an export lists. */
export interface Listing {
  readonly users: readonly SlackUser[];
  readonly conversations: readonly SlackConversation[];
  readonly dayFiles: number;
  /** The conversation whose folder a file is in. */
  conversationOf(file: ArchivedFile): SlackConversation | undefined;
}

export function isDayFile({ path }: ArchivedFile): boolean {
  return DAY_FILE.test(path);
}

export function isSlackId(text: string): boolean {
  return /^[\w-]{1,40}$/.test(text);
}

/** Takes the short profile that comes with a message, too. */
export function readUser(id: string, fields: Fields): SlackUser {
  const profile = fieldsOf(fields.profile);
  const fullName = stringOf(fields.real_name) || stringOf(profile.real_name);
  return {
    id,
    name: stringOf(fields.name) || stringOf(profile.display_name) || fullName,
    displayName: stringOf(profile.display_name ?? fields.display_name),
    isBot: fields.is_bot === true || id === 'USLACKBOT',
    botId: stringOf(profile.bot_id) || undefined,
    isDeleted: fields.deleted === true,
    isGuest: fields.is_restricted === true || fields.is_ultra_restricted === true,
    fullName,
    title: stringOf(profile.title),
    timeZone: stringOf(fields.tz),
  };
}

function readConversation(id: string, listed: Channel['kind'], fields: Fields): SlackConversation {
  const valueOf = (field: unknown): string => stringOf(fieldsOf(field).value);
  const isDirect = fields.is_im === true || fields.is_mpim === true;
  const isClosed = fields.is_private === true || fields.is_group === true;
  const pins = listOf(fields.pins).map(fieldsOf);
  return {
    id,
    kind: isDirect ? 'direct' : listed === 'public' && isClosed ? 'private' : listed,
    name: stringOf(fields.name),
    topic: valueOf(fields.topic),
    purpose: valueOf(fields.purpose),
    isArchived: fields.is_archived === true,
    members: listOf(fields.members).map(stringOf).filter(isSlackId),
    pins: new Map(pins.map((pin) => [stringOf(pin.id), pin])),
  };
}

/** A file system that ignores case may have changed it. */
const folderKey = (path: string): string => path.normalize('NFC').toLowerCase();

/**
 * Lists are looked for at any depth: an export may have been zipped again inside a folder, and an
 * organisation's has a folder for each team. One that cannot be read stops the import, since
 * people would otherwise be brought without their names, for good.
 */
export async function readListing(archive: Archive, report: Report): Promise<Listing> {
  const users = new Map<string, SlackUser>();
  const conversations = new Map<string, SlackConversation>();
  const byFolder = new Map<string, string>();
  let [dayFiles, hasUsers] = [0, false];

  function take(record: unknown, list: Channel['kind'] | 'users', path: string): void {
    const fields = fieldsOf(record);
    const id = stringOf(fields.id);
    if (!isSlackId(id)) return report.skipped.add('entries of lists that have no ID', path);
    if (list === 'users') return void users.set(id, users.get(id) ?? readUser(id, fields));
    const conversation = readConversation(id, list, fields);
    if ((conversations.get(id)?.kind ?? 'public') === 'public') conversations.set(id, conversation);
    for (const name of [id, conversation.name].filter(Boolean)) {
      const folder = folderKey(posix.join(posix.dirname(path), name));
      // If two claim one folder, its messages go where fewer can read them.
      if (conversation.kind !== 'public' || !byFolder.has(folder)) byFolder.set(folder, id);
    }
  }

  for await (const file of archive()) {
    if (isDayFile(file)) dayFiles++;
    const list = LISTS.get(posix.basename(file.path).toLowerCase());
    if (!list) continue;
    hasUsers ||= list === 'users';
    try {
      for await (const records of recordsIn(file)) {
        for (const record of records) take(record, list, file.path);
      }
    } catch (cause) {
      throw new Error(`${file.path} cannot be read: ${messageOf(cause)}`, { cause });
    }
  }
  if (!hasUsers) {
    throw new Error('it has no users.json. Give the zip that Slack made, or its unzipped folder');
  }
  return {
    users: [...users.values()],
    // In one order however the files came, since the first to want a name gets it.
    conversations: [...conversations.values()].sort((a, b) => (a.id < b.id ? -1 : 1)),
    dayFiles,
    conversationOf: ({ path, otherPaths }) =>
      [path, ...otherPaths]
        .map((each) => conversations.get(byFolder.get(folderKey(posix.dirname(each))) ?? ''))
        .find(Boolean),
  };
}
