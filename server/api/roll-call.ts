import { z } from 'zod';
import {
  linkReportSchema,
  replicaReportSchema,
  type ReachedReplica,
} from '../../shared/protocol/replicas.ts';
import { packageVersion } from '../package-root.ts';
import type { Topic } from '../replica/topics.ts';
import type { ApiServices } from './services.ts';

const WAIT_MS = 1500;
/** Every answer is flooded to every replica, so none is given or asked for more often than this. */
const REST_MS = 1000;
/** A signal may be lost, and a replica should not come and go from the list for that. */
const KEEP_MS = 8000;

const answerSchema = replicaReportSchema.extend({
  id: z.string(),
  name: z.string(),
  behind: z.int(),
  peers: z.array(linkReportSchema),
});
type Answer = z.infer<typeof answerSchema>;

/** A copied data folder has the ID of its original, and seldom its name too. */
const keyOf = ({ id, name }: { id: string; name: string }): string => `${id} ${name}`;

type Needs = Pick<ApiServices, 'replica' | 'clock' | 'publicUrl' | 'diskUse'>;

/** Asks every replica in reach how it is. There is no list of replicas, and this keeps none. */
export class RollCall {
  private readonly version = packageVersion();
  private readonly answers = new Map<string, { answer: Answer; atMs: number }>();
  private readonly calls: Topic<undefined>;
  private readonly replies: Topic<Answer>;
  private calledAtMs = -Infinity;
  private answeredAtMs = -Infinity;

  constructor(private readonly services: Needs) {
    const { replica, clock } = services;
    this.calls = replica.topics.open({ name: 'roll-call', schema: z.undefined(), local: true });
    this.replies = replica.topics.open({
      name: 'roll-call-answer',
      schema: answerSchema,
      local: true,
    });
    this.calls.listen(() => this.answer());
    this.replies.listen((answer) =>
      this.answers.set(keyOf(answer), { answer, atMs: clock.monotonicMs() }),
    );
  }

  async take(): Promise<ReachedReplica[]> {
    const { replica, clock } = this.services;
    if (clock.monotonicMs() - this.calledAtMs >= REST_MS) {
      this.calledAtMs = clock.monotonicMs();
      this.calls.send(undefined);
    }
    const sinceMs = this.calledAtMs - REST_MS;
    const own = this.ownAnswer();
    const hasAnswered = (each: ReachedReplica): boolean =>
      each.hops === 0 ||
      each.site !== undefined ||
      this.isBeyondMeter(each, own) ||
      (this.answers.get(keyOf(each))?.atMs ?? -Infinity) >= sinceMs;
    await replica.waitUntil(() => this.walk(own).every(hasAnswered), WAIT_MS);
    return this.walk(own).map((each) =>
      each.hops > 0 && this.isBeyondMeter(each, own) ? { ...each, beyondMeter: true } : each,
    );
  }

  /** The call does not cross a metered link. Its far end is listed as the near one sees it. */
  private isBeyondMeter(replica: ReachedReplica, own: Answer): boolean {
    const links = [own, ...[...this.answers.values()].map(({ answer }) => answer)]
      .flatMap(({ peers }) => peers)
      .filter((peer) => keyOf(peer) === keyOf(replica));
    return links.length > 0 && links.every(({ metered }) => metered);
  }

  /** Breadth first along the links that answers name. Clock offsets add up on the way. */
  private walk(own: Answer): ReachedReplica[] {
    const reached = new Map<string, ReachedReplica>([
      [keyOf(own), { id: own.id, name: own.name, hops: 0, lag: 0, clockOffsetMs: 0 }],
    ]);
    for (const here of reached.values()) {
      const answer = here.hops === 0 ? own : this.recentAnswer(keyOf(here));
      if (answer) {
        const { url, version, events, digest, disk, warnings } = answer;
        here.report = { url, version, events, digest, disk, warnings, links: answer.peers };
        here.lag = Math.max(here.lag, answer.behind);
      }
      for (const { id, name, lag, offsetMs, site } of answer?.peers ?? this.thoseNaming(here)) {
        const there = reached.get(keyOf({ id, name })) ?? {
          id,
          name,
          hops: here.hops + 1,
          lag,
          site,
        };
        there.lag = Math.max(there.lag, lag);
        if (here.clockOffsetMs !== undefined && offsetMs !== undefined) {
          there.clockOffsetMs ??= here.clockOffsetMs + offsetMs;
        }
        reached.set(keyOf(there), there);
      }
    }
    return [...reached.values()].sort((a, b) => a.hops - b.hops || a.name.localeCompare(b.name));
  }

  /** The links of a replica that has not answered, as their other ends report them. */
  private thoseNaming(silent: ReachedReplica): Answer['peers'] {
    return [...this.answers.keys()].flatMap((key) => {
      const answer = this.recentAnswer(key);
      const link = answer?.peers.find((peer) => keyOf(peer) === keyOf(silent));
      if (!answer || !link) return [];
      return {
        id: answer.id,
        name: answer.name,
        lag: 0,
        offsetMs: link.offsetMs && -link.offsetMs,
      };
    });
  }

  private ownAnswer(): Answer {
    const { replica, publicUrl, diskUse } = this.services;
    const { events, digest, behind, peers, warnings } = replica.status();
    return {
      id: replica.identity.id,
      name: replica.identity.name,
      url: publicUrl(),
      version: this.version,
      disk: diskUse?.(),
      peers: peers.map((peer) => linkReportSchema.parse(peer)),
      events,
      digest,
      behind,
      warnings,
    };
  }

  private answer(): void {
    const { clock } = this.services;
    if (clock.monotonicMs() - this.answeredAtMs < REST_MS) return;
    this.answeredAtMs = clock.monotonicMs();
    for (const key of this.answers.keys()) if (!this.recentAnswer(key)) this.answers.delete(key);
    this.replies.send(this.ownAnswer());
  }

  private recentAnswer(key: string): Answer | undefined {
    const { answer, atMs = -Infinity } = this.answers.get(key) ?? {};
    return this.services.clock.monotonicMs() - atMs < KEEP_MS ? answer : undefined;
  }
}
