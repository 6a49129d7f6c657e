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
export function markRead({ workspace }: Chat, channel: string): Promise<void> {
  return workspace.unread.clear(channel, workspace.markRead(channel, workspace.cursor));
}

/** What was said before joining is not unread. */
export async function join(chat: Chat, channel: string): Promise<void> {
  await markRead(chat, channel);
  await chat.workspace.choices.setIn(channel, { listed: true });
}

export function leave({ workspace }: Chat, channel: string): Promise<void> {
  return workspace.choices.setIn(channel, { listed: false, starred: false });
}

/** People type "Launch plans", and mean launch-plans. */
export function channelNameFrom(typed: string): string {
  return typed.trim().replace(/\s+/g, '-');
}
