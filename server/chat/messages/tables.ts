import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { FILE_BODIES } from '../files/events.ts';
import type { FileTables } from '../files/tables.ts';
import type { GroupTables } from '../groups/groups.ts';
import { Amendments } from './amendments.ts';
import { Erasure } from './erasure.ts';
import type { MESSAGE_BODIES } from './events.ts';
import { ExpiredMessages, HistoryTable } from './history-table.ts';
import { KeyIndex } from './key-index.ts';
import { MessageReader } from './message-reader.ts';
import { MessageWriter } from './message-writer.ts';
import { PostLinks } from './post-links.ts';
import { Reactions } from './reactions.ts';
import { Threads } from './threads.ts';
import { Unended } from './unended.ts';

export interface MessageTables {
  readonly keys: KeyIndex;
  readonly links: PostLinks;
  readonly amendments: Amendments;
  readonly reactions: Reactions;
  readonly expired: ExpiredMessages;
  readonly threads: Threads;
  readonly erasure: Erasure;
  readonly history: HistoryTable;
  readonly messages: MessageReader;
  readonly unended: Unended;
  readonly writer: MessageWriter;
}

export type MessageContext = Context<
  Storage & Directory & GroupTables & MessageTables,
  typeof MESSAGE_BODIES & typeof FILE_BODIES
>;

export function openMessageTables(
  earlier: Storage & Directory & FileTables,
  before?: MessageTables,
): MessageTables {
  const { db, sql, log } = earlier;
  const keys = before?.keys ?? new KeyIndex(db, sql, log);
  keys.recover(earlier.applied);
  const history = new HistoryTable(sql, log);
  const indexes = {
    keys,
    history,
    links: new PostLinks(sql),
    amendments: new Amendments(sql, log),
    reactions: new Reactions(sql),
    threads: new Threads(sql, history),
    expired: new ExpiredMessages(sql),
  };
  const sources = { ...earlier, ...indexes };
  const messages = new MessageReader(sources);
  const unended = new Unended({ ...sources, messages });
  const own = { ...indexes, messages, unended, erasure: new Erasure(sources) };
  return { ...own, writer: new MessageWriter({ ...earlier, ...own }) };
}
