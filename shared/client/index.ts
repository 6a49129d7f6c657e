export type { Answers, AnswerWriter } from './answers.ts';
export type { Bots, Handler, Serving } from './bots.ts';
export { CausewayClient } from './client.ts';
export type { ClientOptions, PostedMessage, PostOptions } from './client.ts';
export type { ClientState, ConnectionStatus, Typist } from './connection.ts';
export { CausewayError } from './errors.ts';
export type { EventFeed, FeedEvent, FeedOptions } from './event-feed.ts';
export type { FileContent, UploadOptions } from './files.ts';
export type { Outbox } from './outbox.ts';
export type { Cancel, Socket, SocketClass } from './platform.ts';
export type { UploadProgress } from './outbox-uploads.ts';
export { memoryStorage } from './storage.ts';
export type { ClientStorage, OutboxAttachment, OutboxChange, OutboxPost } from './storage.ts';
export type { Batch } from './stream.ts';

export type {
  AgentToken,
  BotResponse as BotToken,
  Credential,
  GuestTerms,
  LinkResponse as SecretLink,
  MeResponse as Me,
  PersonalLinkResponse as PersonalLink,
  SessionResponse as Session,
  SignedIn,
  User,
  UserRef,
  Voided,
} from '../protocol/accounts.ts';
export type { AgentSession, AgentStatus, More, Part } from '../protocol/answers.ts';
export type { Activity, Alert, InboxItem, Unread } from '../protocol/attention.ts';
export type { AuditEntry, AuditFilter, AuditPage } from '../protocol/audit.ts';
export type {
  Answer,
  Bot,
  BotSettings,
  Choice,
  Command,
  Ephemeral,
  Form,
  FormDraft,
  Input,
  Interaction,
  Outcome,
  Reply,
} from '../protocol/bots.ts';
export type { Control } from '../protocol/controls.ts';
export type { CustomEmoji } from '../protocol/emoji.ts';
export type { Channel } from '../protocol/channels.ts';
export type { Group } from '../protocol/groups.ts';
export type { Reminder, Scheduled } from '../protocol/later.ts';
export type {
  Card,
  Message,
  MessageDetails,
  PageResponse as Page,
  Preview,
  Reaction,
  Step,
  Streamed,
  ThreadResponse as Thread,
} from '../protocol/messages.ts';
export type { Passkey, PasskeyPolicy, PhoneCode } from '../protocol/passkeys.ts';
export type {
  ChannelPreferences,
  Notify,
  Preferences,
  QuietHours,
} from '../protocol/preferences.ts';
export type { SearchQuery, SearchResponse as SearchPage } from '../protocol/search.ts';
export type { PushError, Subscription } from '../protocol/push.ts';
export type { SignInOptions, SignOnAttempt, WaysIn } from '../protocol/sign-on.ts';
export type { ReachedReplica } from '../protocol/replicas.ts';
export type { AbsentReplica, PeerStatus, ReplicaInfo, Status } from '../protocol/status.ts';
export type { StreamEvent } from '../protocol/stream.ts';
export type { FileLimits, FileState, SharedFile } from '../protocol/files.ts';
export type { Workspace } from '../protocol/workspace.ts';
export type { Relation } from '../time/vector.ts';
