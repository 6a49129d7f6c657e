import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Signer } from '../../crypto/signer.ts';

const MAC_CHARS = 24;
const TICKET_IN_URL = /\?ticket=\d+-[0-9a-f]+/g;
/** All tickets of one period end together, so every replica shows a message with the same URLs. */
const PERIOD_MS = LIMITS.fileUrlLifetimeMs / 2;

/** A ticket depends on the time and the key, and so is no part of the state. */
export function withoutTickets(text: string): string {
  return text.replace(TICKET_IN_URL, '');
}

/**
 * Permission, for a while, to fetch one thing with no token. Whoever is shown a ticket may use it,
 * on any replica. State is derived without the key or a clock, so those are given later.
 */
export class Tickets {
  private signer: Signer | undefined;
  private nowMs = (): number => 0;

  signWith(key: Buffer, nowMs: () => number): void {
    this.signer = new Signer(key, 'hex', MAC_CHARS);
    this.nowMs = nowMs;
  }

  issue(subject: string): string {
    const period = Math.floor(this.nowMs() / PERIOD_MS);
    const endsAtSeconds = Math.floor(((period + 2) * PERIOD_MS) / 1000);
    return `${endsAtSeconds}-${this.signer?.sign(`ticket ${endsAtSeconds} ${subject}`) ?? '0'}`;
  }

  judge(subject: string, ticket: string): 'valid' | 'expired' | 'forged' {
    const [, endsAtSeconds, signature = ''] = /^(\d+)-(.+)$/.exec(ticket) ?? [];
    if (!this.signer?.verifies(`ticket ${endsAtSeconds} ${subject}`, signature)) return 'forged';
    return Number(endsAtSeconds) * 1000 > this.nowMs() ? 'valid' : 'expired';
  }
}
