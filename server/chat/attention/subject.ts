import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { toUser } from '../core/notices.ts';
import { snapshotRows, type Subject } from '../core/subject.ts';
import type { MessageTables } from '../messages/tables.ts';
import { ATTENTION_BODIES } from './events.ts';
import { ReadMarkers } from './read-markers.ts';
import type { AttentionTables } from './tables.ts';
import { UnreadCounter } from './unread-counter.ts';
import { UnreadCounts } from './unread.ts';

/** What each person has read. */
export const attentionSubject: Subject<
  typeof ATTENTION_BODIES,
  Directory & Pick<MessageTables, 'history' | 'messages'>,
  AttentionTables,
  { readonly unread: UnreadCounts }
> = {
  bodies: ATTENTION_BODIES,
  empty: 'DELETE FROM read_markers;',
  open: ({ db, log, history }) => ({
    markers: new ReadMarkers(db, log),
    unread: new UnreadCounter(db, history),
  }),
  apply: ({ markers }, event) => markers.apply(event),
  serve: (services) => ({ unread: new UnreadCounts(new Context(services)) }),
  notices: (_tables, { stamp, body }) => [
    toUser(stamp, body.user, { kind: 'channel.read', channel: body.channel }),
  ],
  snapshot: ({ db }) => snapshotRows(db, 'read_markers', 'user, channel, stamp'),
};
