import type {
  Activity,
  CausewayClient,
  Message,
  Page,
  Thread,
} from '../../../shared/client/index.ts';
import type { Cache } from './cache.ts';
import { type Kept, type Snapshot, keptOf } from './snapshot.ts';

type Reads = Pick<CausewayClient, 'page' | 'thread' | 'message' | 'activity' | 'unread' | 'inbox'>;
type Query = { limit?: number; before?: string; after?: string };

/** A connection can be dead for many seconds before the client knows it. */
const PATIENCE_MS = 1500;
const NOT_KEPT = 'This has not been kept in this browser. It will load when a replica answers';

/** The reads that a visit makes. A replica answers them if it can, and else the cache does. */
export class CachedReads implements Reads {
  constructor(
    private readonly client: Reads & Pick<CausewayClient, 'on' | 'state' | 'outbox'>,
    private readonly cache: Cache,
  ) {}

  page(channel: string, query: Parameters<Reads['page']>[1] = {}): Promise<Page> {
    const ask = (): Promise<Page> => {
      const answer = this.client.page(channel, query);
      const isLatest = !query.before && !query.after && query.replies === false;
      const latest = isLatest ? answer.then((page) => keptOf(channel, page)) : undefined;
      this.cache.visit({ is: 'channel', id: channel }, latest);
      return answer;
    };
    // With replies, the cache's answer is only a part of the replica's.
    const patienceMs = query.replies === false ? PATIENCE_MS : undefined;
    return this.read(ask, ({ places }) => pageOf(places.get(channel), query), patienceMs);
  }

  thread(id: string, query: Query = {}): Promise<Thread> {
    const ask = (): Promise<Thread> => {
      const answer = this.client.thread(id, query);
      const isLatest = !query.before && !query.after;
      const latest = isLatest ? answer.then((page) => keptOf(page.root.channel, page)) : undefined;
      this.cache.visit({ is: 'thread', id }, latest);
      return answer;
    };
    const recall = (snapshot: Snapshot): Thread | undefined => {
      const root = messageIn(snapshot, id);
      const page = pageOf(snapshot.places.get(id), query);
      // A message with no replies needs nothing kept for a first one to be written.
      const isEmpty = root && !root.replyCount;
      return root && (page || isEmpty)
        ? { messages: [], hasMore: false, ...page, root }
        : undefined;
    };
    return this.read(ask, recall, PATIENCE_MS);
  }

  message(id: string): Promise<Message> {
    return this.read(
      () => this.client.message(id),
      (snapshot) => messageIn(snapshot, id),
      PATIENCE_MS,
    );
  }

  activity(channel?: string): Promise<Activity[]> {
    const ask = (): Promise<Activity[]> => {
      const answer = this.client.activity(channel);
      this.cache.keepActivity(channel, answer);
      return answer;
    };
    return this.read(ask, ({ activity }) => {
      const marked = this.client.outbox.changes.map((one) => one.kind === 'read' && one.channel);
      return [...activity.values()].filter(
        (one) => (channel ?? one.channel) === one.channel && !marked.includes(one.channel),
      );
    });
  }

  /** For a replica of the first release, which has no `activity`. */
  unread(): ReturnType<Reads['unread']> {
    return this.client.unread();
  }

  inbox(...query: Parameters<Reads['inbox']>): ReturnType<Reads['inbox']> {
    return this.read(
      () => this.client.inbox(...query),
      () => undefined,
    );
  }

  /** The cache answers during an outage, or once `patienceMs` has passed. */
  private read<T>(
    ask: () => Promise<T>,
    recall: (snapshot: Snapshot) => T | undefined,
    patienceMs?: number,
  ): Promise<T> {
    const { client, cache } = this;
    const isRecalled = !!cache.recalled.get();
    const isOut = (): boolean => ['offline', 'behind'].includes(client.state.status);
    const fromCache = (): T | undefined => cache.snapshot && recall(cache.snapshot);
    const kept = (isRecalled || isOut()) && fromCache();
    if (kept) return Promise.resolve(kept);
    // A replica's answer would not fit into a past that stands still.
    if (isRecalled) return Promise.reject(new Error(NOT_KEPT));

    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        const value = fromCache();
        if (value) resolve(value);
      };
      const stopListening = client.on('state', () => isOut() && giveUp());
      const timer = patienceMs === undefined ? undefined : setTimeout(giveUp, patienceMs);
      ask()
        .then(resolve, reject)
        .finally(() => {
          stopListening();
          clearTimeout(timer);
        });
    });
  }
}

function messageIn({ places }: Snapshot, id: string): Message | undefined {
  const all = [...places.values()].flatMap(({ root, messages }) =>
    root ? [root, ...messages] : messages,
  );
  return all.find((message) => message.id === id);
}

/** Nothing, if the answer could hide a gap. */
function pageOf(
  kept: Kept | undefined,
  { limit = Infinity, before, after }: Query,
): Page | undefined {
  if (!kept) return undefined;
  const { messages, hasOlder } = kept;
  const found = messages.filter(({ id }) => (!before || id < before) && (!after || id > after));
  if (after) {
    if (hasOlder && after < (messages[0]?.id ?? '~')) return undefined;
    return { messages: found.slice(0, limit), hasMore: found.length > limit };
  }
  if (hasOlder && found.length === 0) return undefined;
  return { messages: found.slice(-limit), hasMore: hasOlder || found.length > limit };
}
