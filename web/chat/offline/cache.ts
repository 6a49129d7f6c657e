import type { Activity, CausewayClient, StreamEvent } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Chosen } from '../attention/choices.ts';
import type { Directory } from '../state/directory.ts';
import { Observable } from '../state/observable.ts';
import type { CacheStore, Stored } from './cache-store.ts';
import {
  type Kept,
  type Place,
  type Snapshot,
  applyToActivity,
  applyToKept,
  applyToSnapshot,
  keptOf,
  withinLimits,
} from './snapshot.ts';

/** A busy channel costs one write in this time. */
const SAVE_SPACING_MS = 1000;

type Client = Pick<CausewayClient, 'page' | 'thread' | 'caughtUp' | 'state'>;

/**
 * Keeps a snapshot in step with the stream, and in storage. The stored one is never caught up: each
 * load replaces it whole, which is how deletions and lost channels reach it after any absence.
 */
export class Cache {
  /** What is on screen came from storage, and stands still until a load replaces it. */
  readonly recalled = new Observable<Stored | undefined>(undefined);

  private current: Snapshot | undefined;
  /** For each answer that is awaited, what the stream has said since it was asked for. */
  private readonly awaited = new Set<StreamEvent[]>();
  private readonly fetching = new Map<string, Promise<void>>();
  /** Until the places of the stored snapshot have been fetched again, that one is kept. */
  private isFilled = false;
  private loads = 0;
  private isClosed = false;
  private isDirty = false;
  private pause: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly client: Client,
    private readonly store: CacheStore,
    private readonly chosen: Observable<Chosen>,
  ) {
    store.watchVisits(() => void this.fill());
    chosen.subscribe(() => this.saveSoon());
  }

  get snapshot(): Snapshot | undefined {
    return this.recalled.get()?.snapshot ?? this.current;
  }

  /** Takes up the stored snapshot, unless a load has come first. */
  async recall(): Promise<Stored | undefined> {
    const stored = await this.store.load();
    if (this.snapshot || this.isClosed) return undefined;
    this.recalled.set(stored);
    return stored;
  }

  /** Starts from a fresh load. `directory` has had the stream applied up to `cursor`. */
  begin(directory: Directory, cursor: string): void {
    this.stop();
    this.current = { cursor, directory, places: new Map(), activity: new Map() };
    this.recalled.set(undefined);
  }

  /** The stream no longer follows on from the snapshot. */
  stop(): void {
    this.loads++;
    this.current = undefined;
    this.isFilled = false;
    this.awaited.clear();
    this.fetching.clear();
  }

  close(): void {
    this.isClosed = true;
    this.stop();
    clearTimeout(this.pause);
  }

  apply(events: readonly StreamEvent[], cursor: string): void {
    for (const since of this.awaited) since.push(...events);
    this.change((snapshot) => applyToSnapshot(snapshot, events, cursor));
  }

  /** `latest` is the place's last page, if the page is asking for that anyway. */
  visit(place: Place, latest?: Promise<Kept>): void {
    this.store.visit(place);
    if (latest) this.fetching.set(place.id, this.keep(place, latest));
    else void this.fetch(place);
  }

  /** `channel` is undefined for an answer about all of them. */
  keepActivity(channel: string | undefined, answer: Promise<Activity[]>): void {
    void this.admit(answer, (snapshot, found, since) => {
      const isAsked = (id: string): boolean => channel === undefined || id === channel;
      const fresh = new Map(found.map((one) => [one.channel, one]));
      const activity = new Map([
        ...[...snapshot.activity].filter(([id]) => !isAsked(id)),
        ...[...applyToActivity(fresh, since, snapshot.directory.me.id)].filter(([id]) =>
          isAsked(id),
        ),
      ]);
      return { ...snapshot, activity };
    });
  }

  /** Fetches the visited places that it lacks, one at a time so as not to crowd the page. */
  async fill(): Promise<void> {
    const { loads } = this;
    // The directory too came in an answer.
    if (!(await this.admit(Promise.resolve(), (snapshot) => snapshot))) return;
    for (const place of this.store.visited()) await this.fetch(place);
    if (loads !== this.loads) return;
    this.isFilled = true;
    this.saveSoon();
  }

  /** Writes now what is waiting to be written. */
  flush(): void {
    clearTimeout(this.pause);
    this.pause = undefined;
    if (!this.isDirty || !this.isFilled || !this.current) return;
    this.isDirty = false;
    this.pause = setTimeout(() => this.flush(), SAVE_SPACING_MS);
    void this.store.save({
      snapshot: this.current,
      chosen: this.chosen.get(),
      savedAtMs: Date.now(),
    });
  }

  private async fetch(place: Place): Promise<void> {
    const { client, current } = this;
    const { is, id } = place;
    if (!current || current.places.has(id)) return;
    if (is === 'channel' && !current.directory.channels.has(id)) return;
    const limit = LIMITS.cachedMessages;
    const fetching =
      this.fetching.get(id) ??
      this.keep(
        place,
        is === 'channel'
          ? client.page(id, { limit, replies: false }).then((page) => keptOf(id, page))
          : client.thread(id, { limit }).then((page) => keptOf(page.root.channel, page)),
      );
    this.fetching.set(id, fetching);
    await fetching;
  }

  private async keep({ id }: Place, answer: Promise<Kept>): Promise<void> {
    await this.admit(answer, (snapshot, page, since) => {
      const kept = withinLimits(applyToKept(page, since));
      const wanted = new Set(this.store.visited().map((place) => place.id));
      const places = [...snapshot.places, [id, kept] as const].filter(
        ([key, { channel }]) => wanted.has(key) && snapshot.directory.channels.has(channel),
      );
      return { ...snapshot, places: new Map(places) };
    });
    this.fetching.delete(id);
  }

  /**
   * An answer can be ahead of the stream, and hold a reply to what another place still lacks. So it
   * joins the snapshot only when the stream has caught up with it. Says whether it has joined.
   */
  private async admit<T>(
    answer: Promise<T>,
    join: (snapshot: Snapshot, value: T, since: readonly StreamEvent[]) => Snapshot,
  ): Promise<boolean> {
    const since: StreamEvent[] = [];
    if (this.current) this.awaited.add(since);
    try {
      const value = await answer;
      if (!this.awaited.has(since)) return false;
      await this.client.caughtUp();
      // It also stops waiting when what was seen is given up on, and the stream starts anew.
      if (!this.awaited.has(since) || this.client.state.status === 'connecting') return false;
      this.change((snapshot) => join(snapshot, value, since));
      return true;
    } catch {
      // Whoever asked hears of the failure. The cache only goes without.
      return false;
    } finally {
      this.awaited.delete(since);
    }
  }

  private change(next: (snapshot: Snapshot) => Snapshot): void {
    if (!this.current) return;
    this.current = next(this.current);
    this.saveSoon();
  }

  private saveSoon(): void {
    this.isDirty = true;
    if (!this.pause) this.flush();
  }
}
