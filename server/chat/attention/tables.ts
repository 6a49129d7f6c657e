import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { GroupTables } from '../groups/groups.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { ReminderTables } from '../reminders/reminder-table.ts';
import type { ATTENTION_BODIES } from './events.ts';
import { InboxTable } from './inbox-table.ts';
import { Markers } from './markers.ts';
import { Pasts } from './pasts.ts';
import { PreferenceTable } from './preferences.ts';
import { SavedTable } from './saved.ts';

export type Needs = Directory &
  GroupTables &
  ReminderTables &
  Pick<MessageTables, 'history' | 'messages' | 'links'>;

export interface AttentionTables {
  readonly pasts: Pasts;
  readonly markers: Markers;
  readonly inbox: InboxTable;
  readonly preferences: PreferenceTable;
  readonly saved: SavedTable;
}

export type AllTables = Storage & Needs & AttentionTables;

export type AttentionContext = Context<AllTables, typeof ATTENTION_BODIES>;

export function openAttentionTables(earlier: Storage & Needs): AttentionTables {
  const pasts = new Pasts(earlier);
  const markers = new Markers(earlier, pasts);
  return {
    pasts,
    markers,
    inbox: new InboxTable(earlier, pasts),
    preferences: new PreferenceTable(earlier, markers),
    saved: new SavedTable(earlier),
  };
}
