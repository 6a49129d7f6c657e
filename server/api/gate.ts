import { timingSafeEqual } from 'node:crypto';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { readOnly } from '../chat/accounts/permissions.ts';
import { OPERATOR, type Actor } from '../chat/core/actor.ts';
import type { Chat } from '../chat/chat.ts';
import type { Replica } from '../replica/replica.ts';
import { Patience } from './patience.ts';
import { RateLimiter } from './rate-limiter.ts';

export interface GateOptions {
  readonly replica: Replica;
  readonly chat: Chat;
  readonly clock: SystemClock;
  /** Writes a second for each token. 0 turns the limit off. */
  readonly rateLimit: number;
  /** A bearer token that acts as the operator, for this run only. */
  readonly operatorToken: string;
}

/** Who is asking, and whether they may write now. What they may do is for Chat to say. */
export class Gate {
  private readonly writes: RateLimiter | undefined;
  private readonly usersWrites: RateLimiter | undefined;
  private readonly operatorToken: Buffer;

  constructor(private readonly options: GateOptions) {
    const { clock, rateLimit, operatorToken } = options;
    this.writes = rateLimit > 0 ? new RateLimiter(clock, rateLimit, 1000) : undefined;
    this.usersWrites =
      this.writes && new RateLimiter(clock, LIMITS.allowancesPerUser * rateLimit, 1000);
    this.operatorToken = Buffer.from(operatorToken);
  }

  patience(): Patience {
    return new Patience(this.options.replica, this.options.clock);
  }

  /** A genuine token that was made on another replica is waited for. */
  async authenticate(given: string, patience: Patience): Promise<Actor> {
    // Some of Slack's clients take only a token that begins as Slack's do.
    const token = given.trim().replace(/^(?:xox[bp]|xapp)-/, '');
    if (token === '') {
      throw new Refusal('missing_token', 'Send a token, as "Authorization: Bearer TOKEN"');
    }
    if (this.isOperator(token)) return OPERATOR;
    for (;;) {
      const actor = this.options.chat.access.identify(token);
      if (actor) return actor;
      const { access } = this.options.chat;
      const { version } = access;
      await patience.until(() => access.version !== version, 'this token');
    }
  }

  /** One allowance for each credential, whichever API spends it. */
  chargeWrite(actor: Actor): void {
    if (actor.kind === 'user' && actor.readOnly) throw readOnly();
    this.charge(actor);
  }

  /** For what costs as a write does, and changes nothing. */
  charge(actor: Actor): void {
    if (!this.writes || actor.kind === 'operator') return;
    const waitMs =
      this.writes.take(actor.credential ?? actor.user) || this.usersWrites?.take(actor.user);
    if (!waitMs) return;
    const cause = `A token may write ${this.options.rateLimit} times a second, and one user's together ${LIMITS.allowancesPerUser} times that`;
    throw new Refusal('rate_limited', cause, waitMs);
  }

  private isOperator(token: string): boolean {
    const given = Buffer.from(token);
    return given.length === this.operatorToken.length && timingSafeEqual(given, this.operatorToken);
  }
}
