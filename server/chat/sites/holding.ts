// What a site's replica holds, as its lists grow and shrink.
//
// Its log always has all that some lists give, `whole`, and it cuts each arriving event down to those.
// So a channel is there with its whole past, or stops at a point in it, and no answer is ever shown
// without its question, whatever a supplier has or has not heard of.
//
// - When the site is given more, a review fetches it in stamp order, which is causal, and applies it
//   in place. `partial` says how far that has come. Only at its end does `whole` grow.
// - A supplier whose lists give less may have cut something that `whole` gives. Then `whole` shrinks,
//   nothing is erased, and a review begins from that event once a supplier has the rest again.
// - When something is taken away, the replica erases it and derives its state again.
//
// The site's own events are never cut until a full replica has them. They are `ahead` of the lists.
import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { type LogEvent, vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { formatStamp, type Origin, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { raise, type Vector, type VectorEntries } from '../../../shared/time/vector.ts';
import { isCut, isWithheld, Lists, listsSchema } from '../../replication/border/lists.ts';
import type { Holding, Review, ReviewPage, Supply } from '../../replication/border/ports.ts';
import type { SiteEnd, SiteIdentity } from '../../replication/border/site-end.ts';
import { Meta } from '../../store/meta.ts';
import type { Job } from '../../replica/jobs.ts';
import { type Database, isStorageError } from '../../store/database.ts';
import type { ChatJobs } from '../core/chat-jobs.ts';
import { eventsAfter } from '../core/log-reader.ts';
import { ABOVE_ALL, BELOW_ALL, type Dot, lower } from '../core/view.ts';
import { notAtSite } from './border-rules.ts';
import type { Customs } from './customs.ts';
import type { SiteContext, SiteTables } from './tables.ts';

const META_NAME = 'site_holding';
const TIDY_EVERY_MS = 5000;
/** Past this many arrivals while a review is open, its answer is not waited for. */
const MOST_LATE = 10_000;

const lists = listsSchema.transform((it) => Lists.from(it));
const recordSchema = z.object({
  whole: lists,
  /** Every event below the stamp has all that these give, which is more. */
  partial: z.object({ lists, below: z.string() }).optional(),
  /** The last of each origin that `whole` does not give. It may have been applied before its past. */
  ahead: vectorEntriesSchema.default({}),
  /** What had been taken away at the last erasure. */
  erased: z.array(z.string()).default([]),
  /** Channels that clients are yet to be told to load again. */
  changed: z.array(z.string()).default([]),
  /** The log has never had more than `whole` gives, so there is nothing else to look for. */
  isPristine: z.boolean().default(false),
  owesVacuum: z.boolean().default(false),
  isRevoked: z.boolean().default(false),
});
type HoldingRecord = z.infer<typeof recordSchema>;

const revoked = (site: string): Refusal =>
  new Refusal('token_revoked', `The site ${site} has been revoked.`);

export function isSitesDatabase(db: Database): boolean {
  return new Meta(db).get(META_NAME) !== undefined;
}

export class SiteHolding implements Holding {
  /** Read again after a rollback, which opens new tables. */
  private cached: { tables: SiteTables; record: HoldingRecord } | undefined;
  /** A review's supplier must have these: any other event is known to lack nothing. */
  private readonly doubted: Vector = new Map();
  private doubtedFor: Lists | undefined;
  /** The doubted events that have come since the open review was asked for. */
  private late: Stamp[] | undefined;
  /** The latest event from outside the site. All of its past is ashore. */
  private lastFromAshore: Dot | undefined;
  private readonly tidier: Job;

  constructor(
    private readonly context: SiteContext,
    private readonly site: SiteIdentity,
    private readonly customs: Customs,
    private readonly end: SiteEnd,
    jobs: ChatJobs,
    private readonly afterErasing: () => Promise<unknown>,
  ) {
    this.tidier = jobs.add({
      name: 'erase what the site no longer holds',
      everyMs: TIDY_EVERY_MS,
      wakeOn: () => this.owesErasure(),
      run: () => this.tidy(),
    });
  }

  get lists(): Lists {
    return this.record.whole;
  }

  get isExact(): boolean {
    return !this.record.partial;
  }

  /** It holds what its log says that it should, and nothing else. */
  get isSettled(): boolean {
    const { whole, partial, ahead, changed } = this.record;
    const isIdle = !partial && Object.keys(ahead).length + changed.length === 0;
    return isIdle && whole.equals(this.listed) && !this.owesErasure();
  }

  /** Refuses everyone at a revoked site, and anyone who is not its person. */
  requirePerson(user: string): void {
    const { name = this.site.id } = this.customs.standingOf(this.site.id) ?? {};
    if (this.record.isRevoked) throw revoked(name);
    if (this.listed.given.has(user)) return;
    throw new Refusal('token_revoked', `You are not one of the people of the site ${name}.`);
  }

  heard(isRevoked: boolean): void {
    if (isRevoked === this.record.isRevoked) return;
    this.rewrite(() => this.save({ isRevoked }), { isDirectoryChanged: true });
  }

  admit(event: LogEvent, supply: Supply | undefined): LogEvent {
    const { id } = this.site;
    const { log } = this.context.tables;
    const cutBy = supply?.lists ?? Lists.NOTHING;
    if (log.count === 0) this.save({ whole: cutBy, isPristine: true });
    if (isCut(event) && !cutBy.covers(this.lists)) {
      const { whole, partial = { lists: whole, below: ABOVE_ALL } } = this.record;
      this.save({ whole: whole.meet(cutBy), partial });
    }

    const { whole, partial } = this.record;
    let kept = this.customs.give(id, event, whole);
    if (!this.end.isOwn(originOf(event.stamp))) {
      if (event.kind !== 'site.origin') this.lastFromAshore = event;
    } else if (kept !== event && !supply?.isAshore) kept = this.keepAhead(event);

    // Whatever is cut here may be wanted: its message or its channel may be yet to come in the review.
    if (partial && (kept !== event || (isCut(event) && !cutBy.covers(partial.lists)))) {
      if (event.stamp < partial.below) this.save({ partial: { ...partial, below: event.stamp } });
      raise(this.doubted, originOf(event.stamp), event.seq);
      if ((this.late?.push(event.stamp) ?? 0) > MOST_LATE) this.late = undefined;
    }
    return kept;
  }

  beforeWrite(kind: string, body: string): Pick<LogEvent, 'kind' | 'body'> | undefined {
    const { tables, replica } = this.context;
    const { log, sites } = tables;
    const { origin, name } = replica.identity;
    const { id, nonce } = this.site;
    const site = sites.get(id);
    if (!site) throw notAtSite(id, 'anything until it has synced with the workspace');
    if (this.record.isRevoked) throw revoked(sites.nameOf(site));
    const isFirst = !log.vector.has(origin);
    const seq = (log.vector.get(origin) ?? 1) + 1;
    const stamp = formatStamp({ ms: 0, counter: 0 }, origin);
    const draft = { stamp, seq, deps: {}, sentAt: 0, kind, body };
    const broken = this.customs.judge(draft, {
      tables,
      site,
      origin,
      isPast: () => true,
      hasPast: (heads) => replica.has(heads),
      isListed: (entry) => sites.gives(id, this.listed, entry),
      isWhole: (channel) => sites.gives(id, this.lists, channel),
    });
    if (broken !== undefined) throw notAtSite(sites.nameOf(site), broken);
    if (this.isBeyond(draft, this.lists)) this.keepAhead(draft);
    const opening = { site: id, nonce, via: name };
    return isFirst ? { kind: 'site.origin', body: JSON.stringify(opening) } : undefined;
  }

  nextReview(offered: Lists, has: (origin: Origin, seq: number) => boolean): Review | undefined {
    const { listed, record } = this;
    const { whole, partial } = record;
    if (whole.covers(listed) || !offered.covers(listed) || this.owesErasure()) return undefined;
    if (this.context.replica.behind() > 0 && !partial) return undefined;
    if (!this.doubtedFor?.equals(listed) || !partial?.lists.equals(listed)) {
      const below = partial?.lists.covers(listed) ? partial.below : BELOW_ALL;
      // What is given back must be erased anew if it is taken again, even before the review ends.
      const erased = record.erased.filter((id) => listed.barred.has(id));
      const begun = { whole: whole.meet(listed), partial: { lists: listed, below }, erased };
      if (!this.transact(() => this.save(begun))) return undefined;
      this.doubtAll();
      this.doubtedFor = listed;
    }
    if (![...this.doubted].every(([origin, seq]) => has(origin, seq))) return undefined;
    this.late = [];
    return { lists: listed, had: this.lists, from: this.record.partial?.below ?? BELOW_ALL };
  }

  reviewed(review: Review, { events, next = ABOVE_ALL }: ReviewPage): boolean {
    const { late, record } = this;
    const { partial } = record;
    this.late = undefined;
    const isCurrent = partial?.lists.equals(review.lists) && record.whole.equals(review.had);
    if (!late || !partial || !isCurrent || partial.below < review.from) return true;
    // The supplier may not have had an event that came meanwhile. The next page begins there.
    const answered = new Set(events.map(({ stamp }) => stamp));
    const below = late.filter((stamp) => !answered.has(stamp)).reduce(lower, next);
    const change = { isDirectoryChanged: false };
    const isStored = this.rewrite((apply) => {
      for (const event of events) {
        if (event.stamp < below && this.fillIn(event, apply)) change.isDirectoryChanged = true;
      }
      if (below !== ABOVE_ALL) return this.save({ partial: { ...partial, below } });
      this.noteChanged(record.whole, partial.lists);
      this.save({ whole: partial.lists, partial: undefined });
      if (Object.keys(record.ahead).length > 0) this.erase();
    }, change);
    if (below === ABOVE_ALL) void this.tidier.wake();
    return isStored;
  }

  /** Returns whether it is a part of the directory that was applied with a secret blanked. */
  private fillIn(event: LogEvent, apply: (event: LogEvent) => void): boolean {
    const { state, tables } = this.context;
    const stored = tables.log.get(event.stamp);
    if (!stored || !isCut(stored) || stored.body === event.body) return false;
    if (isWithheld(stored)) {
      tables.log.replace(event);
      apply(event);
      return false;
    }
    const [before, now] = [state.audienceOf(stored), state.audienceOf(event)];
    if (before?.to !== 'person' || now?.to !== 'person') {
      tables.log.replace(event);
      return true;
    }
    const rest = now.only?.((channel) => !before.channels?.includes(channel));
    tables.log.replace(event);
    if (rest) apply({ ...event, body: JSON.stringify(rest) });
    return false;
  }

  private async tidy(): Promise<void> {
    const { replica, tables } = this.context;
    const { whole, partial, ahead, erased } = this.record;
    const isDelivered = !partial && Object.keys(ahead).length > 0 && this.areAshore(ahead);
    // While history is still coming, what was taken away may be about to be given back.
    if (
      (this.owesErasure() && replica.behind() === 0) ||
      (isDelivered && whole.covers(this.listed))
    ) {
      this.rewrite(() => this.erase());
    } else if (erased.some((id) => !this.listed.barred.has(id))) {
      this.transact(() => this.save({ erased: erased.filter((id) => this.listed.barred.has(id)) }));
    }
    const { changed } = this.record;
    if (changed.length > 0 && !this.record.isRevoked) {
      await this.context.write((emit) => {
        emit('site.reload', { site: this.site.id, channels: this.record.changed });
        this.save({ changed: [] });
      });
    }
    if (!this.record.owesVacuum) return;
    // Rows that shrink leave stray copies of their neighbours.
    tables.db.exec('VACUUM');
    tables.db.pragma('wal_checkpoint(TRUNCATE)');
    await this.afterErasing();
    this.transact(() => this.save({ owesVacuum: false }));
  }

  private owesErasure(): boolean {
    const { erased } = this.record;
    const { barred } = this.listed;
    return barred.size > 0 && [...barred].some((id) => !erased.includes(id));
  }

  /** Cuts the log down to what has not been taken away. The caller owes a transaction. */
  private erase(): void {
    const { state, tables } = this.context;
    const { whole, partial } = this.record;
    const { barred } = this.listed;
    const less = ({ given, barred: before }: Lists): Lists =>
      new Lists(
        [...given].filter((id) => !barred.has(id)),
        [...before, ...barred],
      );
    const [most, left] = [less(partial?.lists ?? whole), less(whole)];
    if (this.record.isPristine && left.covers(whole)) return this.save({ erased: [...barred] });
    // Only what is known to have been taken away goes: the log may not show all that was given yet.
    const kept = new Lists([...most.given, ...this.listed.given], barred);
    this.noteChanged(kept, partial?.lists ?? whole);

    const isAshore = this.ashoreTest();
    const ahead: Vector = new Map();
    let hasErased = false;
    for (const { event } of eventsAfter(tables.log, 0)) {
      const origin = originOf(event.stamp);
      const cut = this.customs.give(this.site.id, event, kept);
      const isSpared = this.end.isOwn(origin) && (cut === event || !isAshore(origin, event.seq));
      if (isSpared && this.isBeyond(event, left)) raise(ahead, origin, event.seq);
      if (isSpared || cut === event) continue;
      tables.log.replace(cut);
      hasErased = true;
    }
    const wasAhead = Object.keys(this.record.ahead).length > 0;
    this.save({
      whole: left,
      partial: partial && !left.covers(most) ? { ...partial, lists: most } : undefined,
      ahead: Object.fromEntries(ahead),
      erased: [...barred],
      owesVacuum: this.record.owesVacuum || hasErased,
    });
    if (hasErased || wasAhead) state.rebuild();
  }

  private isBeyond(event: LogEvent, held: Lists): boolean {
    const to = this.context.state.audienceOf(event)?.to;
    const isListed = to === 'channel' || to === 'person' || (!to && !event.kind.startsWith('log.'));
    return isListed && this.customs.give(this.site.id, event, held) !== event;
  }

  private keepAhead(event: LogEvent): LogEvent {
    this.save({ ahead: { ...this.record.ahead, [originOf(event.stamp)]: event.seq } });
    return event;
  }

  private ashoreTest(): (origin: Origin, seq: number) => boolean {
    const { log } = this.context.tables;
    const last = this.lastFromAshore;
    const heads = last ? { [originOf(last.stamp)]: last.seq } : {};
    const past = log.past(this.context.replica.has(heads) ? heads : {});
    return (origin, seq) => seq <= past.seqOf(origin) || this.end.isAshore(origin, seq);
  }

  private areAshore(entries: VectorEntries): boolean {
    const isAshore = this.ashoreTest();
    return Object.entries(entries).every(([origin, seq]) => isAshore(origin, seq));
  }

  /** The site's own events that are cut here came from a full replica, and cite nothing unknown. */
  private doubtAll(): void {
    const { log } = this.context.tables;
    this.doubted.clear();
    for (const [origin, last] of log.vector) {
      let seq = last;
      const isWhole = (event?: LogEvent): boolean => !!event && !isCut(event);
      if (this.end.isOwn(origin))
        while (isWhole(log.at(origin, seq)) && last - seq < MOST_LATE) seq--;
      raise(this.doubted, origin, seq);
    }
  }

  private noteChanged(less: Lists, more: Lists): void {
    const { sites, channels } = this.context.tables;
    const { id: site } = this.site;
    const differing = channels
      .all()
      .flatMap(({ id }) => (sites.gives(site, more, id) && !sites.gives(site, less, id) ? id : []));
    this.save({ changed: [...new Set([...this.record.changed, ...differing])] });
  }

  /** What the site's own log says that it should hold. */
  private get listed(): Lists {
    const { sites } = this.context.tables;
    const site = sites.get(this.site.id);
    return site ? sites.listsOf(site) : Lists.NOTHING;
  }

  private get record(): HoldingRecord {
    const { tables } = this.context;
    if (this.cached?.tables !== tables) {
      const saved = new Meta(tables.db).get(META_NAME);
      const record = recordSchema.parse(JSON.parse(saved ?? '{"whole":{"given":[],"barred":[]}}'));
      this.cached = { tables, record };
    }
    return this.cached.record;
  }

  /** The caller owes a transaction. */
  private save(change: Partial<HoldingRecord>): void {
    const record = Object.assign(this.record, change);
    if (record.partial || Object.keys(record.ahead).length > 0) record.isPristine = false;
    new Meta(this.context.tables.db).set(META_NAME, JSON.stringify(record));
  }

  /** Returns whether the disk took it. If not, it is tried again later. */
  private transact(work: (apply: (event: LogEvent) => void) => void): boolean {
    try {
      this.context.state.rewrite(work);
      return true;
    } catch (error) {
      if (isStorageError(error)) return false;
      throw error;
    }
  }

  /** As `transact`, for a change that clients and jobs must hear of. */
  private rewrite(
    work: (apply: (event: LogEvent) => void) => void,
    change = { isDirectoryChanged: false },
  ): boolean {
    if (!this.transact(work)) return false;
    if (change.isDirectoryChanged) this.context.state.reopen();
    this.context.replica.rewritten();
    return true;
  }
}
