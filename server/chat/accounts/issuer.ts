import { hash } from 'node:crypto';
import { assert } from '../../../shared/assert.ts';
import type { Credential, SessionResponse } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { looksOf } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import { Signer } from '../../crypto/signer.ts';
import { actingAs } from '../core/actor.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { type AccountEmit, type AccountEvent, LAST_EXPIRY_MS } from './events.ts';
import { activeUser } from './permissions.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';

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

export interface Issued {
  readonly credential: Credential;
  /** Shown this once. Only its hash is kept. */
  readonly secret: string;
}

/** Makes new users and credentials, inside a command that has checked permission. */
export class Issuer {
  constructor(
    private readonly context: AccountContext,
    readonly secrets: Secrets,
    private readonly randomBytes: RandomBytes,
  ) {}

  isFreeName(name: string): boolean {
    const { users } = this.context.tables;
    const looksTaken = ({ id }: UserRecord): boolean =>
      looksOf(users.refTo(id).name) === looksOf(name);
    return (
      !users.find(name) &&
      !EVERYONE_NAMES.includes(name) &&
      !users.resembling(name).some(looksTaken)
    );
  }

  requireFreeName(name: string): void {
    if (!this.isFreeName(name)) {
      throw new Refusal('name_taken', `The name ${JSON.stringify(name)} is taken.`);
    }
  }

  user(
    emit: AccountEmit,
    fields: Omit<AccountEvent<'user.create'>['body'], 'user'>,
  ): AccountEvent<'user.create'> {
    this.requireFreeName(fields.name);
    return emit('user.create', { user: randomId('U', this.randomBytes), ...fields });
  }

  credential(
    emit: AccountEmit,
    fields: Omit<AccountEvent<'credential.issue'>['body'], 'credential' | 'hash'>,
  ): Issued {
    const secret = this.secrets.draw(fields.kind);
    const credential = randomId('K', this.randomBytes);
    emit('credential.issue', { credential, hash: hashSecret(secret), ...fields });
    const { credentials } = this.context.tables;
    const record = credentials.get(credential);
    assert(record, 'the tables show what has been emitted');
    return { credential: credentials.describe(record), secret };
  }

  /** It lasts as long as the password now in force, even if that is none. */
  session(
    emit: AccountEmit,
    { id }: Pick<UserRecord, 'id'>,
    details: { device?: string; expiresAt?: number },
  ): SessionResponse {
    const { tables } = this.context;
    const user = activeUser(tables, actingAs(id));
    const password = user.password.stamp;
    const { secret } = this.credential(emit, { kind: 'session', user: id, password, ...details });
    return { token: secret, user: tables.users.describe(user) };
  }

  expiryOfLink(lifetimeSeconds: number | undefined): number {
    const lifetimeMs = lifetimeSeconds ? 1000 * lifetimeSeconds : LIMITS.inviteLifetimeMs;
    return Math.min(this.context.replica.nowMs() + lifetimeMs, LAST_EXPIRY_MS);
  }
}
