import type {
  CausewayClient,
  ChannelPreferences,
  Notify,
  QuietHours,
  StreamEvent,
} from '../../../shared/client/index.ts';
import type {
  UpdateChannelPreferences,
  UpdatePreferences,
} from '../../../shared/protocol/preferences.ts';
import { Observable } from '../state/observable.ts';

const RETRY_MS = 5000;

export interface Chosen {
  readonly notify: Notify;
  readonly quietHours?: QuietHours;
  readonly channels: ReadonlyMap<string, ChannelPreferences>;
  readonly saved: ReadonlySet<string>;
}

type Client = Pick<
  CausewayClient,
  'preferences' | 'updatePreferences' | 'channelPreferences' | 'updateChannelPreferences'
>;

/** Until the replica has answered, a channel is shown rather than hidden. */
export function chosenFor({ channels, notify }: Chosen, channel: string): ChannelPreferences {
  return (
    channels.get(channel) ?? { channel, listed: true, starred: false, notify, followsDefault: true }
  );
}

/** The person's preferences and saved messages, kept in step with their other devices. */
export class Choices {
  readonly state = new Observable<Chosen>({
    notify: 'mentions',
    channels: new Map(),
    saved: new Set(),
  });

  /** Requests go one at a time, so that a later answer is a later state. */
  private queue: Promise<unknown> = Promise.resolve();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private closed = false;

  constructor(private readonly client: Client) {}

  /** Never fails: it goes on trying. */
  load(): Promise<void> {
    return this.inTurn(async () => {
      const { channels, saved, ...defaults } = await this.client.preferences();
      const byId = new Map(channels.map((each) => [each.channel, each]));
      this.state.set({ ...defaults, channels: byId, saved: new Set(saved) });
    }).catch(() => this.loadLater());
  }

  apply(events: readonly StreamEvent[]): void {
    const stale = new Set<string | undefined>();
    for (const event of events) {
      if (event.kind === 'preferences.updated') stale.add(event.channel);
      if (event.kind === 'saved.updated') this.noteSaved(event.id, event.saved);
      if (event.kind === 'message.merged' && this.state.get().saved.has(event.alias))
        stale.add(undefined);
      if (event.kind === 'channel.updated' && event.channel.kind === 'public') {
        if (!this.state.get().channels.has(event.channel.id)) stale.add(event.channel.id);
      }
    }
    const [channel] = stale;
    if (stale.size === 0) return;
    if (stale.size > 1 || channel === undefined) return void this.load();
    this.learn(() => this.client.channelPreferences(channel)).catch(() => this.loadLater());
  }

  setIn(channel: string, change: UpdateChannelPreferences): Promise<void> {
    return this.learn(() => this.client.updateChannelPreferences(channel, change));
  }

  async setDefaults(change: UpdatePreferences): Promise<void> {
    await this.inTurn(() => this.client.updatePreferences(change));
    await this.load();
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private learn(ask: () => Promise<ChannelPreferences>): Promise<void> {
    return this.inTurn(async () => {
      const answer = await ask();
      this.state.patch({
        channels: new Map(this.state.get().channels).set(answer.channel, answer),
      });
    });
  }

  private noteSaved(id: string, isSaved: boolean): void {
    void this.inTurn(() => {
      const saved = new Set(this.state.get().saved);
      if (isSaved) saved.add(id);
      else saved.delete(id);
      this.state.patch({ saved });
    });
  }

  private loadLater(): void {
    clearTimeout(this.timer);
    if (!this.closed) this.timer = setTimeout(() => void this.load(), RETRY_MS);
  }

  private inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
