// How far each bot has come in the events, so that any replica can go on from there.
//
// A place is a past, named by its heads. It is no event, or each delivery would add one to the log.
// The replica that serves a bot signals its place once a second while there is news. Every replica
// keeps the union of what it has heard, on disk, and tells it to each new neighbour. So a place can
// only be out of date, and then the bot is sent some events again, with the IDs that they had.
import { z } from 'zod';
import { vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { parseJson } from '../../../shared/json.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { covers, raise } from '../../../shared/time/vector.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { Topic } from '../../replica/topics.ts';
import type { Meta } from '../../store/meta.ts';
import type { ChatJobs } from '../core/chat-jobs.ts';

const META_NAME = 'bot_places';
const TICK_MS = 1000;
/** Over a metered link. For HTTP it must be sooner than the turn of a replica that would take over. */
const FAR_EVERY_MS = { http: 10_000, socket: 60_000 };

/** A bot has a place for each way in which it takes events. */
export type Way = keyof typeof FAR_EVERY_MS;

const reportSchema = z.object({
  bot: z.string(),
  way: z.enum(['http', 'socket']),
  heads: vectorEntriesSchema,
  /** The ID of the replica that last served it. */
  by: z.string(),
  /** Since when events have waited, with none taken. */
  waitingSinceMs: z.number().optional(),
  lastError: z.object({ message: z.string(), atMs: z.number() }).optional(),
  /** Only from the replica `by` itself, while it is in touch with the bot. */
  serving: z.enum(['well', 'failing']).optional(),
});
type Report = z.infer<typeof reportSchema>;
const reportsSchema = z.array(reportSchema);

export interface Place extends Omit<Report, 'serving'> {
  /** When another replica last said that it was serving. */
  heardAtMs: number;
  /** Counts the times that it was moved by any but its holder, who must then begin again from it. */
  version: number;
}

/** What sends a bot's events from this replica, or stands by to. */
export interface Holder {
  /** The past that the bot is done with. */
  readonly settled: Heads | undefined;
  readonly serving: Report['serving'];
  /** Another replica serves the bot, and has the better claim. */
  standBack?(): void;
}

interface Kept extends Place {
  holder?: Holder;
  hasNews?: boolean;
  hasFarNews?: boolean;
  toldFarAtMs?: number;
}

const keyOf = ({ way, bot }: Pick<Place, 'way' | 'bot'>): string => `${way} ${bot}`;
const vectorOf = (heads: Heads): Map<string, number> => new Map(Object.entries(heads));

export class Places {
  private readonly places = new Map<string, Kept>();
  /** What names events that are not here yet. To begin from a part of it could be to begin years back. */
  private readonly early = new Map<string, Report>();
  private readonly near: Topic<Report[]>;
  private readonly far: Topic<Report[]>;
  private readonly job: Job;
  private neighbours = new Set<string>();
  private saved: string;

  constructor(
    private readonly replica: Replica,
    jobs: ChatJobs,
    private readonly meta: Meta,
  ) {
    this.job = jobs.add({ name: 'keep the places of bots', run: () => this.tick() });
    this.near = replica.topics.open({ name: 'bot.places', schema: reportsSchema, local: true });
    this.far = replica.topics.open({ name: 'bot.places.far', schema: reportsSchema });
    for (const topic of [this.near, this.far]) topic.listen((reports) => this.hear(reports));
    this.saved = meta.get(META_NAME) ?? '[]';
    this.hear(reportsSchema.safeParse(parseJson(this.saved)).data ?? []);
  }

  get(way: Way, bot: string): Readonly<Place> | undefined {
    const key = keyOf({ way, bot });
    const early = this.early.get(key);
    if (early) this.merge(early);
    const place = this.places.get(key);
    if (place) this.noteWaiting(place);
    return place;
  }

  /** Takes charge of a place, which is at `start` or beyond. The caller owes that `start` is here. */
  hold(start: Omit<Report, 'serving'>, holder: Holder): Cancel {
    const place = this.join(start);
    place.holder = holder;
    this.tellSoon(place);
    return () => {
      if (place.holder !== holder) return;
      this.takeFromHolder(place);
      place.holder = undefined;
    };
  }

  noteError(way: Way, bot: string, message: string): void {
    const place = this.places.get(keyOf({ way, bot }));
    if (!place) return;
    // The same again can wait for other news: a bot may be down for weeks.
    place.hasNews ||= message !== place.lastError?.message;
    place.lastError = { message, atMs: this.replica.nowMs() };
  }

  /** For what another replica may act on at once: a bot has come or gone. */
  tellSoon(which: Pick<Place, 'way' | 'bot'>): void {
    const place = this.places.get(keyOf(which));
    if (place) place.hasNews = true;
    void this.job.wake();
  }

  /** Before the links are closed. */
  tellAll(): void {
    const all = [...this.places.values()];
    for (const place of all) this.takeFromHolder(place);
    if (all.length > 0) this.far.send(all.map((place) => this.reportOf(place)));
  }

  close(): void {
    try {
      this.save();
    } catch {
      // A full disk must not keep the replica from stopping. It costs a second of repeats.
    }
  }

  private save(): void {
    const reports = [...this.places.values()].map((place) => {
      this.takeFromHolder(place);
      return { ...this.reportOf(place), serving: undefined };
    });
    const text = JSON.stringify(reports);
    if (text !== this.saved) this.meta.set(META_NAME, text);
    this.saved = text;
  }

  private tick(): void {
    for (const report of this.early.values()) this.merge(report);
    if (this.places.size + this.early.size === 0) return;
    const nowMs = this.replica.nowMs();
    const [near, far]: [Report[], Report[]] = [[], []];
    for (const [key, place] of this.places) {
      this.takeFromHolder(place);
      const waitedMs = nowMs - (place.waitingSinceMs ?? nowMs);
      if (!place.holder && waitedMs > LIMITS.botBacklogMs) this.places.delete(key);
      // While events wait, silence would make another replica take over.
      const isBusy =
        place.way === 'http' && place.holder?.serving && place.waitingSinceMs !== undefined;
      const hasNews = place.hasNews || isBusy;
      place.hasNews = false;
      place.hasFarNews ||= Boolean(hasNews);
      const sinceFarMs = this.replica.clock.monotonicMs() - (place.toldFarAtMs ?? -Infinity);
      if (place.hasFarNews && sinceFarMs >= FAR_EVERY_MS[place.way]) {
        [place.hasFarNews, place.toldFarAtMs] = [false, this.replica.clock.monotonicMs()];
        far.push(this.reportOf(place));
      } else if (hasNews) near.push(this.reportOf(place));
    }
    if (near.length > 0) this.near.send(near);
    if (far.length > 0) this.far.send(far);
    if (this.hasNewNeighbour()) this.tellAll();
    this.save();
    this.job.wakeAfter(TICK_MS);
  }

  private hasNewNeighbour(): boolean {
    const before = this.neighbours;
    this.neighbours = new Set(this.replica.status().peers.map(({ id }) => id));
    return [...this.neighbours].some((id) => !before.has(id));
  }

  private reportOf({ bot, way, heads, by, waitingSinceMs, lastError, holder }: Kept): Report {
    return { bot, way, heads, by, waitingSinceMs, lastError, serving: holder?.serving };
  }

  private takeFromHolder(place: Kept): void {
    const { settled, serving } = place.holder ?? {};
    const hasMoved = settled !== undefined && this.advance(place, settled);
    if (serving) place.by = this.replica.identity.id;
    if (hasMoved || serving === 'well') place.waitingSinceMs = undefined;
    place.hasNews ||= hasMoved;
    this.noteWaiting(place);
  }

  private noteWaiting(place: Place): void {
    const isCaughtUp = covers(vectorOf(place.heads), this.replica.log.heads());
    place.waitingSinceMs = isCaughtUp ? undefined : (place.waitingSinceMs ?? this.replica.nowMs());
  }

  private hear(reports: readonly Report[]): void {
    const wasIdle = this.places.size + this.early.size === 0;
    for (const report of reports) {
      this.get(report.way, report.bot);
      this.merge(report);
      const place = this.places.get(keyOf(report));
      if (place && report.serving) this.weighClaim(place, report);
    }
    if (wasIdle) this.job.wakeAfter(TICK_MS);
  }

  /** After a partition two may be serving. One that does well goes on, or else the lower ID. */
  private weighClaim(place: Kept, { by, serving }: Report): void {
    const own = place.holder?.serving;
    if (own && (own === serving ? this.replica.identity.id < by : own === 'well')) {
      place.hasNews = true;
      return;
    }
    place.holder?.standBack?.();
    [place.by, place.heardAtMs] = [by, this.replica.nowMs()];
    if (serving === 'well') place.waitingSinceMs = undefined;
  }

  private merge(report: Report): void {
    const key = keyOf(report);
    if (!this.replica.has(report.heads)) return void this.early.set(key, report);
    if (this.early.get(key) === report) this.early.delete(key);
    this.join(report);
  }

  private join(report: Omit<Report, 'serving'>): Kept {
    const place = this.places.get(keyOf(report)) ?? { ...report, heardAtMs: 0, version: 0 };
    this.places.set(keyOf(report), place);
    this.takeFromHolder(place);
    const { by, waitingSinceMs, lastError } = report;
    if (lastError && lastError.atMs > (place.lastError?.atMs ?? 0)) place.lastError = lastError;
    if (this.advance(place, report.heads)) {
      Object.assign(place, { by, waitingSinceMs, version: place.version + 1 });
    }
    return place;
  }

  /** Makes a place the union of two pasts, and says whether it grew. */
  private advance(place: Place, heads: Heads): boolean {
    const includes = (past: Heads, other: Heads): boolean =>
      covers(vectorOf(past), other) || covers(this.replica.log.pastOf(past), other);
    if (includes(place.heads, heads)) return false;
    const union = vectorOf(includes(heads, place.heads) ? {} : place.heads);
    for (const [origin, seq] of Object.entries(heads)) raise(union, origin, seq);
    place.heads = Object.fromEntries(union);
    return true;
  }
}
