import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { column } from '../core/column.ts';
import { Context } from '../core/context.ts';
import { eventsAfter } from '../core/log-reader.ts';
import { LOCAL, snapshotLine, type Subject } from '../core/subject.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FileTables } from '../files/tables.ts';
import { DeleteMender } from './delete-mender.ts';
import { decodePost, erasedBody, MESSAGE_BODIES } from './events.ts';
import { History } from './history.ts';
import { MessageCommands } from './message-commands.ts';
import { messageNotices } from './notices.ts';
import { type MessageContext, type MessageTables, openMessageTables } from './tables.ts';

/** Posts, edits, reactions, pins, threads and erasure. */
export const messageSubject: Subject<
  typeof MESSAGE_BODIES,
  Directory & FileTables,
  MessageTables,
  { readonly messages: MessageCommands; readonly history: History },
  { readonly attachments: Attachments }
> = {
  bodies: MESSAGE_BODIES,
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
    post_keys: LOCAL,
  },
  beforeRebuild: "DELETE FROM chat_progress WHERE name = 'keys'",
  erased: { post: erasedBody, edit: erasedBody },

  open: openMessageTables,
  apply({ writer }, event, position) {
    if (event.kind === 'post') writer.post(event, position);
    else if (event.kind === 'expire') event.body.posts.forEach((post) => writer.expire(post));
    else writer.amend(event);
  },
  advance: ({ keys }, position) => keys.advance(position),
  flush: ({ keys }) => keys.flush(),

  serve(services) {
    const { scheduler, logger, randomBytes, onClose } = services;
    const context: MessageContext = new Context(services);
    const mender = new DeleteMender(context, scheduler, logger, randomBytes);
    onClose(() => mender.close());
    return {
      messages: new MessageCommands(context, services.attachments),
      history: new History(context),
    };
  },

  notices: messageNotices,

  *snapshot({ db, messages }) {
    const ids = column<[], Stamp>(db, 'SELECT stamp FROM history ORDER BY channel, stamp');
    for (const id of ids.iterate()) {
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
