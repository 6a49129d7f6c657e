export { CausewayClient } from './client.ts';
export type { ClientOptions, FeedOptions, PostedMessage, PostOptions } from './client.ts';
export type { ClientState, ConnectionStatus, Typist } from './connection.ts';
export { CausewayError } from './errors.ts';
export type { EventFeed, FeedEvent } from './event-feed.ts';
export type { Outbox } from './outbox.ts';
export type { Cancel, Socket, SocketClass } from './platform.ts';
export { memoryStorage, type ClientStorage, type OutboxPost } from './storage.ts';
export type { Batch } from './stream.ts';

export type {
  Card,
  Channel,
  Credential,
  Message,
  MessageDetails,
  Reaction,
  Unread,
  User,
  UserRef,
} from '../protocol/resources.ts';
export type {
  BotResponse as BotToken,
  LinkResponse as SecretLink,
  MeResponse as Me,
  PageResponse as Page,
  SessionResponse as Session,
  ThreadResponse as Thread,
} from '../protocol/responses.ts';
export type { Status } from '../protocol/status.ts';
export type { ReplicaInfo, StreamEvent } from '../protocol/stream.ts';
export type { Relation } from '../time/vector.ts';
