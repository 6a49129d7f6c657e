import { hash } from 'node:crypto';
import type { Credential } from '../../../shared/protocol/accounts.ts';
import { Signer } from '../../crypto/signer.ts';
import type { RandomBytes } from '../core/ids.ts';

/** `claim` is a personal link. `setup` is the invite of a workspace with no people, never stored. */
export type SecretKind = Credential['kind'] | 'claim' | 'setup';

const RANDOM_BYTES = 16;
const MAC_CHARS = 24;
const FORMAT = new RegExp(`^cw_([a-z]+)_([0-9a-f]+)([0-9a-f]{${MAC_CHARS}})$`);

/** What is stored of a secret. It owes nothing to the workspace key, which can be replaced. */
export function hashSecret(secret: string): string {
  return hash('sha256', secret, 'base64url');
}

/**
 * A secret is `cw_KIND_`, a payload and a MAC. The MAC lets a replica tell a secret whose event
 * has not reached it, which is worth waiting for, from one that was never issued.
 */
export class Secrets {
  private readonly signer: Signer;

  constructor(
    key: Buffer,
    private readonly randomBytes: RandomBytes,
  ) {
    this.signer = new Signer(key, 'hex', MAC_CHARS);
  }

  draw(kind: SecretKind): string {
    return this.sign(kind, Buffer.from(this.randomBytes(RANDOM_BYTES)).toString('hex'));
  }

  sign(kind: SecretKind, hexPayload: string): string {
    return `cw_${kind}_${hexPayload}${this.signer.sign(`${kind}_${hexPayload}`)}`;
  }

  /** The payload, if this workspace signed the secret as one of these kinds. */
  open(secret: string, kinds: readonly SecretKind[]): string | undefined {
    const [, named, payload, mac] = FORMAT.exec(secret) ?? [];
    const kind = kinds.find((candidate) => candidate === named);
    if (kind === undefined || payload === undefined || mac === undefined) return undefined;
    return this.signer.verifies(`${kind}_${payload}`, mac) ? payload : undefined;
  }
}
