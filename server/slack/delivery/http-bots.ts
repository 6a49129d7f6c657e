// The bots that have a request URL.
//
// Any replica that may call a bot passes its own people's commands and presses straight on. Events go
// from one replica, one at a time, in causal order: from the one that last served the bot, or, once
// events have waited and that one is silent, from whichever other has its turn. A replica takes over
// only when the bot has answered its challenge, so one that cannot reach the bot never moves its place.
//
// An event that fails holds up those after it, and is tried again as Slack would. It is given up only
// if the bot then answers a challenge: otherwise the bot is down, and the event is not to blame.
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { originOf, replicaOf } from '../../../shared/time/stamp.ts';
import { parseJson } from '../../api/json.ts';
import type { ApiServices } from '../../api/services.ts';
import type { Endpoint } from '../../chat/bots/endpoints.ts';
import type { Answer, BotSocket, Call } from '../../chat/bots/interactions.ts';
import type { Holder, Place } from '../../chat/bots/places.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Job } from '../../replica/jobs.ts';
import type { Cancel } from '../../replica/ports.ts';
import { type Fields, fieldsOf } from '../fields.ts';
import { SlackView } from '../view.ts';
import { BotEvents, type Callback, type Step } from './events.ts';
import { envelopeOf, readAnswer } from './interactions.ts';
import type { BotRequests, Failure, Outcome } from './requests.ts';

/** Slack's schedule. */
const RETRIES_MS = [0, 60_000, 300_000];
/** For a bot that is down. The waits double up to this. */
const LONGEST_DOWN_WAIT_MS = 30_000;
/** Events that mean nothing to the bot, passed in one slice. */
const SLICE_EVENTS = 50;

type Services = Pick<ApiServices, 'replica' | 'chat' | 'clock' | 'logger' | 'publicUrl'>;

/** Keeps a sender and a caller for each bot that has an endpoint, and starts afresh when it changes. */
export function callBots(services: Services, requests: BotRequests): void {
  const { botEndpoints, botSockets, jobs } = services.chat;
  const running = new Map<string, { endpoint: Endpoint; stop: Cancel }>();
  let endpoints: ReadonlyMap<string, Endpoint> | undefined;
  jobs.add({
    name: 'follow the request URLs of bots',
    wakeOn: () => botEndpoints.all() !== endpoints,
    run() {
      endpoints = botEndpoints.all();
      for (const [bot, { endpoint, stop }] of running) {
        if (isCurrent(services, endpoint)) continue;
        stop();
        running.delete(bot);
      }
      for (const [bot, endpoint] of endpoints) {
        if (running.has(bot)) continue;
        const leave =
          !endpoint.isReadOnly && requests.allows(endpoint.url)
            ? botSockets.add(new HttpCalls(services, requests, endpoint))
            : undefined;
        const events = new HttpEvents(services, requests, endpoint);
        const stop = (): void => {
          leave?.();
          events.close();
        };
        running.set(bot, { endpoint, stop });
      }
    },
  });
}

function isCurrent({ chat, replica }: Services, endpoint: Endpoint): boolean {
  const now = chat.botEndpoints.all().get(endpoint.bot);
  if (!now || replica.nowMs() >= now.untilMs) return false;
  return (['setBy', 'secret', 'credential'] as const).every((key) => now[key] === endpoint[key]);
}

/** One bot's commands, presses and forms. None is tried again: the person is waiting. */
class HttpCalls implements BotSocket {
  readonly actor: UserActor;
  private inFlight = 0;
  private isVerified: boolean;

  constructor(
    private readonly services: Services,
    private readonly requests: BotRequests,
    private readonly endpoint: Endpoint,
  ) {
    this.actor = { kind: 'user', user: endpoint.bot, credential: endpoint.credential };
    this.isVerified = endpoint.isVerified;
  }

  async call(prepare: () => Call, deadline: AbortSignal): Promise<Answer | undefined> {
    if (!isCurrent(this.services, this.endpoint)) {
      throw new Refusal('bot_unavailable', 'its access has ended, so nothing was done.');
    }
    if (this.inFlight >= LIMITS.botCalls) {
      throw new Refusal('bot_unavailable', 'too many are waiting for it, so nothing was done.');
    }
    const call = prepare();
    const view = new SlackView(this.services, this.actor);
    const payload = fieldsOf(envelopeOf(call, view).payload);
    const fields = call.deed.kind === 'command' ? payload : { payload: JSON.stringify(payload) };
    this.inFlight++;
    const outcome = await this.send(fields, deadline);
    this.inFlight--;
    if (!outcome.failure) {
      const text = outcome.body.toString().trim();
      return readAnswer(
        call,
        text.startsWith('{') ? fieldsOf(parseJson(text)) : { text },
        view.names,
      );
    }
    const { message, reason, isUnreached } = outcome.failure;
    this.services.chat.botPlaces.noteError('http', this.endpoint.bot, message);
    if (reason === 'http_timeout') return undefined;
    // The cause names the bot's address, which is for admins.
    const what = isUnreached ? 'it cannot be reached, so nothing was done' : 'it failed';
    throw new Refusal('bot_unavailable', `${what}. An admin can see why.`);
  }

  /** A URL that was stored unverified is told nothing until it has answered a challenge. */
  private async send(fields: Fields, deadline: AbortSignal): Promise<Outcome> {
    const failure = this.isVerified ? undefined : await this.requests.challenge(this.endpoint);
    if (failure) return { failure: { ...failure, reason: 'unverified', isUnreached: true } };
    this.isVerified = true;
    if (deadline.aborted)
      return { failure: { reason: 'http_timeout', message: 'Its challenge took too long' } };
    return this.requests.form(this.endpoint, fields);
  }
}

/** The event of the log that is being sent, and what is left to send of it. */
interface Sending {
  readonly before: Heads;
  readonly callbacks: Callback[];
  tries: number;
  /** Those that the bot may have seen. */
  failures: number;
  reason?: string;
}

/** One bot's events. It holds one at a time, so a bot that is slow or down costs no memory. */
class HttpEvents implements Holder {
  serving: Holder['serving'];
  private readonly job: Job;
  private readonly release: Cancel;
  private source: { events: BotEvents; steps?: Iterator<Step>; version: number } | undefined;
  private sending: Sending | undefined;
  private needsChallenge: boolean;
  private downCount = 0;
  private notBeforeMs = 0;
  private isWaiting = false;

  constructor(
    private readonly services: Services,
    private readonly requests: BotRequests,
    private readonly endpoint: Endpoint,
  ) {
    const { bot, start, isVerified, url } = endpoint;
    const origin = originOf(start.stamp);
    const place = {
      heads: { [origin]: start.seq },
      by: replicaOf(origin),
      waitingSinceMs: start.sentAt,
    };
    this.needsChallenge = !isVerified || !requests.allows(url);
    this.release = services.chat.botPlaces.hold({ way: 'http', bot, ...place }, this);
    this.job = services.chat.jobs.add({
      name: "send a bot's events",
      wakeOn: () => !this.isWaiting,
      run: () => this.run(),
    });
  }

  get settled(): Heads | undefined {
    return this.sending?.before ?? this.source?.events.passed;
  }

  standBack(): void {
    this.serving = this.source = this.sending = undefined;
  }

  close(): void {
    this.release();
    this.services.chat.jobs.remove(this.job);
  }

  private async *run(): AsyncGenerator<void, void> {
    const { chat, replica, clock } = this.services;
    const { bot } = this.endpoint;
    for (this.isWaiting = false; isCurrent(this.services, this.endpoint); yield) {
      const place = chat.botPlaces.get('http', bot);
      if (this.source?.version !== place?.version) this.source = this.sending = undefined;
      if (!place || (!this.source && place.waitingSinceMs === undefined)) return;

      const first = this.serving ? replica.identity.id : place.by;
      const isFirst = first === replica.identity.id;
      const dueAtMs = isFirst ? 0 : Math.max(place.heardAtMs, place.waitingSinceMs ?? Infinity);
      const turnMs = replica.rota.waitMs({ key: bot, first, dueAtMs });
      // One that is unfit to act must not keep the others from it.
      if (turnMs > 0) this.serving = undefined;
      const waitMs = Math.max(turnMs, this.notBeforeMs - clock.monotonicMs());
      this.isWaiting = waitMs > 0;
      if (this.isWaiting) return this.job.wakeAfter(waitMs);

      const waitedMs =
        this.serving === 'well' ? 0 : replica.nowMs() - (place.waitingSinceMs ?? Infinity);
      const isStale = waitedMs > LIMITS.botBacklogMs;
      if (this.needsChallenge || !isFirst || isStale) await this.challenge(place, isStale);
      else if (!(await this.sendNext(place))) return;
    }
  }

  private async challenge(place: Readonly<Place>, isStale: boolean): Promise<void> {
    const { heardAtMs } = place;
    const failure = await this.requests.challenge(this.endpoint);
    if (place.heardAtMs !== heardAtMs) return;
    if (failure) {
      if (this.sending) this.sending.failures = 0;
      return this.waitWhileDown(failure);
    }
    [this.needsChallenge, this.downCount] = [false, 0];
    if (this.sending && this.sending.failures > RETRIES_MS.length) this.finish(this.sending);
    if (isStale) this.open(place, this.services.replica.log.heads());
    this.setServing('well');
  }

  /** Resolves to whether there may be more. */
  private async sendNext(place: Readonly<Place>): Promise<boolean> {
    const source = this.source ?? this.open(place, place.heads);
    if (!this.sending) this.setServing('well');
    for (let count = 0; !this.sending; count++) {
      if (count === SLICE_EVENTS) return true;
      const step = (source.steps ??= source.events.steps()).next();
      if (step.done) {
        source.steps = undefined;
        return false;
      }
      const { before, callbacks } = step.value;
      if (callbacks.length === 0) continue;
      this.sending = { before, callbacks: [...callbacks], tries: 0, failures: 0 };
    }

    const { sending } = this;
    const [callback] = sending.callbacks;
    if (!callback || !source.events.stands(callback)) {
      this.finish(sending);
      return true;
    }
    const retry = sending.reason && {
      'X-Slack-Retry-Num': String(Math.min(sending.tries, RETRIES_MS.length)),
      'X-Slack-Retry-Reason': sending.reason,
    };
    const { failure } = await this.requests.json(this.endpoint, callback.payload, retry || {});
    // Another replica may have taken over meanwhile.
    if (sending === this.sending) this.settle(sending, failure);
    return true;
  }

  private settle(sending: Sending, failure: Failure | undefined): void {
    [sending.tries, sending.reason] = [sending.tries + 1, failure?.reason];
    if (failure?.isUnreached) return this.waitWhileDown(failure);
    this.downCount = 0;
    this.setServing(failure ? 'failing' : 'well');
    if (failure) this.report(failure);
    if (!failure || failure.isFinal) return this.finish(sending);
    const waitMs = RETRIES_MS[sending.failures++];
    if (waitMs === undefined) this.needsChallenge = true;
    else this.notBeforeMs = this.services.clock.monotonicMs() + waitMs;
  }

  private finish(sending: Sending): void {
    const { before, callbacks } = sending;
    const rest = callbacks.slice(1);
    this.sending = rest.length > 0 ? { before, callbacks: rest, tries: 0, failures: 0 } : undefined;
  }

  /** It makes no claim meanwhile, so that a replica which can reach the bot will take over. */
  private waitWhileDown(failure: Failure): void {
    this.serving = undefined;
    this.report(failure);
    const waitMs = Math.min(1000 * (2 ** this.downCount++ - 1), LONGEST_DOWN_WAIT_MS);
    this.notBeforeMs = this.services.clock.monotonicMs() + waitMs;
  }

  private open({ version, bot }: Readonly<Place>, after: Heads): NonNullable<HttpEvents['source']> {
    this.sending = undefined;
    return (this.source = { events: new BotEvents(this.services, bot, after), version });
  }

  private setServing(serving: Holder['serving']): void {
    const isNew = !this.serving;
    this.serving = serving;
    if (isNew) this.services.chat.botPlaces.tellSoon({ way: 'http', bot: this.endpoint.bot });
  }

  private report({ message }: Failure): void {
    this.services.chat.botPlaces.noteError('http', this.endpoint.bot, message);
  }
}
