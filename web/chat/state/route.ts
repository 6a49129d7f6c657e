import type { Message } from '../../../shared/protocol/messages.ts';

/** Routes live in the fragment, which browsers never send: invites and tokens stay out of logs. */
export type Route =
  | { readonly page: 'home' | 'inbox' | 'saved' }
  | { readonly page: 'join'; readonly invite: string }
  | { readonly page: 'claim'; readonly link: string }
  | { readonly page: 'signOn'; readonly answer: string }
  | { readonly page: 'session'; readonly token: string }
  | {
      readonly page: 'channel';
      readonly channel: string;
      readonly message?: string;
      readonly thread: boolean;
    };

export function parseRoute(hash: string): Route {
  const [, page, first, second, third] = hash.split('/').map(decode);
  if (page === 'inbox' || page === 'saved') return { page };
  if (!first) return { page: 'home' };
  if (page === 'join') return { page, invite: first };
  if (page === 'claim') return { page, link: first };
  if (page === 'sign-on') return { page: 'signOn', answer: first };
  if (page === 'session') return { page, token: first };
  if (page === 'c')
    return {
      page: 'channel',
      channel: first,
      message: second || undefined,
      thread: third === 'thread',
    };
  return { page: 'home' };
}

export function channelLink(channel: string): string {
  return `#/c/${channel}`;
}

export function messageLink({ channel, id }: Pick<Message, 'channel' | 'id'>): string {
  return `${channelLink(channel)}/${id}`;
}

export function threadLink(message: Pick<Message, 'channel' | 'id'>): string {
  return `${messageLink(message)}/thread`;
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
