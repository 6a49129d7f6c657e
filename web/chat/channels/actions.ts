import type { Channel } from '../../../shared/client/index.ts';
import type { Chat } from '../context.ts';
import { channelLink } from '../state/route.ts';

/** Goes to a channel that was just made, which the stream may not have told of yet. */
export function enter({ workspace, page }: Chat, channel: Channel): void {
  if (!workspace.directory.get()?.channels.has(channel.id))
    workspace.learn({ kind: 'channel.updated', channel });
  page.go(channelLink(channel.id));
}

export async function writeTo(chat: Chat, users: readonly string[]): Promise<void> {
  enter(chat, await chat.client.openDirect(users));
}

/** All that the page has received of it, but for replies that wait in the inbox. */
export function markRead({ client, workspace: { store } }: Chat, channel: string): void {
  const { cursor, unread } = store.view.get();
  const { mark = '', markedReply } = unread.get(channel) ?? {};
  store.withdraw(mark);
  if (markedReply) {
    client.outbox.noteSeen({
      views: [{ channel, thread: markedReply.thread, cursor, clearsMark: true }],
    });
    client.outbox.sendSeen();
  }
  client.outbox.markRead(channel, cursor, { threads: false });
}

/** What was said before joining is not unread, unless it is addressed to the person. */
export function join({ client: { outbox }, workspace }: Chat, channel: string): void {
  outbox.noteSeen({ views: [{ channel, cursor: workspace.store.state.get().cursor }] });
  outbox.sendSeen();
  outbox.updateChannelPreferences(channel, { listed: true });
}

export function leave({ client }: Chat, channel: string): void {
  client.outbox.updateChannelPreferences(channel, { listed: false, starred: false });
}

/** People type "Launch plans", and mean launch-plans. */
export function channelNameFrom(typed: string): string {
  return typed.trim().replace(/\s+/g, '-');
}
