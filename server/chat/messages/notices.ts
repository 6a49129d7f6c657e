import type { Message } from '../../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Notice } from '../core/notices.ts';
import { type View, without } from '../core/view.ts';
import { isErased, type MessageEvent } from './events.ts';
import { contentOf, type Fold } from './message-reader.ts';
import type { MessageTables } from './tables.ts';

type Sources = Pick<MessageTables, 'messages' | 'links' | 'history'>;
type AboutMessage = Extract<StreamEvent, { message: Message }>;

/** `view` ends with this event. One that changes nothing, such as an edit that lost, says nothing. */
export function messageNotices(tables: Sources, event: MessageEvent, view: View): Notice[] {
  if (event.kind === 'post') return postNotices(tables, event, view);
  const { messages } = tables;
  const { stamp, kind, body } = event;
  const fold = messages.fold(body.post, view);
  if (!fold) return [];
  const message = messages.render(fold, view);

  if (kind === 'delete') {
    return [notice(stamp, { kind: 'message.deleted', message, ...rootOf(tables, message, view) })];
  }
  if (kind === 'react') {
    if (!fold.toggles.some((toggle) => toggle.stamp === stamp)) return [];
    const change = body.on ? 'reaction.added' : 'reaction.removed';
    return [notice(stamp, { kind: change, message, emoji: body.emoji, user: body.user }, fold)];
  }
  const before = messages.fold(body.post, without(stamp, view));
  if (!before || fold.edit?.stamp !== stamp) return [];
  const previous = { message: messages.render(before, view), slack: contentOf(before).slack };
  return [{ ...notice(stamp, { kind: 'message.edited', message }, fold), previous }];
}

function postNotices(tables: Sources, post: MessageEvent<'post'>, view: View): Notice[] {
  const { messages, links } = tables;
  const { stamp } = post;
  if (post.body.replyTo === undefined && !links.isEntangled(stamp)) {
    const fold = { post, toggles: [] };
    return [notice(stamp, { kind: 'message.posted', message: messages.renderAlone(fold) }, fold)];
  }

  const fold = messages.fold(stamp, view);
  if (!fold) return [];
  const message = messages.render(fold, view);
  const about = { message, ...rootOf(tables, message, view) };
  const earlier = messages.post(stamp, without(stamp, view));
  if (!earlier) {
    return [
      notice(stamp, { kind: 'message.posted', ...about }, fold),
      ...adoptions(tables, stamp, view),
    ];
  }
  const alias = message.id === stamp ? earlier : post;
  const notices = [notice(stamp, { kind: 'message.merged', ...about, alias: alias.stamp }, fold)];
  // One key was used in two channels. Readers of the other one may have no right to `message`.
  if (alias === earlier && alias.body.channel !== message.channel) {
    const { channel, author } = alias.body;
    const tombstone = messages.renderAlone({
      post: { ...alias, body: { channel, author } },
      toggles: [],
    });
    notices.push(notice(stamp, { kind: 'message.deleted', message: tombstone }));
  }
  return [...notices, ...adoptions(tables, stamp, view)];
}

/** Replies that were sent ahead of this post, and theirs, now move into its thread. */
function adoptions({ messages, links, history }: Sources, post: Stamp, view: View): Notice[] {
  const [first] = links.looseRepliesTo(post).flatMap((reply) => messages.post(reply, view) ?? []);
  const root = first && history.rootOf(first.body.channel, links.idOf(first.stamp));
  if (root === undefined) return [];
  return history
    .wholeThread(root)
    .filter((reply) => reply > links.idOf(post))
    .flatMap((reply) => messages.fold(reply, view) ?? [])
    .map((fold) => {
      const kind = isErased(fold.post) ? 'message.deleted' : 'message.edited';
      return notice(post, { kind, message: messages.render(fold, view) }, fold);
    });
}

function rootOf({ messages }: Sources, { thread }: Message, view: View): { root?: Message } {
  const fold = thread === undefined ? undefined : messages.fold(thread, view);
  return fold ? { root: messages.render(fold, view) } : {};
}

function notice(stamp: Stamp, event: AboutMessage, fold?: Fold): Notice {
  const { channel } = event.message;
  const slack = fold && contentOf(fold).slack;
  return { stamp, event, audience: { to: 'channel', channel }, channel, slack };
}
