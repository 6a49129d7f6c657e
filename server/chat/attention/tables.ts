import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { ATTENTION_BODIES } from './events.ts';
import type { ReadMarkers } from './read-markers.ts';
import type { UnreadCounter } from './unread-counter.ts';

export interface AttentionTables {
  readonly markers: ReadMarkers;
  readonly unread: UnreadCounter;
}

export type AttentionContext = Context<
  Storage & Directory & Pick<MessageTables, 'history' | 'messages'> & AttentionTables,
  typeof ATTENTION_BODIES
>;
