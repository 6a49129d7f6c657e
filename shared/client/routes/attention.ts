import type {
  Activity,
  InboxQuery,
  InboxResponse,
  SavedQuery,
  SavedResponse,
  Seen,
  Unread,
} from '../../protocol/attention.ts';
import type { Message } from '../../protocol/messages.ts';
import type {
  ChannelPreferences,
  Preferences,
  UpdateChannelPreferences,
  UpdatePreferences,
} from '../../protocol/preferences.ts';
import { CausewayError } from '../errors.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class AttentionRoutes extends RouteGroup {
  /** `cursor` is what was read. Without it, that is all that the replica has. */
  markRead(channel: string, cursor?: string, options: { threads?: boolean } = {}): Promise<Unread> {
    const body = { ...options, cursor };
    return this.requester.field('unread', 'PUT', path`/v1/channels/${channel}/read`, { body });
  }

  markThreadRead(id: string, cursor?: string): Promise<Unread> {
    return this.requester.field('unread', 'PUT', path`/v1/messages/${id}/read`, {
      body: { cursor },
    });
  }

  markAllRead(cursor?: string): Promise<Activity[]> {
    return this.requester.field('activity', 'PUT', '/v1/read', { body: { cursor } });
  }

  /** Gives what is left unread in the channels concerned. Before 1.2, a replica reads whole views. */
  async markSeen(body: Seen): Promise<Activity[]> {
    const unless =
      (codes: RegExp) =>
      (error: unknown): undefined => {
        if (!(error instanceof CausewayError && codes.test(error.code))) throw error;
      };
    const left = await this.requester
      .field<Activity[]>('activity', 'PUT', '/v1/seen', { body })
      .catch(unless(/^not_found$/));
    if (left) return left;
    for (const { channel, thread, cursor } of body.views ?? []) {
      const marking = thread
        ? this.markThreadRead(thread, cursor)
        : this.markRead(channel, cursor, { threads: false });
      await marking.catch(unless(/not_found$/));
    }
    return (await this.activity().catch(unless(/^not_found$/))) ?? [];
  }

  /** From this message on, in its channel or its thread. */
  markUnread(id: string): Promise<Unread> {
    return this.requester.field('unread', 'PUT', path`/v1/messages/${id}/unread`);
  }

  unread(): Promise<Unread[]> {
    return this.requester.field('unread', 'GET', '/v1/unread');
  }

  activity(channel?: string): Promise<Activity[]> {
    return this.requester.field('activity', 'GET', '/v1/activity', { query: { channel } });
  }

  inbox(query: Partial<InboxQuery> = {}): Promise<InboxResponse> {
    return this.requester.answer('GET', '/v1/inbox', { query });
  }

  isFollowing(id: string): Promise<boolean> {
    return this.requester.field('following', 'GET', path`/v1/messages/${id}/follow`);
  }

  follow(id: string): Promise<Message> {
    return this.requester.field('message', 'PUT', path`/v1/messages/${id}/follow`);
  }

  unfollow(id: string): Promise<Message> {
    return this.requester.field('message', 'DELETE', path`/v1/messages/${id}/follow`);
  }

  saved(query: Partial<SavedQuery> = {}): Promise<SavedResponse> {
    return this.requester.answer('GET', '/v1/saved', { query });
  }

  save(id: string): Promise<Message> {
    return this.requester.field('message', 'PUT', path`/v1/messages/${id}/saved`);
  }

  unsave(id: string): Promise<Message> {
    return this.requester.field('message', 'DELETE', path`/v1/messages/${id}/saved`);
  }

  preferences(): Promise<Preferences> {
    return this.requester.field('preferences', 'GET', '/v1/preferences');
  }

  updatePreferences(body: UpdatePreferences): Promise<Preferences> {
    return this.requester.field('preferences', 'PATCH', '/v1/preferences', { body });
  }

  channelPreferences(channel: string): Promise<ChannelPreferences> {
    return this.requester.field('preferences', 'GET', path`/v1/channels/${channel}/preferences`);
  }

  updateChannelPreferences(
    channel: string,
    body: UpdateChannelPreferences,
  ): Promise<ChannelPreferences> {
    return this.requester.field('preferences', 'PATCH', path`/v1/channels/${channel}/preferences`, {
      body,
    });
  }

  /** The public channels that newcomers start with. Null is all of them. */
  defaultChannels(): Promise<string[] | null> {
    return this.requester.field('channels', 'GET', '/v1/default-channels');
  }

  setDefaultChannels(channels: readonly string[] | null): Promise<string[] | null> {
    return this.requester.field('channels', 'PUT', '/v1/default-channels', { body: { channels } });
  }
}
