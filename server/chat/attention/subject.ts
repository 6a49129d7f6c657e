import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { Context } from '../core/context.ts';
import type { Notice } from '../core/notices.ts';
import { LOCAL, snapshotLine, type Subject } from '../core/subject.ts';
import { ATTENTION_BODIES, type AttentionEvent } from './events.ts';
import { Inbox } from './inbox.ts';
import { Notifications } from './notifications.ts';
import { PreferenceCommands } from './preferences.ts';
import { SavedMessages } from './saved.ts';
import {
  type AllTables,
  type AttentionContext,
  type AttentionTables,
  type Needs,
  openAttentionTables,
} from './tables.ts';
import { UnreadCounts } from './unread.ts';
import { Upkeep } from './upkeep.ts';

export interface AttentionCommands {
  readonly unread: UnreadCounts;
  readonly inbox: Inbox;
  readonly preferences: PreferenceCommands;
  readonly saved: SavedMessages;
  readonly notifications: Notifications;
}

/** What each person has read, what is addressed to them, and how they want to hear of it. */
export const attentionSubject: Subject<
  typeof ATTENTION_BODIES,
  Needs,
  AttentionTables,
  AttentionCommands
> = {
  bodies: ATTENTION_BODIES,
  audiences: {
    read: 'person',
    'read.thread': 'person',
    unread: 'person',
    follow: 'person',
    save: ({ user, post }, channelOf) => ({ to: 'person', user, channel: channelOf(post) }),
    preferences: 'person',
    'channels.default': 'everyone',
  },
  tables: {
    read_markers: 'user, channel, stamp',
    thread_markers: 'user, thread, stamp',
    follow_choices: 'thread, user, stamp',
    preferences: 'user, channel, name',
    default_channels: 'stamp',
    saved: 'user, post',
    inbox: LOCAL,
    followers: LOCAL,
    caught_up: LOCAL,
  },

  open: openAttentionTables,
  apply,
  advance({ log, inboxWriter, caughtUp }, position) {
    inboxWriter.settle();
    // A rebuild is behind the log until its last event, and so looks only at the markers that stand.
    if (position === log.count) caughtUp.settle();
  },
  flush({ caughtUp }) {
    while (caughtUp.hasLeftovers) caughtUp.resume();
  },

  serve(services) {
    const context: AttentionContext = new Context(services);
    services.onClose(new Upkeep(context, services.logger).close);
    return {
      unread: new UnreadCounts(context),
      inbox: new Inbox(context),
      preferences: new PreferenceCommands(context),
      saved: new SavedMessages(context),
      notifications: new Notifications(context),
    };
  },

  notices,

  *snapshot({ db }) {
    // `pending`, `caught_up` and which threads have rows in `followers`, depend on the order of delivery.
    const items = db.prepare('SELECT stamp, user, thread, reason FROM inbox ORDER BY stamp, user');
    for (const row of items.raw().iterate()) yield snapshotLine('inbox', row);
  },
};

function apply(tables: AllTables, event: AttentionEvent): void {
  switch (event.kind) {
    case 'read':
    case 'read.thread':
    case 'unread':
      tables.markers.apply(event);
      return tables.caughtUp.noteMarker(event);
    case 'follow':
      return tables.inboxWriter.choose(event);
    case 'save':
      return tables.saved.apply(event);
    case 'preferences':
      return tables.preferences.apply(event);
    case 'channels.default':
      return tables.preferences.applyDefault(event);
  }
}

/** All of it is the user's own business. */
function notices({ saved, links }: AllTables, { stamp, kind, body }: AttentionEvent): Notice[] {
  if (kind === 'channels.default') return [];
  const tell = (event: StreamEvent, channel?: string): Notice[] => [
    { stamp, event, channel, audience: { to: 'users', users: [body.user] } },
  ];
  if (kind === 'save') {
    const id = links.idOf(body.post);
    return tell({ kind: 'saved.updated', id, saved: saved.has(body.user, id) });
  }
  if (kind === 'preferences') {
    return tell({ kind: 'preferences.updated', channel: body.channel }, body.channel);
  }
  const { channel } = body;
  if (kind === 'follow')
    return tell({ kind: 'follow.updated', channel, thread: body.thread }, channel);
  return tell({ kind: 'channel.read', channel }, channel);
}
