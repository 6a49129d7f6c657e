import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { column } from '../core/column.ts';
import { Context } from '../core/context.ts';
import { eventsAfter } from '../core/log-reader.ts';
import { snapshotLine, snapshotRows, type Subject } from '../core/subject.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FileTables } from '../files/tables.ts';
import { DeleteMender } from './delete-mender.ts';
import { decodePost, MESSAGE_BODIES } from './events.ts';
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
  empty: `
    DELETE FROM history; DELETE FROM amendments; DELETE FROM duplicates; DELETE FROM loose_replies;
    DELETE FROM mentions; DELETE FROM awaited_deletes; DELETE FROM post_keys;
    DELETE FROM reactions; DELETE FROM threads; DELETE FROM pins; DELETE FROM expired;
    DELETE FROM chat_progress WHERE name = 'keys';`,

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
    yield* snapshotRows(db, 'history', 'channel, stamp');
    yield* snapshotRows(db, 'amendments', 'post, slot, stamp');
    yield* snapshotRows(db, 'reactions', 'post, outdone, user, emoji, stamp');
    yield* snapshotRows(db, 'threads', 'root');
    yield* snapshotRows(db, 'expired', 'stamp');
    yield* snapshotRows(db, 'pins', 'channel, stamp');
    yield* snapshotRows(db, 'duplicates', 'post');
    yield* snapshotRows(db, 'mentions', 'channel, stamp, user');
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
