import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Topic } from '../../replica/topics.ts';
import { RateLimiter } from '../rate-limiter.ts';
import { replicaInfo } from '../replica-info.ts';
import type { ApiServices } from '../services.ts';
import { serialiseFrame } from './outlet.ts';
import { passes, type Subscriber } from './subscriber.ts';

/** What replicas tell each other of presence. Signals may be lost, repeated and reordered. */
export const signalSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('typing'),
    channel: z.string(),
    user: z.string(),
    thread: stampSchema.optional(),
  }),
  /** Everyone with a stream on the sender. It replaces the sender's lists with a lower `serial`. */
  z.object({ type: z.literal('online'), serial: z.int(), users: z.array(z.string()) }),
]);
type Signal = z.infer<typeof signalSchema>;

const PRESENCE = { name: '', schema: signalSchema };

type Typing = Extract<Signal, { type: 'typing' }>;

/** Typing, who is online and the state of the replica: passed on, never stored. */
export class PresenceBoard {
  private readonly watchers = new Set<Subscriber>();
  private readonly roster: Roster;
  private readonly typingByUser: RateLimiter;
  private readonly typingInAll: RateLimiter;
  private readonly topic: Topic<Signal>;
  private readonly stopHearing: Cancel;
  /** The `online` and `replica` frames that every watcher has last had. */
  private shown: Buffer[] = [];
  private online: string[] = [];

  constructor(private readonly services: ApiServices) {
    const { clock, replica } = services;
    this.roster = new Roster(clock);
    this.typingByUser = new RateLimiter(clock, LIMITS.typingPerUserPerSecond, 1000);
    this.typingInAll = new RateLimiter(clock, LIMITS.typingPerSecond, 1000);
    this.topic = replica.topics.open(PRESENCE);
    this.stopHearing = this.topic.listen((signal, from) => {
      if (signal.type === 'online') this.roster.hear(from, signal);
      else if (this.typingInAll.take('heard') === 0) this.showTyping(signal);
    });
  }

  /** Any stream makes its user online. Only one that `watches` is told of others. */
  add(subscriber: Subscriber, watches: boolean): void {
    this.roster.countStream(subscriber.actor.user, 1);
    if (!watches) return;
    // With others watching, news waits for the tick: else a crowd of n would cost n² frames.
    if (this.watchers.size === 0) this.showChanges();
    this.watchers.add(subscriber);
    for (const frame of this.shown) this.show(subscriber, frame);
  }

  delete(subscriber: Subscriber): void {
    this.roster.countStream(subscriber.actor.user, -1);
    this.watchers.delete(subscriber);
  }

  /** Typing is only a hint, so what may not be passed on is dropped without an error. */
  typed(actor: UserActor, { channel, thread }: Pick<Typing, 'channel' | 'thread'>): void {
    if (this.typingByUser.take(actor.user) > 0) return;
    const found = this.services.chat.channels.find(actor, channel);
    if (!found || this.typingInAll.take('own') > 0) return;
    const typing: Typing = { type: 'typing', channel: found.id, user: actor.user, thread };
    this.signal(typing);
    this.showTyping(typing);
  }

  tick(): void {
    this.signal(this.roster.tick());
    if (this.watchers.size > 0) this.showChanges();
  }

  close(): void {
    this.stopHearing();
    this.signal(this.roster.farewell());
  }

  private signal(signal: Signal | undefined): void {
    if (signal) this.topic.send(signal);
  }

  private showTyping(typing: Typing): void {
    const { channel, user } = typing;
    const frame = serialiseFrame(typing);
    for (const { actor, channels, outlet } of this.watchers) {
      if (actor.user === user || !passes(channels, channel)) continue;
      if (this.services.chat.rule.canRead(actor, channel)) outlet.write(frame);
    }
  }

  private showChanges(): void {
    const before = this.shown;
    this.online = this.roster.users();
    this.shown = [
      serialiseFrame({ type: 'online', users: this.online }),
      serialiseFrame({ type: 'replica', replica: replicaInfo(this.services) }),
    ];
    this.shown.forEach((frame, index) => {
      if (before[index]?.equals(frame)) return;
      for (const watcher of this.watchers) this.show(watcher, frame);
    });
  }

  private show({ actor, outlet }: Subscriber, frame: Buffer): void {
    const { rule } = this.services.chat;
    if (frame !== this.shown[0] || rule.readsAllPublic(actor)) return outlet.write(frame);
    outlet.send({ type: 'online', users: this.online.filter((user) => rule.canSee(actor, user)) });
  }
}

type OnlineSignal = Extract<Signal, { type: 'online' }>;

const REPEAT_MS = 8000;
/** Outlasts one lost repeat. */
const EXPIRY_MS = 2.5 * REPEAT_MS;

/** Who has a stream open, here or on any replica that is still heard from. It does no I/O. */
export class Roster {
  private readonly streamCounts = new Map<string, number>();
  private readonly elsewhere = new Map<Origin, OnlineSignal & { heardAtMs: number }>();
  private serial = 0;
  private announceAtMs = Infinity;

  constructor(private readonly clock: SystemClock) {}

  users(): string[] {
    const remote = [...this.elsewhere.values()].flatMap(({ users }) => users);
    return [...new Set([...this.streamCounts.keys(), ...remote])].sort();
  }

  countStream(user: string, change: 1 | -1): void {
    const before = this.streamCounts.get(user) ?? 0;
    const after = before + change;
    if (after > 0) this.streamCounts.set(user, after);
    else this.streamCounts.delete(user);
    if (before === 0 || after === 0) this.announceAtMs = -Infinity;
  }

  hear(from: Origin, signal: OnlineSignal): void {
    const known = this.elsewhere.get(from);
    if (known && known.serial >= signal.serial) return;
    // A replica that is new to us has probably not heard from us either.
    if (!known && this.streamCounts.size > 0) this.announceAtMs = -Infinity;
    this.elsewhere.set(from, { ...signal, heardAtMs: this.clock.monotonicMs() });
  }

  /** Forgets silent replicas, and returns what to tell the others, if anything is due. */
  tick(): OnlineSignal | undefined {
    const nowMs = this.clock.monotonicMs();
    for (const [origin, { heardAtMs }] of this.elsewhere) {
      if (nowMs - heardAtMs >= EXPIRY_MS) this.elsewhere.delete(origin);
    }
    if (nowMs < this.announceAtMs) return undefined;
    this.announceAtMs = this.streamCounts.size > 0 ? nowMs + REPEAT_MS : Infinity;
    return this.announcement([...this.streamCounts.keys()]);
  }

  /** What to tell the others on stopping, so that they need not wait for the expiry. */
  farewell(): OnlineSignal | undefined {
    return this.serial > 0 ? this.announcement([]) : undefined;
  }

  private announcement(users: string[]): OnlineSignal {
    return { type: 'online', serial: ++this.serial, users };
  }
}
