import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { RandomBytes } from '../../chat/core/ids.ts';
import { Signer } from '../../crypto/signer.ts';

const SECRET_BYTES = 32;

const stateSchema = z.tuple([z.string(), z.number(), z.string()]);

/** One trip of a browser to the provider and back. */
export interface Attempt {
  /** The address of the page that it left from. */
  readonly home: string;
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

/**
 * No replica remembers an attempt, so that any can finish it. `state` is signed, and travels by the
 * provider. The secret stays in the browser that began, and the nonce and PKCE verifier derive from it.
 */
export class Attempts {
  private readonly signer: Signer;

  constructor(
    key: Buffer,
    private readonly nowMs: () => number,
    private readonly randomBytes: RandomBytes,
  ) {
    this.signer = new Signer(key, 'base64url');
  }

  begin(home: string): Attempt & { secret: string } {
    const secret = Buffer.from(this.randomBytes(SECRET_BYTES)).toString('base64url');
    const fields = [home, this.nowMs() + LIMITS.signOnMs, this.mac('browser', secret)];
    const payload = Buffer.from(JSON.stringify(fields)).toString('base64url');
    return { secret, ...this.attempt(home, `${payload}.${this.mac('state', payload)}`, secret) };
  }

  /** Only an address that a replica of this workspace has signed. */
  homeOf(state: string): string | undefined {
    return this.open(state)?.[0];
  }

  resume(state: string, secret: string): Attempt {
    const [home, expiresAt = 0, browser] = this.open(state) ?? [];
    if (home === undefined || browser !== this.mac('browser', secret)) {
      throw new Refusal('sign_on_failed', 'This sign-in was not begun in this browser. Try again.');
    }
    if (this.nowMs() >= expiresAt) {
      throw new Refusal('sign_on_failed', 'This sign-in took too long. Try again.');
    }
    return this.attempt(home, state, secret);
  }

  private attempt(home: string, state: string, secret: string): Attempt {
    return { home, state, nonce: this.mac('nonce', secret), verifier: this.mac('pkce', secret) };
  }

  private open(state: string): z.infer<typeof stateSchema> | undefined {
    const [, payload, mac] = /^([\w-]+)\.([\w-]{43})$/.exec(state) ?? [];
    if (payload === undefined || mac === undefined) return undefined;
    if (!this.signer.verifies(`state ${payload}`, mac)) return undefined;
    return stateSchema.parse(JSON.parse(Buffer.from(payload, 'base64url').toString()));
  }

  private mac(purpose: string, text: string): string {
    return this.signer.sign(`${purpose} ${text}`);
  }
}
