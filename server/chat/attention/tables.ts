import type { EventLog } from '../../store/event-log.ts';
import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { MessageTables } from '../messages/tables.ts';
import { CaughtUp } from './caught-up.ts';
import type { ATTENTION_BODIES } from './events.ts';
import { Followers } from './followers.ts';
import { InboxTable } from './inbox-table.ts';
import { InboxWriter } from './inbox-writer.ts';
import { MessageRows } from './message-rows.ts';
import { PreferenceTable } from './preference-table.ts';
import { ReadMarkers } from './read-markers.ts';
import { ReadPasts } from './read-past.ts';
import { SavedTable } from './saved-table.ts';

export type Needs = Directory & Pick<MessageTables, 'history' | 'messages' | 'links'>;

export interface AttentionTables {
  readonly log: EventLog;
  readonly rows: MessageRows;
  readonly pasts: ReadPasts;
  readonly markers: ReadMarkers;
  readonly inbox: InboxTable;
  readonly followers: Followers;
  readonly inboxWriter: InboxWriter;
  readonly caughtUp: CaughtUp;
  readonly preferences: PreferenceTable;
  readonly saved: SavedTable;
}

export type AllTables = Storage & Needs & AttentionTables;

export type AttentionContext = Context<AllTables, typeof ATTENTION_BODIES>;

export function openAttentionTables(earlier: Storage & Needs): AttentionTables {
  const { db, log, users, channels, history, messages, links } = earlier;
  const own = {
    rows: new MessageRows(db, history),
    pasts: new ReadPasts(log, links),
    markers: new ReadMarkers(db, log),
    inbox: new InboxTable(db),
    followers: new Followers(db, { history, links }),
  };
  const inboxWriter = new InboxWriter({ channels, history, messages, links, ...own });
  const caughtUp = new CaughtUp(db, { users, channels, history, links, ...own });
  history.onChange((row, sign) => {
    inboxWriter.note(row, sign);
    caughtUp.noteRow(row, sign);
  });
  return {
    ...own,
    log,
    inboxWriter,
    caughtUp,
    preferences: new PreferenceTable(db, log),
    saved: new SavedTable(db, links),
  };
}
