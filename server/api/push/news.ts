import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import {
  ACTIVE_REPEAT_MS,
  type PushError,
  pushErrorSchema,
} from '../../../shared/protocol/push.ts';
import { MINUTE_MS } from '../../../shared/time/durations.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { Topic } from '../../replica/topics.ts';
import { RateLimiter } from '../rate-limiter.ts';

const ACTIVE_FOR_MS = 2.5 * ACTIVE_REPEAT_MS;
const REMEMBERED_ERRORS = 10_000;
/** Enough for someone who flicks between windows, and no flood from a script. */
const ACTIVE_SIGNALS_PER_MINUTE = 60;
const ERROR_SIGNALS_PER_MINUTE = 2;

const signalSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('push.active'), user: z.string(), on: z.boolean() }),
  z.object({ type: z.literal('push.failed'), device: z.string(), error: pushErrorSchema }),
]);
type Signal = z.infer<typeof signalSchema>;

/** A stream on this replica, or the origin of another. */
type Place = object | string;

/**
 * Who is at a page, and which devices are failing. Any replica may be the one to send a push, so
 * all are told, by signals. A lost one costs a push too many, or an error that is not shown.
 */
export class News {
  private readonly activeUntil = new Map<string, Map<Place, number>>();
  /** Those whom the other replicas were last told are active here. */
  private readonly announced = new Set<string>();
  private readonly errors = new LRUCache<string, PushError>({
    maxSize: REMEMBERED_ERRORS,
    sizeCalculation: () => 1,
  });
  private readonly activeSignals: RateLimiter;
  private readonly errorSignals: RateLimiter;
  private readonly topic: Topic<Signal>;
  readonly close: Cancel;

  constructor(
    replica: Pick<Replica, 'topics'>,
    private readonly clock: SystemClock,
  ) {
    this.activeSignals = new RateLimiter(clock, ACTIVE_SIGNALS_PER_MINUTE, MINUTE_MS);
    this.errorSignals = new RateLimiter(clock, ERROR_SIGNALS_PER_MINUTE, MINUTE_MS);
    this.topic = replica.topics.open({ name: '', schema: signalSchema });
    this.close = this.topic.listen((signal, from) => {
      if (signal.type === 'push.active') this.note(signal.user, from, signal.on);
      else this.errors.set(signal.device, signal.error);
    });
  }

  isActive(user: string): boolean {
    return this.placesOf(user).size > 0;
  }

  setActive(user: string, stream: object, on: boolean): void {
    this.note(user, stream, on);
    if (on && this.activeSignals.take(user) === 0) {
      this.announced.add(user);
      this.topic.send({ type: 'push.active', user, on });
    }
    const isHere = [...this.placesOf(user).keys()].some((place) => typeof place === 'object');
    if (!isHere && this.announced.delete(user))
      this.topic.send({ type: 'push.active', user, on: false });
  }

  lastError(device: string): PushError | undefined {
    return this.errors.get(device);
  }

  failed(device: string, error: PushError): void {
    this.errors.set(device, error);
    if (this.errorSignals.take(device) === 0)
      this.topic.send({ type: 'push.failed', device, error });
  }

  private note(user: string, place: Place, on: boolean): void {
    const places = this.placesOf(user);
    if (on) places.set(place, this.clock.monotonicMs() + ACTIVE_FOR_MS);
    else places.delete(place);
    if (places.size > 0) this.activeUntil.set(user, places);
    else this.activeUntil.delete(user);
  }

  private placesOf(user: string): Map<Place, number> {
    const places = this.activeUntil.get(user) ?? new Map<Place, number>();
    const nowMs = this.clock.monotonicMs();
    for (const [place, untilMs] of places) if (untilMs <= nowMs) places.delete(place);
    return places;
  }
}
