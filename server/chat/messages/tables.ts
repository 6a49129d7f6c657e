import type { AccountTables } from '../accounts/tables.ts';
import type { Channels } from '../channels/channels.ts';
import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { FILE_BODIES } from '../files/events.ts';
import type { FileTables } from '../files/tables.ts';
import { Amendments } from './amendments.ts';
import { AwaitedDeletes } from './awaited-deletes.ts';
import type { MESSAGE_BODIES } from './events.ts';
import { ExpiredMessages } from './expired.ts';
import { HistoryTable } from './history-table.ts';
import { KeyIndex } from './key-index.ts';
import { MessageReader } from './message-reader.ts';
import { MessageWriter } from './message-writer.ts';
import { PostLinks } from './post-links.ts';
import { Reactions } from './reactions.ts';
import { Threads } from './threads.ts';

export interface MessageTables {
  readonly keys: KeyIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly reactions: Reactions;
  readonly expired: ExpiredMessages;
  readonly threads: Threads;
  readonly awaitedDeletes: AwaitedDeletes;
  readonly history: HistoryTable;
  readonly messages: MessageReader;
  readonly writer: MessageWriter;
}

export type MessageContext = Context<
  Storage & Directory & MessageTables,
  typeof MESSAGE_BODIES & typeof FILE_BODIES
>;

export function openMessageTables(
  {
    db,
    log,
    applied,
    tickets,
    users,
    channels,
    fileUses,
  }: Storage & FileTables & Pick<AccountTables, 'users'> & { readonly channels: Channels },
  before?: MessageTables,
): MessageTables {
  const keys = before?.keys ?? new KeyIndex(db, log);
  keys.recover(applied);
  const links = new PostLinks(db);
  const amendments = new Amendments(db, log);
  const awaitedDeletes = new AwaitedDeletes(db);
  const history = new HistoryTable(db, log);
  const reactions = new Reactions(db);
  const threads = new Threads(db, history);
  const expired = new ExpiredMessages(db);
  const messages = new MessageReader({
    log,
    tickets,
    users,
    channels,
    links,
    amendments,
    reactions,
    history,
    expired,
    threads,
  });
  const tables = {
    keys,
    links,
    amendments,
    reactions,
    awaitedDeletes,
    history,
    expired,
    threads,
    messages,
  };
  return { ...tables, writer: new MessageWriter({ log, fileUses, ...tables }) };
}
