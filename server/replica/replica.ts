import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Status, Warning } from '../../shared/protocol/status.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { HybridTime, Origin, Stamp } from '../../shared/time/stamp.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { covers } from '../../shared/time/vector.ts';
import { Border } from '../replication/border/border.ts';
import type { Supply } from '../replication/border/ports.ts';
import type { SiteEnd, SiteIdentity } from '../replication/border/site-end.ts';
import { HeadJoiner, JOIN_EVENT } from '../replication/head-joiner.ts';
import type { MeshOptions } from '../replication/mesh/peer-sampling.ts';
import { Replicator, type ReplicatorOptions } from '../replication/replicator.ts';
import type { Timekeeper } from '../replication/time/timekeeper.ts';
import type { EventLog } from '../store/event-log.ts';
import type { PlacedEvent } from '../store/event-rows.ts';
import { CommitLoop, type CommitLoopOptions } from './commit-loop.ts';
import { ConditionLog } from './condition-log.ts';
import type { Command } from './group-commit.ts';
import { Jobs } from './jobs.ts';
import type { Lane } from './lane.ts';
import { Listeners } from './listeners.ts';
import { LogKeeper } from './log-keeper.ts';
import type { Attach, Cancel, Dial } from './ports.ts';
import { Rota } from './rota.ts';
import { Switchboard } from './switchboard.ts';
import { Topics } from './topics.ts';
import { Turns } from './turns.ts';
import { Waiters } from './waiters.ts';

const TICK_MS = 50;
const REVIEW_MS = 250;

export interface ReplicaOptions extends ReplicatorOptions, CommitLoopOptions {
  readonly identity: Status['replica'];
  readonly log: EventLog;
}

/** Runs the replicator against a log, links and timers. Server, lab and simulator all use this. */
export class Replica {
  readonly identity: Status['replica'];
  /** Set in a site's replica. */
  readonly site: SiteIdentity | undefined;
  readonly crossing: Border | SiteEnd;
  readonly log: EventLog;
  readonly attach: Attach;
  readonly lane: Lane;
  readonly clock: SystemClock;
  readonly turns: Turns;
  readonly jobs: Jobs;
  readonly rota: Rota;
  readonly topics: Topics;
  /** For the lab and for people to watch. Nothing here changes the replica. */
  readonly insides: Pick<Replicator, 'matrix' | 'livePeers'> & {
    time: Pick<Timekeeper, 'onStamp' | 'workings'>;
  };

  private readonly replicator: Replicator;
  private readonly loop: CommitLoop;
  private readonly keeper: LogKeeper;
  private readonly switchboard: Switchboard;
  private readonly conditions: ConditionLog;
  private readonly headJoiner: HeadJoiner;
  private readonly waiters: Waiters;
  private readonly copyWaiters: Waiters;
  private readonly delivered: Listeners<[events: readonly LogEvent[]]>;
  private readonly signalled: Listeners<[text: string, from: Origin]>;
  private readonly warners: (() => Warning[])[] = [];
  private cancelTick: Cancel | undefined;

  constructor(private readonly options: ReplicaOptions) {
    const { identity, log, projection, clock, scheduler, random, logger } = options;
    const replicator = new Replicator(options, (text) => this.topics.isLocal(text));
    this.identity = identity;
    this.site = options.site;
    this.crossing = replicator.crossing;
    this.log = log;
    this.replicator = replicator;
    this.insides = replicator;
    this.turns = new Turns(clock, scheduler);
    this.jobs = new Jobs({ scheduler, turns: this.turns, random, logger });
    this.rota = new Rota(
      {
        id: identity.id,
        isSite: !!options.site,
        clock,
        nowMs: () => this.nowMs(),
        isFit: () => this.isFitToAct(),
      },
      this.jobs,
    );
    this.topics = new Topics((text) => this.signal(text), logger);
    this.keeper = new LogKeeper(log, projection, logger);
    this.loop = new CommitLoop(options, replicator, this.keeper, {
      advance: () => {
        replicator.advance(this.copyWaiters.size > 0);
        this.switchboard.flush();
      },
      delivered: (events) => this.delivered.tell(events),
      stepped: () => {
        this.waiters.check();
        this.copyWaiters.check();
      },
    });
    this.switchboard = new Switchboard(
      replicator,
      logger,
      () => this.loop.stepSoon(),
      ({ text, from }) => this.signalled.tell(text, from),
    );
    this.attach = this.switchboard.attach;
    this.lane = this.switchboard.lane;
    this.clock = clock;
    this.conditions = new ConditionLog(logger);
    this.headJoiner = new HeadJoiner(random);
    this.waiters = new Waiters(clock);
    this.copyWaiters = new Waiters(clock);
    this.delivered = new Listeners(logger);
    this.signalled = new Listeners(logger);
    this.onSignal((text, from) => this.topics.receive(text, from));
  }

  start({ dial, ...mesh }: MeshOptions & { readonly dial: Dial }): void {
    this.switchboard.dial = dial;
    this.replicator.start(mesh);
    this.loop.holdFirstWrites();
    this.jobs.add({
      name: 'review the warnings',
      everyMs: REVIEW_MS,
      run: () => {
        this.conditions.warnings(this.warnings());
        this.conditions.progress(this.log.count, this.behind(), this.clock.monotonicMs());
      },
    });
    this.tick();
  }

  /** Commits what is queued and says goodbye. The database is the caller's to close. */
  stop(): void {
    if (this.loop.isStopped) return;
    this.jobs.stop();
    this.loop.stop();
    this.cancelTick?.();
    this.switchboard.close();
    this.waiters.expireAll();
    this.copyWaiters.expireAll();
  }

  /** Runs a command in the next commit, in the order of calling. Resolves once that is on disk. */
  write<T>(command: Command<T>): Promise<T> {
    return this.loop.write(command);
  }

  /** Stores events that came by no link, in one transaction. Returns how many were new. */
  merge(events: Iterable<LogEvent>): number {
    return this.loop.merge([...events], !this.site);
  }

  /** As `merge`, for events that a site sent, which are judged; or at a site, for those it was sent. */
  mergeAcross(events: readonly LogEvent[], from: { site: string } | Supply): number {
    const { crossing } = this;
    if (crossing instanceof Border) {
      return this.loop.merge('site' in from ? crossing.screen(from.site, events) : [], false);
    }
    if ('lists' in from) crossing.mark(events, from);
    return this.loop.merge(events, false);
  }

  /** Whether an event has lately come in here from a site, which sends no pushes of its own. */
  tookFromSite(stamp: Stamp): boolean {
    return this.crossing instanceof Border && this.crossing.took(stamp);
  }

  /** Every stamp made from now on is above this time. */
  observe(time: HybridTime): void {
    this.replicator.time.observe(time);
  }

  has(heads: Heads): boolean {
    return covers(this.log.vector, heads);
  }

  waitUntil(condition: () => boolean, timeoutMs: number = LIMITS.waitMs): Promise<boolean> {
    return this.loop.isStopped
      ? Promise.resolve(condition())
      : this.waiters.until(condition, timeoutMs);
  }

  /** At least this many replicas have the event on disk. Only linked ones can be counted. */
  copies(stamp: Stamp, counts?: (replicaId: string) => boolean): number {
    const event = this.log.get(stamp);
    return event ? this.replicator.copies(event, counts) : 0;
  }

  /** The event is already written, so this and `commitWait` fall short rather than refuse. */
  async waitForCopies(
    stamp: Stamp,
    wanted: number,
    counts?: (replicaId: string) => boolean,
  ): Promise<number> {
    const event = this.log.get(stamp);
    if (!event) return 0;
    let copies = 0;
    const isEnough = (): boolean => (copies = this.replicator.copies(event, counts)) >= wanted;
    if (isEnough() || this.loop.isStopped || this.copyWaiters.isFull) return copies;
    this.loop.stepSoon();
    await this.copyWaiters.until(isEnough, LIMITS.waitMs);
    return copies;
  }

  /** Resolves with whether the clock of every linked replica has surely passed the stamp. */
  async commitWait(stamp: Stamp): Promise<boolean> {
    const hasPassed = this.replicator.time.commitWait(stamp);
    return this.waiters.isFull ? hasPassed() : this.waitUntil(hasPassed);
  }

  /** Hears of every event, ours or another's, once it is on disk, in causal order. */
  onDelivered(listener: (events: readonly LogEvent[]) => void): Cancel {
    return this.delivered.add(listener);
  }

  /** Unless it is, state may lack what it will have again, and nothing may be removed for that. */
  isWhole(): boolean {
    return this.keeper.warnings().length === 0;
  }

  /** Whether a linked peer has what this stand-in stands for, and is being asked for it. */
  canMend(standIn: LogEvent): boolean {
    return this.log.damage.wanted.has(standIn.stamp) && this.replicator.copies(standIn) > 1;
  }

  /** Hears of damaged events that have been put right. The state shows them by then. */
  onMended(listener: (mended: readonly PlacedEvent[]) => void): Cancel {
    return this.keeper.mended.add(listener);
  }

  /** Owed by whoever has changed stored events, and the state with them, outside a commit. */
  rewritten(): void {
    this.keeper.mended.tell([]);
    this.loop.stepSoon();
  }

  /** Tells every other replica, with no promise. Nothing is stored. */
  signal(text: string): void {
    this.replicator.signal(text);
    this.loop.stepSoon();
  }

  onSignal(listener: (text: string, from: Origin) => void): Cancel {
    return this.signalled.add(listener);
  }

  /** The time that the replicas agree on, for showing to people. */
  nowMs(): number {
    return this.replicator.time.agreedMs();
  }

  addresses(): string[] {
    return this.replicator.addresses();
  }

  addressesForClients(): string[] {
    return this.replicator.addressesForClients();
  }

  isCutOff(): boolean {
    return this.replicator.isCutOff();
  }

  /** The longest round trip of its metered links, if it has any. */
  meteredRoundTripMs(): number | undefined {
    return this.replicator.meteredRoundTripMs();
  }

  behind(): number {
    return this.replicator.behind();
  }

  /** Adds to the status what the replica cannot see for itself. It is asked several times a second. */
  addWarnings(warner: () => Warning[]): void {
    this.warners.push(warner);
  }

  status(): Status {
    return {
      replica: this.identity,
      events: this.log.count,
      digest: this.log.digest(),
      ...this.replicator.status(),
      warnings: this.warnings(),
    };
  }

  private isFitToAct(): boolean {
    const aboutOurClock = ['clock-set-aside', `clock:${this.identity.id}`];
    const isOutvoted = this.replicator.time
      .warnings()
      .some(({ id, level }) => level === 'alarm' && aboutOurClock.includes(id));
    return !isOutvoted && this.behind() === 0;
  }

  private warnings(): Warning[] {
    const outside = this.warners.flatMap((warner) => warner());
    const storage = this.loop.alarm ? [this.loop.alarm] : [];
    return [...this.replicator.warnings(), ...storage, ...this.keeper.warnings(), ...outside];
  }

  private tick(): void {
    const nowMs = this.options.clock.monotonicMs();
    this.cancelTick = this.options.scheduler.after(TICK_MS, () => this.tick());
    if (this.headJoiner.isDue(this.log.headCount, nowMs)) {
      // A failed commit is reported as an alarm, and the join is tried again.
      this.write((append) => append(JOIN_EVENT.kind, JOIN_EVENT.body)).catch(() => undefined);
    }
    this.keeper.scrub(nowMs);
    // Not at once: after a pause, frames that are waiting must be read before links are judged.
    this.loop.stepSoon();
  }
}
