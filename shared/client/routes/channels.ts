import type { Channel, CreateChannel, UpdateChannel } from '../../protocol/channels.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class ChannelRoutes extends RouteGroup {
  channels(): Promise<Channel[]> {
    return this.requester.field('channels', 'GET', '/v1/channels');
  }

  channel(channel: string): Promise<Channel> {
    return this.requester.field('channel', 'GET', path`/v1/channels/${channel}`);
  }

  /** Gives the existing channel if a public one has that name. */
  createChannel(body: CreateChannel): Promise<Channel> {
    return this.requester.field('channel', 'POST', '/v1/channels', { body, once: body.private });
  }

  updateChannel(channel: string, body: UpdateChannel): Promise<Channel> {
    // After a rename, the old name would no longer find the channel.
    const once = body.name !== undefined;
    return this.requester.field('channel', 'PATCH', path`/v1/channels/${channel}`, { body, once });
  }

  openDirect(users: readonly string[]): Promise<Channel> {
    return this.requester.field('channel', 'POST', '/v1/direct-messages', { body: { users } });
  }

  addMember(channel: string, user: string): Promise<Channel> {
    return this.requester.field('channel', 'PUT', path`/v1/channels/${channel}/members/${user}`);
  }

  removeMember(channel: string, user: string): Promise<Channel> {
    return this.requester.field('channel', 'DELETE', path`/v1/channels/${channel}/members/${user}`);
  }
}
