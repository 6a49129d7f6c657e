import type { Message } from '../../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { isImported } from '../../../shared/time/imported.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Interest, Notice } from '../core/notices.ts';
import { type View, without } from '../core/view.ts';
import { isErased, type MessageEvent } from './events.ts';
import { contentOf, type Fold } from './message-reader.ts';
import type { MessageTables } from './tables.ts';

type Sources = Pick<MessageTables, 'messages' | 'links' | 'history' | 'reactions' | 'threads'>;
type AboutMessage = Extract<StreamEvent, { message: Message }>;

/** `view` ends with this event. One that changes nothing, such as an edit that lost, says nothing. */
export function messageNotices(
  tables: Sources,
  event: MessageEvent,
  view: View,
  wants: Interest,
): Notice[] {
  const { messages, links, reactions } = tables;
  if (event.kind === 'post') {
    passPost(tables, event, view, wants);
    const isWanted = wants(event.body.channel) || links.isEntangled(event.stamp);
    return isWanted && !isImported(event.stamp) ? postNotices(tables, event, view) : [];
  }
  if (event.kind === 'expire') return expiryNotices(tables, event, view, wants);
  if (event.kind === 'react') reactions.pass(messages.homeOf(event.body.post), event.body, view);
  const post = isImported(event.stamp) ? undefined : messages.post(event.body.post, view);
  return post && wants(post.body.channel)
    ? changeNotices(tables, event, messages.foldOf(post, view), view)
    : [];
}

function changeNotices(
  tables: Sources,
  { stamp, kind, body }: MessageEvent<'edit' | 'react' | 'pin' | 'delete'>,
  fold: Fold,
  view: View,
): Notice[] {
  const { messages, reactions } = tables;
  const message = messages.render(fold, view);
  switch (kind) {
    case 'delete':
      return [
        notice(stamp, { kind: 'message.deleted', message, ...rootOf(tables, message, view) }),
      ];
    case 'react': {
      const winner = reactions.winner(messages.homeOf(fold.post.stamp), body, view);
      if (winner?.stamp !== stamp || isErased(fold.post)) return [];
      const change = body.on ? 'reaction.added' : 'reaction.removed';
      return [notice(stamp, { kind: change, message, emoji: body.emoji, user: body.user }, fold)];
    }
    case 'pin': {
      if (fold.pin?.stamp !== stamp) return [];
      const change = body.on ? 'pin.added' : 'pin.removed';
      return [notice(stamp, { kind: change, message, user: body.by }, fold)];
    }
    case 'edit': {
      if (fold.edit?.stamp !== stamp) return [];
      const before = { ...fold, ...messages.amended(fold.post, without(stamp, view)) };
      const previous = { message: messages.render(before, view), slack: contentOf(before).slack };
      return [{ ...notice(stamp, { kind: 'message.edited', message }, fold), previous }];
    }
  }
}

function expiryNotices(
  tables: Sources,
  { stamp, body }: MessageEvent<'expire'>,
  view: View,
  wants: Interest,
): Notice[] {
  const { messages } = tables;
  return body.posts.flatMap((id) => {
    const post = messages.post(id, view);
    if (!post || !wants(post.body.channel)) return [];
    const message = messages.render(messages.foldOf(post, view), view);
    return notice(stamp, { kind: 'message.deleted', message, ...rootOf(tables, message, view) });
  });
}

/** Counts a reply into its thread, when the view first has any of its posts. */
function passPost(
  { messages, links, history, threads }: Sources,
  post: MessageEvent<'post'>,
  view: View,
  wants: Interest,
): void {
  const isEntangled = links.isEntangled(post.stamp);
  if (isEntangled && messages.post(post.stamp, without(post.stamp, view))) return;
  const lowest = isEntangled ? messages.post(post.stamp) : post;
  if (lowest?.body.replyTo === undefined || isErased(lowest)) return;
  const { stamp, seq, body } = lowest;
  if (!isEntangled && !wants(body.channel)) return;
  const root = history.rootOf(body.channel, stamp) ?? stamp;
  if (root !== stamp) threads.pass(root, { stamp, seq, author: body.author }, view);
}

function postNotices(tables: Sources, post: MessageEvent<'post'>, view: View): Notice[] {
  const { messages, links } = tables;
  const { stamp } = post;
  // All else that bears on such a post follows it, so the view has none of that.
  if (!view.isLate && !links.isEntangled(stamp) && !isErased(post)) {
    const fold = { post, toggles: [] };
    const isReply = post.body.replyTo !== undefined;
    const message = isReply ? messages.render(fold, view) : messages.renderAlone(fold);
    const { root } = rootOf(tables, message, view);
    const kind = 'message.posted';
    return [notice(stamp, root ? { kind, message, root } : { kind, message }, fold)];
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
  const left = alias === earlier ? threadLeft(tables, alias, message, view) : undefined;
  if (left) {
    const kind = isErased(left.post) ? 'message.deleted' : 'message.edited';
    notices.push(notice(stamp, { kind, message: messages.render(left, view) }, left));
  }
  return [...notices, ...adoptions(tables, stamp, view)];
}

/** The root that has lost a reply, which gave way to a post with its key outside that thread. */
function threadLeft(
  { messages, links }: Sources,
  { body: { channel, replyTo } }: MessageEvent<'post'>,
  message: Message,
  view: View,
): Fold | undefined {
  const root = replyTo === undefined ? undefined : messages.rootOf(channel, links.idOf(replyTo));
  if (root === undefined || root === message.thread || root === message.id) return undefined;
  return messages.fold(root, view);
}

/** Replies that were sent ahead of this post, and theirs, now move into its thread. */
function adoptions({ messages, links }: Sources, post: Stamp, view: View): Notice[] {
  const [first] = links.looseRepliesTo(post).flatMap((reply) => messages.post(reply, view) ?? []);
  const root = first && messages.rootOf(first.body.channel, links.idOf(first.stamp));
  if (root === undefined) return [];
  return messages.repliesAfter(root, links.idOf(post), view).map(({ fold, message }) => {
    const kind = isErased(fold.post) ? 'message.deleted' : 'message.edited';
    return notice(post, { kind, message }, fold);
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
