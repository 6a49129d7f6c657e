import { nanoid } from 'nanoid';
import type { Alert } from '../protocol/attention.ts';
import type { MeResponse } from '../protocol/accounts.ts';
import type { SharedFile } from '../protocol/files.ts';
import type { Message, PostMessage, PostResponse } from '../protocol/messages.ts';
import { Answers } from './answers.ts';
import { Bots } from './bots.ts';
import { type ClientState, Connection } from './connection.ts';
import { CausewayError, endsSession } from './errors.ts';
import { EventFeed, type FeedOptions } from './event-feed.ts';
import { download, type FileContent, upload, type UploadOptions } from './files.ts';
import { path } from './http.ts';
import { ClientOutbox, type Outbox } from './outbox.ts';
import { type Cancel, completePlatform, type Platform } from './platform.ts';
import { ReplyKeys } from './reply-keys.ts';
import { type Call, Requester } from './requester.ts';
import { SubjectRoutes } from './routes/subjects.ts';
import { StorageQueue } from './storage-queue.ts';
import { type ClientStorage, memoryStorage } from './storage.ts';
import type { Batch } from './stream.ts';
import { Watchers } from './watchers.ts';

const DEFAULT_RETRY_FOR_MS = 30_000;

export interface ClientOptions extends Partial<Pick<Platform, 'fetch' | 'WebSocket'>> {
  /** A replica, or several with commas between them, as in `CAUSEWAY_URL`. */
  url?: string;
  /** Replicas of one workspace, in order of preference. */
  urls?: readonly string[];
  /** Only `signUp` and `signIn` work without one. */
  token?: string;
  /** Where the outbox and the cursor are kept. By default, in memory. */
  storage?: ClientStorage;
  /** Whether to fail over to replicas that it hears of, as well as those given. By default, yes. */
  discover?: boolean;
  /** `knownUrls` from an earlier client: replicas to try if those that were given do not answer. */
  hints?: readonly string[];
  /** How long a call keeps trying through an outage. By default, 30 s. */
  retryForMs?: number;
}

export type PostOptions = Omit<PostMessage, 'text'>;

/** `copies` is the number reached, if any were asked for: it may be fewer. */
export type PostedMessage = Message & { copies?: number };

/**
 * One user's or bot's view of a workspace. Whatever it writes follows all that it has been shown,
 * and whatever it reads includes all that it has written, on any replica.
 */
export class CausewayClient extends SubjectRoutes {
  readonly bots: Bots;
  readonly answers: Answers;
  protected override readonly requester: Requester;
  readonly #connection: Connection;
  readonly #outbox: ClientOutbox;
  readonly #replyKeys = new ReplyKeys();
  readonly #watchers: Watchers;

  constructor(options: ClientOptions) {
    super();
    const { url = '', urls = [], discover = true, retryForMs = DEFAULT_RETRY_FOR_MS } = options;
    const hasOwnFetch = options.fetch !== undefined;
    const token = options.token?.trim() || undefined;
    if (token && /[^!-~]/.test(token)) {
      throw new CausewayError('invalid_token', 'The token has characters that no token has');
    }
    // Flattened, because JavaScript lets a list be given for `url` and a string for `urls`.
    const settings = { urls: [url, urls].flat(), token, discover, retryForMs, hasOwnFetch };
    this.#connection = new Connection(settings, completePlatform(options));
    if (discover) this.#connection.replicas.recall(options.hints ?? []);
    const storage = new StorageQueue(options.storage ?? memoryStorage());
    this.requester = new Requester(this.#connection, storage.keep(this.#connection.seen));
    this.bots = new Bots(this.#connection, this.requester);
    this.answers = new Answers(this.#connection, this.requester);
    this.#outbox = new ClientOutbox(this.#connection, storage, {
      post: (post, files) => {
        const { channel, text, key, replyTo } = post;
        return this.#post(channel, { text, key, replyTo, files }, { post, brief: true });
      },
      call: (call) => this.requester.call({ ...call, brief: true }),
    });
    this.#watchers = new Watchers(this.#connection, this.requester, this.#outbox);
  }

  /** For writes that must outlast an outage or a restart, such as what a person types. */
  get outbox(): Outbox {
    return this.#outbox;
  }

  get state(): ClientState {
    return this.#connection.state;
  }

  /** Covers all that this client has been shown. It may be several cursors, joined by commas. */
  get cursor(): string | undefined {
    return this.#connection.seen.cursor;
  }

  /** The replicas that were given, and those that it has heard of. */
  get knownUrls(): string[] {
    return this.#connection.replicas.all;
  }

  /** Goes on at one of `knownUrls`, such as a nearer replica that has come back. */
  moveTo(url: string): void {
    this.#connection.moveTo(url);
  }

  /** Has all later calls follow a cursor from elsewhere, such as that of a cache. */
  noteSeen(cursor: string): void {
    this.#connection.seen.add(cursor);
  }

  on(name: 'state', listener: (state: ClientState) => void): Cancel {
    return this.#connection.on(name, listener);
  }

  /** However often it has to be sent, and to whichever replicas, it becomes one message. */
  post(channel: string, text: string, options: PostOptions = {}): Promise<PostedMessage> {
    const body = { ...options, text, key: options.key ?? nanoid() };
    return this.#post(channel, body, { post: options });
  }

  /** Answers in the thread. If `to` came from `events`, handling it again adds no second answer. */
  reply(
    to: Pick<Message, 'id' | 'channel'>,
    text: string,
    options: Omit<PostOptions, 'replyTo'> = {},
  ): Promise<PostedMessage> {
    const key = options.key ?? this.#replyKeys.keyFor(to, text);
    return this.post(to.channel, text, { ...options, key, replyTo: to.id });
  }

  /** Stores a file on a replica. Name its `id` in the `files` of a post. */
  upload(content: FileContent, options: UploadOptions = {}): Promise<SharedFile> {
    return upload(this.#connection, content, options);
  }

  download(file: string | Pick<SharedFile, 'id'>, signal?: AbortSignal): Promise<Blob> {
    return download(this.#connection, typeof file === 'string' ? file : file.id, signal);
  }

  /**
   * Events in causal order, for a bot. The loop throws if the stream cannot start or the token or
   * cursor is refused. Once started, it rides out any outage.
   */
  events(options: FeedOptions = {}): EventFeed {
    return new EventFeed(this.#connection, options, {
      channel: (reference) => this.channel(reference),
      posted: (message) => this.#replyKeys.addTrigger(message),
    });
  }

  /** Events from now on, for an app. It never gives up: trouble shows in `state`. */
  watch(listener: (batch: Batch) => void, onAlert?: (alert: Alert) => void): Cancel {
    return this.#watchers.add(listener, onAlert);
  }

  /**
   * Resolves once `watch` has delivered all that this client has been shown so far. An answer to a
   * request can be ahead of the stream until then. It waits through any outage.
   */
  caughtUp(): Promise<void> {
    return this.#watchers.caughtUp();
  }

  /** Tells others that this user is typing. Call it at every keystroke while watching. */
  sendTyping(channel: string, thread?: string): void {
    this.#watchers.sendTyping(channel, thread);
  }

  /** Holds back pushes while the user is at the app. Repeat it every 10 s while watching. */
  sendActive(on: boolean): void {
    this.#watchers.send({ type: 'active', on });
  }

  /**
   * The way on from `behind`: stops waiting for what no replica has. Posts go out and still sort
   * after it, and streams start again from now.
   */
  sendAnyway(): void {
    this.#connection.abandonSeen();
  }

  async me(): Promise<MeResponse> {
    const me = await this.requester.answer<MeResponse>('GET', '/v1/me');
    this.#connection.learn(me.replica, this.#connection.replicas.current);
    return me;
  }

  /** The client ends signed out even if this rejects, in which case the token may still work. */
  async signOut(): Promise<void> {
    // Ending a session must not wait for a past that may be lost.
    if (this.state.status === 'behind') this.sendAnyway();
    try {
      await this.requester.answer('DELETE', '/v1/sessions/current', { brief: true });
    } catch (error) {
      if (!(error instanceof CausewayError && endsSession(error))) throw error;
    } finally {
      this.#connection.end(new CausewayError('token_revoked', 'You have signed out'));
    }
  }

  /** Ends loops, rejects calls in flight and lets the process exit. Unsent posts stay in storage. */
  close(): void {
    this.#connection.end();
  }

  async #post(
    channel: string,
    body: PostMessage,
    how: Pick<Call, 'post' | 'brief'>,
  ): Promise<PostedMessage> {
    this.#watchers.endTyping();
    const route = path`/v1/channels/${channel}/messages`;
    const { message, copies } = await this.requester.answer<PostResponse>('POST', route, {
      body,
      ...how,
    });
    return copies === undefined ? message : { ...message, copies };
  }
}
