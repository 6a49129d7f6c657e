import type {
  BotResponse,
  Claim,
  CreateInvite,
  CreatePersonalLink,
  CreateWebhook,
  Credential,
  LinkResponse,
  PersonalLinkResponse,
  SessionResponse,
  SignedIn,
  SignIn,
  SignUp,
  UpdateProfile,
  UpdateUser,
  User,
  Voided,
} from '../protocol/accounts.ts';
import type {
  Activity,
  InboxQuery,
  InboxResponse,
  SavedQuery,
  SavedResponse,
  Unread,
} from '../protocol/attention.ts';
import type { Control } from '../protocol/controls.ts';
import type { Channel, CreateChannel, UpdateChannel } from '../protocol/channels.ts';
import type { FileLimits, FileState } from '../protocol/files.ts';
import type {
  HistoryQuery,
  Message,
  MessageDetails,
  PageQuery,
  PageResponse,
  ThreadResponse,
} from '../protocol/messages.ts';
import type {
  ChannelPreferences,
  Preferences,
  UpdateChannelPreferences,
  UpdatePreferences,
} from '../protocol/preferences.ts';
import type { PushError, Subscribe, Subscription } from '../protocol/push.ts';
import type { ReachedReplica } from '../protocol/replicas.ts';
import type { SearchQuery, SearchResponse } from '../protocol/search.ts';
import type {
  FinishSignOn,
  SignInOptions,
  SignOnAttempt,
  SignOnProof,
  WaysIn,
} from '../protocol/sign-on.ts';
import type { Status } from '../protocol/status.ts';
import type { ChannelRetention, RetentionPreview } from '../protocol/retention.ts';
import type { UpdateWorkspace, Workspace } from '../protocol/workspace.ts';
import type { Relation } from '../time/vector.ts';
import { path } from './http.ts';
import type { Call, Requester } from './requester.ts';

type Extras = Omit<Call, 'method' | 'path'>;

/** The routes that need nothing but a request. A channel or a user is its ID or its name. */
export abstract class Routes {
  protected abstract readonly requester: Requester;

  #call<T>(method: Call['method'], path: string, extras?: Extras): Promise<T> {
    return this.requester.call({ method, path, ...extras });
  }

  /** For the many answers that wrap one value. */
  async #field<T>(name: string, method: Call['method'], path: string, extras?: Extras): Promise<T> {
    return (await this.#call<Record<string, unknown>>(method, path, extras))[name] as T;
  }

  message(id: string): Promise<Message> {
    return this.#field('message', 'GET', path`/v1/messages/${id}`);
  }

  edit(id: string, text: string, options: { controls?: Control[] } = {}): Promise<Message> {
    return this.#field('message', 'PATCH', path`/v1/messages/${id}`, {
      body: { ...options, text },
    });
  }

  delete(id: string): Promise<Message> {
    return this.#field('message', 'DELETE', path`/v1/messages/${id}`);
  }

  react(id: string, emoji: string): Promise<Message> {
    return this.#field('message', 'PUT', path`/v1/messages/${id}/reactions/${emoji}`);
  }

  unreact(id: string, emoji: string): Promise<Message> {
    return this.#field('message', 'DELETE', path`/v1/messages/${id}/reactions/${emoji}`);
  }

  pin(id: string): Promise<Message> {
    return this.#field('message', 'PUT', path`/v1/messages/${id}/pin`);
  }

  unpin(id: string): Promise<Message> {
    return this.#field('message', 'DELETE', path`/v1/messages/${id}/pin`);
  }

  pins(channel: string, query: Partial<PageQuery> = {}): Promise<PageResponse> {
    return this.#call('GET', path`/v1/channels/${channel}/pins`, { query });
  }

  page(channel: string, query: Partial<HistoryQuery> = {}): Promise<PageResponse> {
    return this.#call('GET', path`/v1/channels/${channel}/messages`, { query });
  }

  thread(id: string, query: Partial<PageQuery> = {}): Promise<ThreadResponse> {
    return this.#call('GET', path`/v1/messages/${id}/thread`, { query });
  }

  search(q: string, options: Partial<Omit<SearchQuery, 'q'>> = {}): Promise<Message[]> {
    return this.#field('messages', 'GET', '/v1/search', { query: { ...options, q } });
  }

  /** A channel's messages that have files. */
  filesIn(channel: string, query: Partial<Omit<PageQuery, 'after'>> = {}): Promise<PageResponse> {
    return this.#call('GET', path`/v1/channels/${channel}/files`, { query });
  }

  /** New URLs, and whether the bytes have reached the replica. A file that is gone is left out. */
  fileStates(ids: readonly string[]): Promise<FileState[]> {
    return this.#field('states', 'POST', '/v1/files/states', { body: { ids } });
  }

  fileLimits(): Promise<FileLimits> {
    return this.#call('GET', '/v1/files/limits');
  }

  /** Gives up an upload that has not been posted. */
  async discardUpload(id: string): Promise<void> {
    await this.#call('DELETE', path`/v1/files/${id}`);
  }

  /** For the next page, ask again with `page` set to this one's `next`. */
  searchPage(query: Partial<SearchQuery>): Promise<SearchResponse> {
    return this.#call('GET', '/v1/search', { query });
  }

  details(id: string): Promise<MessageDetails> {
    return this.#field('details', 'GET', path`/v1/messages/${id}/details`);
  }

  relation(id: string, other: string): Promise<Relation> {
    return this.#field('relation', 'GET', path`/v1/messages/${id}/relation/${other}`);
  }

  /** The relation of each message to the next. */
  relations(ids: readonly string[]): Promise<Relation[]> {
    return this.#field('relations', 'POST', '/v1/relations', { body: { ids } });
  }

  channels(): Promise<Channel[]> {
    return this.#field('channels', 'GET', '/v1/channels');
  }

  channel(channel: string): Promise<Channel> {
    return this.#field('channel', 'GET', path`/v1/channels/${channel}`);
  }

  /** Gives the existing channel if a public one has that name. */
  createChannel(body: CreateChannel): Promise<Channel> {
    return this.#field('channel', 'POST', '/v1/channels', { body, once: body.private });
  }

  updateChannel(channel: string, body: UpdateChannel): Promise<Channel> {
    // After a rename, the old name would no longer find the channel.
    const once = body.name !== undefined;
    return this.#field('channel', 'PATCH', path`/v1/channels/${channel}`, { body, once });
  }

  openDirect(users: readonly string[]): Promise<Channel> {
    return this.#field('channel', 'POST', '/v1/direct-messages', { body: { users } });
  }

  addMember(channel: string, user: string): Promise<Channel> {
    return this.#field('channel', 'PUT', path`/v1/channels/${channel}/members/${user}`);
  }

  removeMember(channel: string, user: string): Promise<Channel> {
    return this.#field('channel', 'DELETE', path`/v1/channels/${channel}/members/${user}`);
  }

  /** `cursor` is what was read. Without it, that is all that the replica has. */
  markRead(channel: string, cursor?: string, options: { threads?: boolean } = {}): Promise<Unread> {
    const body = { ...options, cursor };
    return this.#field('unread', 'PUT', path`/v1/channels/${channel}/read`, { body });
  }

  markThreadRead(id: string, cursor?: string): Promise<Unread> {
    return this.#field('unread', 'PUT', path`/v1/messages/${id}/read`, { body: { cursor } });
  }

  markAllRead(cursor?: string): Promise<Activity[]> {
    return this.#field('activity', 'PUT', '/v1/read', { body: { cursor } });
  }

  /** From this message on, in its channel or its thread. */
  markUnread(id: string): Promise<Unread> {
    return this.#field('unread', 'PUT', path`/v1/messages/${id}/unread`);
  }

  unread(): Promise<Unread[]> {
    return this.#field('unread', 'GET', '/v1/unread');
  }

  activity(channel?: string): Promise<Activity[]> {
    return this.#field('activity', 'GET', '/v1/activity', { query: { channel } });
  }

  inbox(query: Partial<InboxQuery> = {}): Promise<InboxResponse> {
    return this.#call('GET', '/v1/inbox', { query });
  }

  isFollowing(id: string): Promise<boolean> {
    return this.#field('following', 'GET', path`/v1/messages/${id}/follow`);
  }

  follow(id: string): Promise<Message> {
    return this.#field('message', 'PUT', path`/v1/messages/${id}/follow`);
  }

  unfollow(id: string): Promise<Message> {
    return this.#field('message', 'DELETE', path`/v1/messages/${id}/follow`);
  }

  saved(query: Partial<SavedQuery> = {}): Promise<SavedResponse> {
    return this.#call('GET', '/v1/saved', { query });
  }

  save(id: string): Promise<Message> {
    return this.#field('message', 'PUT', path`/v1/messages/${id}/saved`);
  }

  unsave(id: string): Promise<Message> {
    return this.#field('message', 'DELETE', path`/v1/messages/${id}/saved`);
  }

  preferences(): Promise<Preferences> {
    return this.#field('preferences', 'GET', '/v1/preferences');
  }

  updatePreferences(body: UpdatePreferences): Promise<Preferences> {
    return this.#field('preferences', 'PATCH', '/v1/preferences', { body });
  }

  channelPreferences(channel: string): Promise<ChannelPreferences> {
    return this.#field('preferences', 'GET', path`/v1/channels/${channel}/preferences`);
  }

  updateChannelPreferences(
    channel: string,
    body: UpdateChannelPreferences,
  ): Promise<ChannelPreferences> {
    return this.#field('preferences', 'PATCH', path`/v1/channels/${channel}/preferences`, { body });
  }

  /** The public channels that newcomers start with. Null is all of them. */
  defaultChannels(): Promise<string[] | null> {
    return this.#field('channels', 'GET', '/v1/default-channels');
  }

  setDefaultChannels(channels: readonly string[] | null): Promise<string[] | null> {
    return this.#field('channels', 'PUT', '/v1/default-channels', { body: { channels } });
  }

  /** Needs no token. A client keeps one identity for life, so give the new token to a new one. */
  signUp(body: SignUp): Promise<SessionResponse> {
    return this.#call('POST', '/v1/accounts', { body, once: true });
  }

  /** Needs no token. A client keeps one identity for life, so give the new token to a new one. */
  signIn(body: SignIn): Promise<SessionResponse> {
    return this.#call('POST', '/v1/sessions', { body });
  }

  async changePassword(body: { current: string; password: string }): Promise<void> {
    await this.#call('PUT', '/v1/me/password', { body, once: true });
  }

  /** Whose a personal link is. Needs no token. */
  holderOfLink(link: string): Promise<User> {
    return this.#field('user', 'POST', '/v1/claims/check', { body: { link } });
  }

  /** Sets a password with a personal link, and signs in as `signIn` does. */
  claimAccount(body: Claim): Promise<SessionResponse> {
    return this.#call('POST', '/v1/claims', { body, once: true });
  }

  /** Needs no token, and nor do the two below. */
  signInOptions(): Promise<SignInOptions> {
    return this.#call('GET', '/v1/sign-in');
  }

  beginSignOn(): Promise<SignOnAttempt> {
    return this.#call('POST', '/v1/sign-on/attempts');
  }

  finishSignOn(body: FinishSignOn): Promise<SessionResponse> {
    return this.#call('POST', '/v1/sign-on/sessions', { body, once: true });
  }

  waysIn(): Promise<WaysIn> {
    return this.#call('GET', '/v1/me/ways-in');
  }

  linkIdentity(body: SignOnProof): Promise<WaysIn> {
    return this.#call('POST', '/v1/me/identities', { body, once: true });
  }

  async unlinkIdentities(user: string): Promise<void> {
    await this.#call('DELETE', path`/v1/users/${user}/identities`);
  }

  sessions(): Promise<SignedIn[]> {
    return this.#field('sessions', 'GET', '/v1/sessions');
  }

  async endSession(id: string): Promise<void> {
    await this.#call('DELETE', path`/v1/sessions/${id}`);
  }

  async endOtherSessions(): Promise<void> {
    await this.#call('DELETE', '/v1/sessions/others');
  }

  pushKey(): Promise<string> {
    return this.#field('key', 'GET', '/v1/push/key');
  }

  pushSubscriptions(): Promise<Subscription[]> {
    return this.#field('subscriptions', 'GET', '/v1/push/subscriptions');
  }

  subscribeToPush(body: Subscribe): Promise<Subscription> {
    return this.#field('subscription', 'POST', '/v1/push/subscriptions', { body });
  }

  async unsubscribeFromPush(id: string): Promise<void> {
    await this.#call('DELETE', path`/v1/push/subscriptions/${id}`);
  }

  /** Resolves to nothing if the push service took it. */
  testPush(id: string): Promise<PushError | undefined> {
    return this.#field('error', 'POST', path`/v1/push/subscriptions/${id}/test`, { once: true });
  }

  /** An empty string clears a field. */
  updateProfile(body: UpdateProfile): Promise<User> {
    return this.#field('user', 'PATCH', '/v1/me', { body });
  }

  workspace(): Promise<Workspace> {
    return this.#field('workspace', 'GET', '/v1/workspace');
  }

  updateWorkspace(body: UpdateWorkspace): Promise<Workspace> {
    return this.#field('workspace', 'PATCH', '/v1/workspace', { body });
  }

  /** How many messages would be erased at once, in one channel or in all without their own setting. */
  previewRetention(query: { days: number; channel?: string }): Promise<RetentionPreview> {
    return this.#call('GET', '/v1/retention/preview', { query });
  }

  retention(channel: string): Promise<ChannelRetention> {
    return this.#field('retention', 'GET', path`/v1/channels/${channel}/retention`);
  }

  /** With `null`, the channel follows the workspace again. */
  setRetention(channel: string, days: number | null): Promise<ChannelRetention> {
    const route = path`/v1/channels/${channel}/retention`;
    return days === null
      ? this.#field('retention', 'DELETE', route)
      : this.#field('retention', 'PUT', route, { body: { days } });
  }

  voided(): Promise<Voided[]> {
    return this.#field('voided', 'GET', '/v1/voided');
  }

  createPersonalLink(user: string, body: CreatePersonalLink = {}): Promise<PersonalLinkResponse> {
    return this.#call('POST', path`/v1/users/${user}/link`, { body, once: true });
  }

  users(): Promise<User[]> {
    return this.#field('users', 'GET', '/v1/users');
  }

  updateUser(user: string, body: UpdateUser): Promise<User> {
    return this.#field('user', 'PATCH', path`/v1/users/${user}`, { body });
  }

  async resetPassword(user: string, password: string): Promise<void> {
    await this.#call('PUT', path`/v1/users/${user}/password`, { body: { password } });
  }

  createInvite(body: CreateInvite = {}): Promise<LinkResponse> {
    return this.#call('POST', '/v1/invites', { body, once: true });
  }

  createWebhook(body: CreateWebhook): Promise<LinkResponse> {
    return this.#call('POST', '/v1/webhooks', { body, once: true });
  }

  createBot(name: string): Promise<BotResponse> {
    return this.#call('POST', '/v1/bots', { body: { name }, once: true });
  }

  createBotToken(bot: string): Promise<BotResponse> {
    return this.#call('POST', path`/v1/bots/${bot}/tokens`, { once: true });
  }

  credentials(): Promise<Credential[]> {
    return this.#field('credentials', 'GET', '/v1/credentials');
  }

  revoke(credentialId: string): Promise<Credential> {
    return this.#field('credential', 'DELETE', path`/v1/credentials/${credentialId}`);
  }

  /** For admins: every replica in reach, the nearest first. */
  async replicas(): Promise<ReachedReplica[]> {
    return (await this.#call<{ replicas: ReachedReplica[] }>('GET', '/v1/replicas')).replicas;
  }

  status(): Promise<Status> {
    return this.#call('GET', '/v1/status');
  }
}
