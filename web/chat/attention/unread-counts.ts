import type { CausewayClient, Unread } from '../../../shared/client/index.ts';
import { Observable } from '../state/observable.ts';

/** A burst of messages costs one request. */
const GATHER_MS = 300;
const RETRY_MS = 5000;

/** The replica does the counting, so that every device agrees. This asks when counts may differ. */
export class UnreadCounts {
  /** By channel. It leaves out the one being read, whose marker is about to catch up. */
  readonly shown = new Observable<ReadonlyMap<string, Unread>>(new Map());

  private readonly client: Pick<CausewayClient, 'unread'>;
  private counts: readonly Unread[] = [];
  private beingRead: string | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private version = 0;
  private shownVersion = 0;
  private closed = false;

  constructor(client: Pick<CausewayClient, 'unread'>) {
    this.client = client;
  }

  /** The answer covers everything that the stream has delivered before this call. */
  async fetch(): Promise<Unread[]> {
    const version = ++this.version;
    const counts = await this.client.unread();
    if (version > this.shownVersion) this.publish(counts, version);
    return counts;
  }

  refreshSoon(delayMs = GATHER_MS): void {
    if (this.closed) return;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.fetch().catch(() => this.refreshSoon(RETRY_MS));
    }, delayMs);
  }

  /** A marker is on its way. */
  clear(channel: string): void {
    const others = this.counts.filter((unread) => unread.channel !== channel);
    this.publish(others, ++this.version);
    this.refreshSoon();
  }

  setBeingRead(channel: string | undefined): void {
    if (channel === this.beingRead) return;
    this.beingRead = channel;
    this.publish(this.counts, this.shownVersion);
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }

  private publish(counts: readonly Unread[], version: number): void {
    this.counts = counts;
    this.shownVersion = version;
    const shown = counts.filter(({ channel, count }) => count > 0 && channel !== this.beingRead);
    this.shown.set(new Map(shown.map((unread) => [unread.channel, unread])));
  }
}
