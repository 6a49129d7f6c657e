import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { MINUTE_MS } from '../../../shared/time/durations.ts';
import { Context } from '../core/context.ts';
import { did, places } from '../core/deeds.ts';
import type { Notice } from '../core/notices.ts';
import { LOCAL, snapshotLine, type Subject } from '../core/subject.ts';
import { resume, settle } from './counts.ts';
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
    seen: (body) => ({
      to: 'person',
      user: body.user,
      channels: channelsSeen(body),
      only: (holds) => ({
        ...body,
        read: body.read?.filter(holds),
        parts: body.parts?.filter(({ channel }) => holds(channel)),
      }),
    }),
    unread: 'person',
    follow: 'person',
    save: ({ user, post }, channelOf) => ({ to: 'person', user, channel: channelOf(post) }),
    preferences: 'person',
    'channels.default': 'everyone',
  },
  audited: {
    ...{ read: false, 'read.thread': false, seen: false, unread: false },
    ...{ follow: false, save: false, preferences: false },
    'channels.default': ({ channels, by }) =>
      did(
        'settings',
        'channels.default',
        by,
      )`had newcomers start with ${channels?.length ? places(channels) : channels ? 'no channel' : 'every public channel'}`,
  },
  tables: {
    markers: 'place, user, stamp, kind',
    preferences: 'user, channel, name',
    default_channels: 'stamp',
    saved: 'post, user',
    namings: 'post, user',
    inbox: LOCAL,
    follow_causes: LOCAL,
    followers: LOCAL,
    caught_up: LOCAL,
  },

  open: openAttentionTables,
  apply,
  advance(tables, position) {
    tables.inbox.settle(position);
    tables.saved.settle();
    // A rebuild is behind the log until its last event, and so resolves only the markers that stand.
    if (position === tables.log.count) settle(tables);
  },
  flush(tables) {
    while (resume(tables));
  },

  serve(services) {
    const context: AttentionContext = new Context(services);
    services.jobs.add({
      name: 'note what has been read',
      wakeOn: () => context.tables.markers.hasLeftovers,
      async run() {
        while (context.tables.markers.nextLeftover())
          await context.write(() => resume(context.tables));
      },
    });
    // The first past that is asked for costs a few seeks for each new origin. No request pays that.
    const meeting = services.jobs.add({
      name: 'read how the origins of the log follow each other',
      wakeOn: ({ seq }) => seq === 1,
      retryMs: MINUTE_MS,
      run: () => void context.replica.log.past({}),
    });
    void meeting.wake();
    return {
      unread: new UnreadCounts(context),
      inbox: new Inbox(context),
      preferences: new PreferenceCommands(context),
      saved: new SavedMessages(context),
      notifications: new Notifications(context),
    };
  },

  notices,

  // What is pending, and the rows of a thread that has no reply, depend on the order of delivery.
  *snapshot({ sql }) {
    const items = 'SELECT stamp, user, thread, reason, cause FROM inbox ORDER BY stamp, user';
    for (const row of sql.each(items)) yield snapshotLine('inbox', row);
    const followers = `SELECT thread, user, channel, since FROM followers WHERE thread IN
      (SELECT thread FROM follow_causes WHERE source != thread) ORDER BY thread, user`;
    for (const row of sql.each(followers)) yield snapshotLine('followers', row);
  },
};

function apply(tables: AllTables, event: AttentionEvent): void {
  switch (event.kind) {
    case 'read':
    case 'read.thread':
    case 'unread':
    case 'seen':
      return tables.markers.apply(event);
    case 'follow':
      return tables.inbox.choose(event);
    case 'save':
      return tables.saved.apply(event);
    case 'preferences':
      return tables.preferences.apply(event);
    case 'channels.default':
      return tables.preferences.applyDefault(event);
  }
}

const channelsSeen = ({ read = [], parts = [] }: AttentionEvent<'seen'>['body']): string[] => [
  ...read,
  ...parts.map(({ channel }) => channel),
];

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
  if (kind === 'seen') {
    return channelsSeen(body).flatMap((channel) =>
      tell({ kind: 'channel.read', channel }, channel),
    );
  }
  const { channel } = body;
  if (kind === 'follow')
    return tell({ kind: 'follow.updated', channel, thread: body.thread }, channel);
  return tell({ kind: 'channel.read', channel }, channel);
}
