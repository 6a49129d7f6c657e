// One visit to a carry folder, which is a link with a very long round trip.
//
// Every bundle reports its writer's vector, and the folder keeps each carrier's latest, so the folder
// itself says who its readers are. A visit takes in what it can, then leaves what those readers lack,
// less what other bundles there already bring them. Nothing is ever taken to have arrived because it was
// sent: until a reader reports otherwise, each visit leaves it again, in place of the visit before. So a
// bundle may be lost, repeated, late or deleted at any time, and that costs only bytes or a round.
//
// A site has a key of its own, and a full replica leaves it only what its lists give (carry-port.ts).
// This file does no I/O of its own, and the simulator runs it.
import { z } from 'zod';
import { parseJson } from '../../../shared/json.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import {
  covers,
  excess,
  merge,
  raise,
  type ReadonlyVector,
  seqOf,
  type Vector,
  type VectorEntries,
  vectorOf,
} from '../../../shared/time/vector.ts';
import { type Blob, PIECE_BYTES } from '../../blobs/pieces.ts';
import { Lists } from '../../replication/border/lists.ts';
import type {
  CarriedFile,
  CarriedReview,
  CarryPort,
  Standing,
  Way,
} from '../../runtime/carry-port.ts';
import { causeOf } from '../../runtime/system-errors.ts';
import type { Operator } from '../operator.ts';
import {
  BadBundle,
  type BundleRecord,
  BundleWriter,
  NoBundle,
  openBundle,
  type Report,
  reportSchema,
  SALT_BYTES,
} from './bundle.ts';
import { type CarryFolder, PARTIAL } from './folder.ts';

/** Left free on a full stick, for the last page, the end, and the next visitor's report. */
const SPARE_BYTES = 1024 * 1024;
/** Two files that begin alike cost one needless copy. */
const HASH_START_CHARS = 12;
const LACKS_REPORTED = 20_000;
const READ_BYTES = 4 * PIECE_BYTES;
/** A reader that has gone for good must not swell the others' bundles for ever. */
const QUIET_MS = 60 * DAY_MS;
const FORMER_CARRIERS = 16;
/**
 * A site may write any report, and deflate hides its size. These bound what one visit holds of each
 * site's, beyond room for honest vectors, and what is remembered of all sites'.
 */
const SITE_REPORTS = { heldChars: 8 * 1024 * 1024, vectors: 100, keptChars: 4 * 1024 * 1024 };
/** As we write it, whatever a file manager has since done to its case, or put before its ending. */
const NAME = /^causeway-([0-9a-f]{8})-\d+-[0-9a-f]{4}.*\.bundle(\.partial)?$/i;

const memorySchema = z.object({
  /** Not the replica's ID, which a copy of its data folder shares. */
  self: reportSchema.pick({ carrier: true, serial: true, visit: true }),
  /** Who we were until a bundle of that serial showed a twin: a copy, or ourselves before a restore. */
  former: z.array(reportSchema.pick({ carrier: true, serial: true })).default([]),
  others: z.array(reportSchema.extend({ site: z.string().optional(), readAtMs: z.number() })),
});
type Memory = z.infer<typeof memorySchema>;
type Reader = Memory['others'][number];

export interface VisitOptions {
  readonly folder: CarryFolder;
  readonly operator: Pick<Operator, 'carry' | 'lacksFile' | 'addFile'>;
  /** Whom the bundle is for, if not replicas with our own key. */
  readonly site?: string;
  readonly randomBytes: (length: number) => Buffer;
  readonly tell: (news: News) => void;
  readonly bundleBytes?: number;
}

export interface Load {
  events: number;
  files: number;
}

export type Doing = 'checking' | 'taking' | 'leaving' | 'leaving files';

export type News =
  | { type: 'progress'; doing: Doing; done: number; total: number }
  | { type: 'skipped' | 'not cleared'; name: string; cause: string }
  | ({ type: 'took'; name: string; from: string } & Load)
  /** Its events follow others that are not here. */
  | { type: 'early'; name: string; from: string }
  | ({ type: 'left'; name: string; bytes: number; readers: string[] } & Load)
  | ({ type: 'left out'; cause: 'room' | 'damage' } & Load)
  /** A site has left a bundle, and ours is not for it. */
  | { type: 'unanswered'; site: string }
  | { type: 'cleared'; bundles: number }
  /** `toCome` is what a reader has and we lack, and `unconfirmed` the reverse. */
  | {
      type: 'waiting';
      files: number;
      readers: { name: string; toCome: number; unconfirmed: number }[];
    };

/** A sound bundle in the folder. */
interface Found {
  readonly name: string;
  readonly bytes: number;
  readonly site: string | undefined;
  readonly report: Report;
  readonly reach: VectorEntries;
  /** It has more than events. */
  readonly hasMore: boolean;
  records(): AsyncGenerator<BundleRecord, void>;
}

/** What is still to be left. */
interface Plan {
  readonly secret: Buffer;
  readonly report: Omit<Report, 'base'>;
  readonly readers: string[];
  readonly have: Vector;
  readonly way: Way;
  /** The next is the last. */
  readonly files: Blob[];
  review?: Pick<CarriedReview, 'had' | 'from'>;
  /** No more events can go, though the readers lack some. */
  isStopped: boolean;
  bundles: number;
}

export async function visit(options: VisitOptions): Promise<void> {
  await new CarryVisit(options, await options.operator.carry.standing(options.site)).run();
}

class CarryVisit {
  private readonly memory: Memory;
  private readonly unsound: string[] = [];
  private readonly twins: string[] = [];
  private cleared = 0;

  constructor(
    private readonly options: VisitOptions,
    private standing: Standing,
  ) {
    const { data } = memorySchema.safeParse(parseJson(standing.memory ?? ''));
    this.memory = data ?? { self: this.newCarrier(), former: [], others: [] };
  }

  async run(): Promise<void> {
    const { tell } = this.options;
    const surveyed = await this.survey();
    const taken = await this.takeIn(surveyed);
    const { key, keys } = this.standing;
    const welcome = keys.filter(({ refusal }) => !refusal);
    const found = surveyed.filter((bundle) => welcome.some(({ site }) => site === bundle.site));
    const withdrawn = surveyed.filter((it) => !found.includes(it) && !it.report.isSite);
    await this.clear(withdrawn.map(({ name }) => name));
    if (key.refusal) throw new Error(`No bundle was left: ${key.refusal}.`);
    for (const { site, siteName } of welcome) {
      const hasWritten = found.some((bundle) => bundle.site === site && bundle.report.isSite);
      if (siteName && site !== this.site && hasWritten)
        tell({ type: 'unanswered', site: siteName });
    }

    const readers = await this.meetReaders(found);
    const isCurrent = ({ report }: Found): boolean =>
      readers.some(({ visit }) => visit === report.visit);
    const others = found.filter((bundle) => bundle.site === this.site && isCurrent(bundle));
    const { plan, reliedOn, lackedFiles } = await this.plan(readers, others);
    // Before anything is written, so that no bundle of ours is ever unknown to us.
    await this.port.remember(JSON.stringify(toKeep(this.memory)));
    const spent = [
      ...found.filter((it) => it.site === this.site && !isCurrent(it)).map(({ name }) => name),
      ...this.twins,
      ...this.unsound,
    ];
    const spare = taken.filter((it) => others.includes(it) && !reliedOn.includes(it));
    await this.leave(plan, spent, spare);
    if (this.cleared > 0) tell({ type: 'cleared', bundles: this.cleared });
    tell({
      type: 'waiting',
      files: lackedFiles,
      readers: readers.map(({ replica, vector }) => ({
        name: replica.name,
        toCome: excess(vectorOf(vector), this.vector),
        unconfirmed: excess(this.vector, vectorOf(vector)),
      })),
    });
  }

  private wayFrom(site: string | undefined, { isSite, lists }: Omit<Report, 'base'>): Way {
    return { site, lists, isAshore: this.standing.isSite && !isSite };
  }

  private get port(): CarryPort {
    return this.options.operator.carry;
  }

  private get site(): string | undefined {
    return this.standing.key.site;
  }

  private get vector(): ReadonlyVector {
    return vectorOf(this.standing.vector);
  }

  private newCarrier(): Memory['self'] {
    return { carrier: this.hex(4), serial: 0, visit: '' };
  }

  private wasOurs({ carrier, serial }: Report): boolean {
    return this.memory.former.some((it) => it.carrier === carrier && it.serial >= serial);
  }

  private hex(bytes: number): string {
    return this.options.randomBytes(bytes).toString('hex');
  }

  /** Reads every bundle through, so that nothing is taken from one that is not wholly sound. */
  private async survey(): Promise<Found[]> {
    const { folder, tell } = this.options;
    const { self } = this.memory;
    const holders = this.standing.keys.map((key) => ({
      ...key,
      secret: Buffer.from(key.secret, 'hex'),
      roomChars: SITE_REPORTS.heldChars + SITE_REPORTS.vectors * charsOf(this.standing.vector),
    }));
    const found = new Map<string, Found>();
    for (const { name, bytes } of await folder.list()) {
      const isOurs = NAME.exec(name)?.[1]?.toLowerCase() === self.carrier;
      if (name.startsWith('.')) continue;
      if (name.toLowerCase().endsWith(PARTIAL)) {
        if (isOurs) await this.clear([name]);
        continue;
      }
      const read = (position: number, length: number): Promise<Buffer> =>
        folder.read(name, position, length).catch((error: unknown) => {
          const Failure = position === 0 ? NoBundle : BadBundle;
          throw new Failure(`it cannot be read: ${causeOf(error)}`);
        });
      try {
        const { holder, salt, records } = await openBundle(read, holders);
        const bundle = await this.check({ name, bytes, site: holder.site, records });
        const { report, reach } = bundle;
        const { isSite, carrier } = report;
        // Another full replica's, for a site. It has gaps, and the site could have forged it.
        if (holder.site && !isSite && carrier !== self.carrier && !this.wasOurs(report)) continue;
        if (holder.refusal && isSite) throw new BadBundle(holder.refusal);
        if (holder.site) {
          const chars = charsOf([report, reach]);
          if (chars > holder.roomChars) throw new BadBundle("that site's reports are too large");
          holder.roomChars -= chars;
        }
        if (found.has(salt)) this.twins.push(name);
        else found.set(salt, bundle);
      } catch (error) {
        if (!(error instanceof BadBundle)) throw error;
        if (error instanceof NoBundle && !/\.bundle$/i.test(name)) continue;
        tell({ type: 'skipped', name, cause: error.message });
        if (isOurs) this.unsound.push(name);
      }
    }
    return [...found.values()];
  }

  private async check(bundle: Omit<Found, 'report' | 'reach' | 'hasMore'>): Promise<Found> {
    let [report, reach, hasMore]: [Report?, VectorEntries?, boolean?] = [];
    for await (const record of bundle.records()) {
      if (record.kind === 'report') report = record.open();
      if (record.kind === 'file' || record.kind === 'review') hasMore = true;
      if (record.kind === 'end') reach = record.open();
      this.progress('checking', record.endsAt, bundle.bytes);
    }
    if (!report || !reach) throw new BadBundle('it is incomplete');
    return { ...bundle, report, reach, hasMore: hasMore ?? false };
  }

  /** Takes each bundle once its base is here. Gives those that have nothing more for us. */
  private async takeIn(found: readonly Found[]): Promise<Found[]> {
    const { site, tell } = this.options;
    const isForUs = ({ site, report }: Found): boolean =>
      report.visit !== this.memory.self.visit && (site === undefined || report.isSite === true);
    const waiting = new Set(found.filter(isForUs));
    const taken: Found[] = [];
    for (;;) {
      const { vector } = this;
      const bundle = [...waiting].find(({ report }) => covers(vector, report.base));
      if (!bundle) break;
      waiting.delete(bundle);
      const { name, report } = bundle;
      const load = { events: 0, files: 0 };
      try {
        const hasNews = !covers(vector, bundle.reach);
        if (hasNews || bundle.hasMore) await this.take(bundle, hasNews, load);
        taken.push(bundle);
        tell({ type: 'took', name, from: report.replica.name, ...load });
      } catch (error) {
        // Nothing that one site sends may keep the folder from the others.
        if (!(error instanceof BadBundle) && bundle.site === undefined) throw error;
        tell({ type: 'skipped', name, cause: causeOf(error) });
      }
      this.standing = await this.port.standing(site);
    }
    for (const { name, report } of waiting)
      tell({ type: 'early', name, from: report.replica.name });
    return taken;
  }

  /** Files come after events, so one whose message has been deleted here is never stored. */
  private async take(bundle: Found, hasNews: boolean, load: Load): Promise<void> {
    const { operator } = this.options;
    const way = this.wayFrom(bundle.site, bundle.report);
    // A writer that is serving has more by the end of a bundle than it reported at the start.
    const writers = furthestOf([bundle.report.vector, bundle.reach]);
    const records = bundle.records();
    const next = async (): Promise<BundleRecord | undefined> => {
      const { value } = await records.next();
      if (value) this.progress('taking', value.endsAt, bundle.bytes);
      return value ?? undefined;
    };
    let record = await next();
    async function addFile({ bytes }: Blob): Promise<boolean> {
      let isShort = false;
      async function* pieces(): AsyncGenerator<Buffer> {
        for (; record?.kind === 'piece'; record = await next()) {
          const piece = record.open();
          bytes -= piece.length;
          yield piece;
        }
        isShort = bytes !== 0;
        if (isShort) throw new Error('its writer could not read all of it');
      }
      return operator.addFile(pieces()).catch((error: unknown) => {
        if (isShort) return false;
        throw error;
      });
    }
    while (record) {
      const current: BundleRecord = record;
      record = await next();
      if (current.kind === 'events' && hasNews) {
        const { added, refusal } = await this.port.take(current.open(), way);
        load.events += added;
        if (refusal) throw new BadBundle(refusal);
      } else if (current.kind === 'review') {
        await this.port.takeReview(current.open(), way, writers);
      } else if (current.kind === 'file' && (await operator.lacksFile(current.open().hash))) {
        load.files += Number(await addFile(current.open()));
      }
    }
  }

  /** Those whose bundles are here. A folder with none is for all that we have met. */
  private async meetReaders(found: readonly Found[]): Promise<Reader[]> {
    const { memory, site } = this;
    const { nowMs, known } = this.standing;
    const isByTwin = ({ report: { carrier, serial, visit } }: Found): boolean =>
      carrier === memory.self.carrier &&
      serial >= memory.self.serial &&
      visit !== memory.self.visit;
    // A twin is answered once. If it was only ourselves, no later bundle will ever replace that one.
    const isOutlived = ({ report }: Found): boolean =>
      this.wasOurs(report) && covers(this.vector, report.vector);
    const current = found.filter((bundle) => !isOutlived(bundle));
    const twinSerials = found.filter(isByTwin).map(({ report }) => report.serial);
    if (twinSerials.length > 0) {
      const former = { carrier: memory.self.carrier, serial: Math.max(...twinSerials) };
      memory.former = [...memory.former, former].slice(-FORMER_CARRIERS);
      memory.self = this.newCarrier();
    }

    const keyOf = (it: Pick<Reader, 'site' | 'carrier'>): string => `${it.site} ${it.carrier}`;
    const met = new Map(memory.others.map((other) => [keyOf(other), other]));
    const present = new Map<string, Reader>();
    for (const { site, report } of current.toSorted((a, b) => a.report.serial - b.report.serial)) {
      if (report.carrier === memory.self.carrier) continue;
      const reader = { ...report, base: {}, site, readAtMs: nowMs };
      const before = met.get(keyOf(reader));
      present.set(keyOf(reader), before?.visit === report.visit ? before : reader);
    }

    const news = [...present].filter(([key, reader]) => met.get(key) !== reader);
    for (const [key, { replica }] of met) if (!known.includes(replica.id)) met.delete(key);
    for (const [key, reader] of news) {
      met.set(key, reader);
      await this.port.meet(
        reader.replica,
        this.wayFrom(reader.site, reader),
        reader.vector,
        reader.atMs,
      );
    }
    memory.others = [...met.values()];

    const all = memory.others.filter((other) => other.site === site);
    const here = all.filter((other) => present.has(keyOf(other)));
    const readers = here.length > 0 ? here : all;
    const latestMs = Math.max(...readers.map(({ readAtMs }) => readAtMs));
    return readers.filter(({ readAtMs }) => latestMs - readAtMs < QUIET_MS);
  }

  private async plan(
    everyone: readonly Reader[],
    others: readonly Found[],
  ): Promise<{ plan: Plan; reliedOn: Found[]; lackedFiles: number }> {
    const { standing, memory, vector } = this;
    const { replica, nowMs, isSite, lists, ashore } = standing;
    // Only a site's own events go inwards. Its other replicas get the rest from the full one.
    const full = everyone.filter((reader) => !reader.isSite);
    const isAshore = isSite && (full.length > 0 || everyone.length === 0);
    const readers = isAshore ? full : everyone;
    const furthest = isAshore ? furthestOf(full.map((reader) => reader.vector)) : undefined;
    const way = { site: this.site, isAshore, furthest, lists };

    const reached = commonTo(readers.map((reader) => vectorOf(reader.vector)));
    if (readers.length === 0) merge(reached, ashore ?? {});
    const reliedOn: Found[] = [];
    const adds = ({ report, reach }: Found): boolean =>
      covers(reached, report.base) && !covers(reached, reach);
    for (let bundle = others.find(adds); bundle; bundle = others.find(adds)) {
      merge(reached, bundle.reach);
      reliedOn.push(bundle);
    }
    const have = commonTo([reached, vector]);

    const asked = new Set(readers.flatMap(({ lacks }) => lacks));
    const files: Blob[] = [];
    const lacks: string[] = [];
    let lackedFiles = 0;
    for await (const { hash, bytes, state, isNew } of this.filesBeyond(have, way)) {
      const start = hash.slice(0, HASH_START_CHARS);
      if (state === 'to give' && (isNew || asked.has(start))) files.push({ hash, bytes });
      if (state === 'lacked' && ++lackedFiles <= LACKS_REPORTED) lacks.push(start);
    }
    // If room runs out, thumbnails and documents have gone before films.
    files.sort((a, b) => b.bytes - a.bytes);

    memory.self = { ...memory.self, serial: memory.self.serial + 1, visit: this.hex(6) };
    const self = { ...memory.self, replica, isSite };
    const plan: Plan = {
      secret: Buffer.from(standing.key.secret, 'hex'),
      report: { ...self, atMs: nowMs, vector: standing.vector, lacks, lists },
      readers: readers.map((reader) => reader.replica.name),
      have,
      way,
      files,
      review: isAshore ? undefined : reviewFor(readers, lists),
      isStopped: false,
      bundles: 0,
    };
    return { plan, reliedOn, lackedFiles };
  }

  private async *filesBeyond(have: ReadonlyVector, way: Way): AsyncGenerator<CarriedFile> {
    const base = Object.fromEntries(have);
    for (let after: string | undefined = ''; after !== undefined;) {
      const page: CarriedFile[] = await this.port.files(after, base, way);
      yield* page;
      after = page.at(-1)?.hash;
    }
  }

  /**
   * What is `spent` goes only after its successor is written, unless its room is needed. So does what
   * is `spare`, and only then: we have taken it in, but others may not have.
   */
  private async leave(plan: Plan, spent: string[], spare: readonly Found[]): Promise<void> {
    const { folder, tell, bundleBytes = LIMITS.bundleBytes } = this.options;
    const toClear = [spent, spare.map(({ name }) => name)];
    const eventsLeft = (): number => excess(this.vector, plan.have);
    const hasEvents = (): boolean => !!plan.review || (!plan.isStopped && eventsLeft() > 0);
    const isDone = (): boolean => !hasEvents() && plan.files.length === 0;
    while (plan.bundles === 0 || !isDone()) {
      const limit = Math.min(bundleBytes, (await folder.room()) - SPARE_BYTES);
      const nextBytes = hasEvents() ? 0 : (plan.files.at(-1)?.bytes ?? 0);
      if (limit <= nextBytes) {
        const names = toClear.shift();
        if (names) {
          await this.clear(names);
          continue;
        }
        if (plan.bundles > 0) break;
      }
      await this.leaveOne(plan, limit);
    }
    await this.clear(spent);
    if (plan.isStopped && !plan.way.isAshore) {
      tell({ type: 'left out', cause: 'damage', events: eventsLeft(), files: 0 });
    }
    if (isDone()) return;
    const events = plan.isStopped ? 0 : eventsLeft();
    tell({ type: 'left out', cause: 'room', events, files: plan.files.length });
  }

  private async leaveOne(plan: Plan, limit: number): Promise<void> {
    const { folder, randomBytes, tell } = this.options;
    const { carrier, serial } = plan.report;
    const part = String(plan.bundles++).padStart(2, '0');
    const name = `causeway-${carrier}-${serial}-${part}${this.hex(1)}.bundle`;
    const writer = new BundleWriter(plan.secret, randomBytes(SALT_BYTES));
    const load = { events: 0, files: 0 };
    try {
      await folder.write(name, this.fill(writer, plan, limit, load));
    } catch (cause) {
      const outcome = 'What was taken in is kept, and nothing is lost: run this again';
      throw new Error(`No bundle was left: ${causeOf(cause)}. ${outcome}.`, { cause });
    }
    tell({ type: 'left', name, bytes: writer.bytes, readers: plan.readers, ...load });
  }

  /** Moves the plan on by as much as it gives. With any `limit` above nothing, that is something. */
  private async *fill(
    writer: BundleWriter,
    plan: Plan,
    limit: number,
    load: Load,
  ): AsyncGenerator<Buffer> {
    const { have, files } = plan;
    yield writer.header;
    yield writer.seal('report', { ...plan.report, base: Object.fromEntries(have) });
    const startBytes = writer.bytes;
    const fits = (bytes: number): boolean => writer.bytes - startBytes + bytes < limit;

    const total = excess(this.vector, have);
    while (fits(0) && !plan.isStopped && !covers(have, plan.report.vector)) {
      const events = await this.port.page(Object.fromEntries(have), plan.way);
      plan.isStopped = events.length === 0;
      for (const { stamp, seq } of events) raise(have, originOf(stamp), seq);
      yield writer.seal('events', events);
      load.events += events.length;
      this.progress('leaving', load.events, total);
    }
    while (plan.review && fits(0)) {
      const page = await this.port.review(plan.review.had, plan.review.from, plan.way);
      yield writer.seal('review', page);
      plan.review = page.next === undefined ? undefined : { had: page.had, from: page.next };
      load.events += page.events.length;
    }
    for (let file = files.at(-1); file && fits(file.bytes); file = files.at(-1)) {
      files.pop();
      yield writer.seal('file', file);
      let start = 0;
      for (; start < file.bytes; start += READ_BYTES) {
        const piece = await this.port.read(file, start, Math.min(file.bytes, start + READ_BYTES));
        // It is damaged, or has just been deleted. Its reader drops a part of a file, and asks again.
        if (piece === null) break;
        yield writer.seal('piece', Buffer.from(piece, 'base64'));
        this.progress('leaving files', load.files, load.files + files.length + 1);
      }
      if (start >= file.bytes) load.files++;
    }
    yield writer.seal('end', Object.fromEntries(have));
  }

  /** Empties the list. A bundle that stays does no harm, so a failure is only reported. */
  private async clear(names: string[]): Promise<void> {
    for (const name of names.splice(0)) {
      try {
        await this.options.folder.remove(name);
        this.cleared++;
      } catch (error) {
        this.options.tell({ type: 'not cleared', name, cause: causeOf(error) });
      }
    }
  }

  private progress(doing: Doing, done: number, total: number): void {
    this.options.tell({ type: 'progress', doing, done, total });
  }
}

/** For a site's replicas that hold less than `lists` give. One with no log takes what it is given. */
function reviewFor(readers: readonly Reader[], lists: Report['lists']): Plan['review'] {
  const held = readers.flatMap((reader) =>
    reader.lists && Object.keys(reader.vector).length > 0 ? Lists.from(reader.lists) : [],
  );
  if (!lists || held.every((each) => each.covers(Lists.from(lists)))) return undefined;
  return { had: held.reduce((a, b) => a.meet(b)).toJSON(), from: '' };
}

const charsOf = (value: unknown): number => JSON.stringify(value).length;

/** Without the largest of the sites' reports, if they are too much. Forgetting costs only bytes. */
function toKeep(memory: Memory): Memory {
  const others = memory.others.filter(({ site }) => site === undefined);
  const sites = memory.others.flatMap((it) => (it.site ? { reader: it, chars: charsOf(it) } : []));
  let roomChars = SITE_REPORTS.keptChars;
  for (const { reader, chars } of sites.sort((a, b) => a.chars - b.chars)) {
    roomChars -= chars;
    if (roomChars >= 0) others.push(reader);
  }
  return { ...memory, others };
}

/** What any one of the vectors covers. */
function furthestOf(vectors: readonly VectorEntries[]): VectorEntries {
  const furthest: Vector = new Map();
  for (const vector of vectors) merge(furthest, vector);
  return Object.fromEntries(furthest);
}

/** What every one of the vectors covers. With none, nothing. */
function commonTo([first, ...rest]: readonly ReadonlyVector[]): Vector {
  const common: Vector = new Map();
  for (const [origin, seq] of first ?? []) {
    raise(common, origin, Math.min(seq, ...rest.map((vector) => seqOf(vector, origin))));
  }
  return common;
}
