import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { eventsAfter } from '../core/log-reader.ts';
import { LOCAL, snapshotLine, type Subject } from '../core/subject.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FileTables } from '../files/tables.ts';
import type { GroupTables } from '../groups/groups.ts';
import { startErasureJobs } from './erasure.ts';
import { decodePost, erasedBody, MESSAGE_BODIES } from './events.ts';
import { History } from './history.ts';
import { MessageCommands } from './message-commands.ts';
import { messageNotices } from './notices.ts';
import { type MessageContext, type MessageTables, openMessageTables } from './tables.ts';

/** Posts, edits, reactions, pins, threads and erasure. */
export const messageSubject: Subject<
  typeof MESSAGE_BODIES,
  Directory & GroupTables & FileTables,
  MessageTables,
  { readonly messages: MessageCommands; readonly history: History },
  { readonly attachments: Attachments }
> = {
  bodies: MESSAGE_BODIES,
  audiences: {
    post: 'channel',
    edit: 'post',
    delete: 'post',
    react: 'post',
    pin: 'post',
    // Each is of one channel.
    expire: ({ posts }, channelOf) => ({ to: 'channel', channel: channelOf(posts[0] ?? '') ?? '' }),
  },
  audited: { post: false, edit: false, delete: false, react: false, pin: false, expire: false },
  tables: {
    history: 'channel, stamp',
    amendments: 'post, slot, stamp',
    reactions: 'post, outdone, user, emoji, stamp',
    threads: 'root',
    expired: 'stamp',
    pins: 'channel, stamp',
    duplicates: 'post',
    mentions: 'channel, stamp, user',
    loose_replies: LOCAL,
    awaited_deletes: LOCAL,
    erasing: LOCAL,
    unpacked: LOCAL,
    post_keys: LOCAL,
    unended: LOCAL,
  },
  beforeRebuild: "DELETE FROM chat_progress WHERE name = 'keys'",
  erased: { post: erasedBody, edit: erasedBody },

  open: openMessageTables,
  apply: ({ writer }, event, position) => writer.apply(event, position),
  advance: ({ keys }, position) => keys.advance(position),
  flush({ keys, erasure }) {
    keys.flush();
    while (erasure.hasEditsLeft) erasure.eraseSomeEdits();
  },

  serve(services) {
    const context: MessageContext = new Context(services);
    return {
      messages: new MessageCommands(
        context,
        services.attachments,
        startErasureJobs(context, services.jobs),
      ),
      history: new History(context),
    };
  },

  notices: messageNotices,

  *snapshot({ sql, messages }) {
    for (const row of sql.tuples('SELECT post, open FROM unended ORDER BY post'))
      yield snapshotLine('unended', row);
    const select = 'SELECT stamp AS id FROM history ORDER BY channel, stamp';
    for (const { id } of sql.each<{ id: Stamp }>(select)) {
      const fold = messages.fold(id);
      yield snapshotLine('message', fold ? messages.render(fold) : { id });
    }
  },

  *problems({ log, keys }) {
    for (const { event } of eventsAfter(log, 0)) {
      const post = decodePost(event)?.body;
      if (post?.key !== undefined && keys.find(post.author, post.key) === undefined) {
        yield `the key index lacks ${event.stamp}`;
      }
    }
  },
};
