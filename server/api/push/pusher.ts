// Sends Web Push to each device of everyone who is to be notified and is not at a page.
//
// The replica that took the post sends, and no other. So a device gets one push with no agreement
// among replicas, and catching up, importing and rebuilding send none. The price is that a replica
// which cannot reach the service is not helped by the others, and forgets what is waiting when it
// stops. A post that is retried on a second replica, before that has heard of the first, is pushed
// twice. The two share a `Topic`, so a service drops the first if it has yet to deliver it.
//
// A 404 or a 410 ends the subscription, and a 413 is answered once with shorter text. After a 408, a
// 429, a 5xx or silence, the push waits its turn in `lanes.ts`. Anything else gives it up.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { PushError } from '../../../shared/protocol/push.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Chat } from '../../chat/chat.ts';
import { actingAs, OPERATOR } from '../../chat/core/actor.ts';
import { isoTime } from '../../chat/core/events.ts';
import type { Device } from '../../chat/push/events.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Logger, Scheduler } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { Outbound } from '../outbound.ts';
import { RateLimiter } from '../rate-limiter.ts';
import { Courier, type Outcome, type Parcel } from './courier.ts';
import { Lanes } from './lanes.ts';
import { News } from './news.ts';
import { PAYLOAD_BYTES, parcelOf, type Preview, previewOf, testParcel } from './parcel.ts';

/** For a service that takes less than the standard promises. */
const SHORT_PAYLOAD_BYTES = 500;
const WARN_EVERY_MS = 60_000;

export interface PusherOptions {
  readonly replica: Replica;
  readonly chat: Chat;
  readonly clock: SystemClock;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  readonly publicUrl: () => string;
  /** The VAPID private key. */
  readonly key: Buffer;
  readonly outbound: Outbound;
}

/** Or an edit that names someone. */
interface Post {
  readonly id: Stamp;
  readonly takenAtMs: number;
  preview?: Preview;
}

const isPassing = ({ status, isRefused }: Outcome): boolean =>
  status === undefined ? !isRefused : status === 408 || status === 429 || status >= 500;

/** Sends Web Push for the posts that this replica takes, and no others, so each device gets one. */
export class Pusher {
  readonly news: News;
  private readonly courier: Courier;
  private readonly lanes: Lanes;
  private readonly warnings: RateLimiter;
  private readonly addressing: Job;
  private isClosed = false;

  constructor(readonly options: PusherOptions) {
    const { replica, chat, clock, scheduler, key, publicUrl, outbound } = options;
    this.news = new News(replica, clock);
    this.courier = new Courier(key, publicUrl, outbound, clock);
    this.lanes = new Lanes(scheduler);
    this.warnings = new RateLimiter(clock, 1, WARN_EVERY_MS);
    this.addressing = chat.jobs.follow({
      name: 'work out who is to be sent a push',
      isWanted: () => chat.push.owners.size > 0,
      take: (event) => this.address(event),
    });
  }

  get publicKey(): string {
    return this.courier.publicKey;
  }

  /** One try, at once, whether or not the person is active. */
  async test(device: Device): Promise<PushError | undefined> {
    const { error } = await this.send(
      device,
      testParcel(this.options.chat.workspace.get(OPERATOR).name),
    );
    return error === undefined ? undefined : this.news.lastError(device.id);
  }

  close(): void {
    this.isClosed = true;
    this.options.chat.jobs.remove(this.addressing);
    this.lanes.close();
    this.news.close();
    this.options.outbound.close();
  }

  /** A slice for each person, since one post may be for thousands. */
  private *address(event: LogEvent): Generator<void, void> {
    const { chat, replica, clock, logger } = this.options;
    const isOurs =
      originOf(event.stamp) === replica.identity.origin || replica.tookFromSite(event.stamp);
    if (!isOurs || !chat.notifications.mayConcernAnyone(event)) return;
    const post: Post = { id: event.stamp, takenAtMs: clock.monotonicMs() };
    for (const user of chat.notifications.candidates(post.id)) {
      if (!chat.push.owners.has(user)) continue;
      const devices = this.isToNotify(post, user) ? chat.push.devicesOf(user, this.publicKey) : [];
      for (const { id, endpoint } of devices) {
        this.lanes.add(id, URL.canParse(endpoint) ? new URL(endpoint).host : '', () =>
          this.attempt(post, user, id).catch((error: unknown) => {
            if (!this.isClosed) logger.error({ err: error }, 'Cannot send a push');
            return undefined;
          }),
        );
      }
      yield;
    }
  }

  private isToNotify({ id }: Post, user: string): boolean {
    return !this.news.isActive(user) && this.options.chat.notifications.isToNotify(id, user);
  }

  /** Everything is asked again, since by now the message may be read or gone, or the session ended. */
  private async attempt(post: Post, user: string, deviceId: string): Promise<number | undefined> {
    const { chat, clock } = this.options;
    const leftMs = post.takenAtMs + LIMITS.pushFreshMs - clock.monotonicMs();
    const device = chat.push.devicesOf(user, this.publicKey).find(({ id }) => id === deviceId);
    if (leftMs <= 0 || !device || !this.isToNotify(post, user)) return;

    const message = chat.history.get(actingAs(user), chat.notifications.messageOf(post.id));
    const channel = chat.channels.get(OPERATOR, message.channel);
    const preview = (post.preview = previewOf(message.text, post.preview));
    const send = (maxBytes: number): Promise<Outcome> =>
      this.send(
        device,
        parcelOf(message, channel, { hideText: device.hideText, maxBytes }, preview),
      );
    let outcome = await send(PAYLOAD_BYTES);
    if (outcome.status === 413 && !this.isClosed) outcome = await send(SHORT_PAYLOAD_BYTES);
    return isPassing(outcome) ? Math.min(outcome.retryAfterMs ?? 0, LIMITS.pushFreshMs) : undefined;
  }

  private async send(device: Device, parcel: Parcel): Promise<Outcome> {
    const outcome = await this.courier.send(device, parcel);
    if (this.isClosed) return outcome;
    if (outcome.status === 404 || outcome.status === 410) await this.options.chat.push.end(device);
    return this.report(device, outcome);
  }

  /** To the person, and to the operator. An endpoint is a secret, so only its host is named. */
  private report(device: Device, outcome: Outcome): Outcome {
    const { replica, logger } = this.options;
    const { status, error: message } = outcome;
    if (message === undefined) return outcome;
    this.news.failed(device.id, {
      message,
      at: isoTime(replica.nowMs()),
      replica: replica.identity.name,
    });
    if (status === 404 || status === 410 || this.warnings.take(String(status)) > 0) return outcome;
    const isOurs = status === 401 || status === 403;
    const hint =
      "A push service refused this workspace's signature. Check the clock and --advertise";
    logger.warn({ cause: message }, isOurs ? hint : 'A push failed');
    return outcome;
  }
}
