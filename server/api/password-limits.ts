import { isIPv6 } from 'node:net';
import { Refusal } from '../../shared/protocol/errors.ts';
import { foldName } from '../../shared/protocol/fields.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { foldLoosely } from '../../shared/text/fold.ts';
import { DAY_MS, MINUTE_MS } from '../../shared/time/durations.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { RateLimiter } from './rate-limiter.ts';

/** Slows the guessing of passwords, without letting one address lock a person out elsewhere. */
export class PasswordLimits {
  private readonly attempts: RateLimiter;
  private readonly failures: RateLimiter;
  private checking = 0;

  constructor(clock: SystemClock) {
    this.attempts = new RateLimiter(clock, LIMITS.signInsPerAddressPerMinute, MINUTE_MS);
    this.failures = new RateLimiter(clock, LIMITS.signInFailuresPerMinute, MINUTE_MS);
  }

  /** Counts an attempt to sign in that guesses no password. */
  count(address: string): void {
    refuseFor(this.attempts.take(networkOf(address)), 'Too many attempts from this address');
  }

  /** Runs `check` if the limits allow. It counts as failed until it ends, so haste gains nothing. */
  async attempt<T>(address: string, name: string, check: () => Promise<T>): Promise<T> {
    const guesser = `${networkOf(address)} ${foldLoosely(foldName(name))}`;
    if (this.checking >= LIMITS.passwordsWaiting) {
      throw new Refusal('overloaded', 'Too many passwords are waiting to be checked', 1000);
    }
    this.count(address);
    refuseFor(this.failures.take(guesser), 'Too many wrong passwords for this name');
    this.checking++;
    try {
      const result = await check();
      this.failures.giveBack(guesser);
      return result;
    } catch (error) {
      const guessedWrong = error instanceof Refusal && error.code === 'wrong_password';
      if (!guessedWrong) this.failures.giveBack(guesser);
      throw error;
    } finally {
      this.checking--;
    }
  }
}

/** For a change to an account, which every replica reads again at each start, for good. */
export class DailyLimit {
  private readonly limiter: RateLimiter;

  constructor(
    clock: SystemClock,
    private readonly times: number,
    private readonly toDo: string,
  ) {
    this.limiter = new RateLimiter(clock, times, DAY_MS);
  }

  /** A change that is refused is not counted. */
  async spend<T>(user = '', change: () => Promise<T>): Promise<T> {
    refuseFor(this.limiter.take(user), `Nobody may ${this.toDo} over ${this.times} times a day`);
    try {
      return await change();
    } catch (error) {
      this.limiter.giveBack(user);
      throw error;
    }
  }
}

function refuseFor(waitMs: number, cause: string): void {
  if (waitMs === 0) return;
  throw new Refusal('rate_limited', `${cause}. Try again in ${Math.ceil(waitMs / 1000)} s`, waitMs);
}

/** One IPv6 host can speak from any address of its /64. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address;
  const [left = [], right = []] = address
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - left.length - right.length).fill('0');
  return [...left, ...zeros, ...right].slice(0, 4).join(':');
}
