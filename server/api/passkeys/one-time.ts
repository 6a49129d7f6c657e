// Secrets that are good once, and briefly: a passkey's challenge, or the code that signs a phone in.
//
// Only the replica that drew one can spend it, and holds it in memory alone. So there is no second use
// across a partition or after a restart, and its end is measured by one monotonic clock. Behind a load
// balancer the secret may come back to another replica, which then asks the first to spend it.
import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { hashSecret } from '../../chat/accounts/issuer.ts';
import type { Topic } from '../../replica/topics.ts';
import type { ApiServices } from '../services.ts';

const RANDOM_BYTES = 16;
const ASK_MS = 3000;

interface Plan<Held> {
  /** One word, with which its secrets begin. */
  readonly name: string;
  readonly schema: z.ZodType<Held>;
  readonly lifetimeMs: number;
}

type Services = Pick<ApiServices, 'replica' | 'clock' | 'scheduler'>;

const draw = (): string => randomBytes(RANDOM_BYTES).toString('hex');

export class OneTime<Held> {
  /** By hash. */
  private readonly open = new LRUCache<string, { held: Held; endsAtMs: number }>({
    maxSize: LIMITS.openChallenges,
    sizeCalculation: () => 1,
  });
  private readonly latestOf = new Map<string, string>();
  /** Tells this run's secrets from those of others. */
  private readonly prefix: string;
  private readonly asks: Topic<{ ask: string; prefix: string; hash: string }>;
  private readonly answers: Topic<{ ask: string; held?: Held }>;

  constructor(
    private readonly plan: Plan<Held>,
    private readonly services: Services,
  ) {
    const { topics } = services.replica;
    this.prefix = `cw_${plan.name}_${draw().slice(0, 12)}`;
    const ask = z.object({ ask: z.string(), prefix: z.string(), hash: z.string() });
    const answer = z.object({ ask: z.string(), held: plan.schema.optional() });
    this.asks = topics.open({ name: `${plan.name}.spend`, schema: ask, local: true });
    this.answers = topics.open({ name: `${plan.name}.spent`, schema: answer, local: true });
    this.asks.listen(({ ask, prefix, hash }) => {
      if (prefix === this.prefix) this.answers.send({ ask, held: this.spendOwn(hash) });
    });
  }

  /** It replaces the owner's last, so that nobody who is signed in can crowd others' out. */
  issue(held: Held, owner?: string): string {
    const secret = this.prefix + draw();
    const hash = hashSecret(secret);
    if (owner !== undefined) {
      this.open.delete(this.latestOf.get(owner) ?? '');
      this.latestOf.set(owner, hash);
    }
    const endsAtMs = this.services.clock.monotonicMs() + this.plan.lifetimeMs;
    this.open.set(hash, { held, endsAtMs });
    return secret;
  }

  /** What it was issued for, unless it is spent, too old, or from a replica that is out of reach. */
  async spend(secret: string): Promise<Held | undefined> {
    const [prefix, hash] = [secret.slice(0, this.prefix.length), hashSecret(secret)];
    if (prefix === this.prefix) return this.spendOwn(hash);
    const { replica, scheduler } = this.services;
    if (replica.status().peers.length === 0) return undefined;
    const ask = draw();
    return new Promise((resolve) => {
      const finish = (held?: Held): void => {
        for (const cancel of cancels) cancel();
        resolve(held);
      };
      const cancels = [
        scheduler.after(ASK_MS, finish),
        this.answers.listen((answer) => answer.ask === ask && finish(answer.held)),
      ];
      this.asks.send({ ask, prefix, hash });
    });
  }

  private spendOwn(hash: string): Held | undefined {
    const entry = this.open.get(hash);
    this.open.delete(hash);
    return entry && this.services.clock.monotonicMs() < entry.endsAtMs ? entry.held : undefined;
  }
}
