import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Topic } from '../../replica/topics.ts';
import { RateLimiter } from '../rate-limiter.ts';
import { replicaInfo } from '../replica-info.ts';
import type { ApiServices } from '../services.ts';
import { serialiseFrame } from './outlet.ts';
import { Roster } from './roster.ts';
import { PRESENCE, type Signal } from './signals.ts';
import { passes, type Subscriber } from './subscriber.ts';

type Typing = Extract<Signal, { type: 'typing' }>;

/** Typing, who is online and the state of the replica: passed on, never stored. */
export class Presence {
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
      serialiseFrame({ type: 'replica', replica: replicaInfo(this.services.replica) }),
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
