import { createHmac, timingSafeEqual } from 'node:crypto';
import { LIMITS } from '../../../shared/protocol/limits.ts';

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
  private signer: { key: Buffer; nowMs: () => number } | undefined;

  signWith(key: Buffer, nowMs: () => number): void {
    this.signer = { key, nowMs };
  }

  issue(subject: string): string {
    const period = Math.floor((this.signer?.nowMs() ?? 0) / PERIOD_MS);
    return this.ticket(subject, Math.floor(((period + 2) * PERIOD_MS) / 1000));
  }

  judge(subject: string, ticket: string): 'valid' | 'expired' | 'forged' {
    const endsAtSeconds = Number.parseInt(ticket, 10);
    const given = Buffer.from(ticket);
    const genuine = Buffer.from(this.ticket(subject, endsAtSeconds));
    const isGenuine = given.length === genuine.length && timingSafeEqual(given, genuine);
    if (!this.signer || !isGenuine) return 'forged';
    return endsAtSeconds * 1000 > this.signer.nowMs() ? 'valid' : 'expired';
  }

  private ticket(subject: string, endsAtSeconds: number): string {
    const mac = createHmac('sha256', this.signer?.key ?? '');
    const signature = mac.update(`ticket ${endsAtSeconds} ${subject}`).digest('hex');
    return `${endsAtSeconds}-${signature.slice(0, MAC_CHARS)}`;
  }
}
