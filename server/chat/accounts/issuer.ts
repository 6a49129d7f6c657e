import { assert } from '../../../shared/assert.ts';
import type { Credential, SessionResponse } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import { actingAs } from '../core/actor.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { type AccountEmit, type AccountEvent, LAST_EXPIRY_MS } from './events.ts';
import { activeUser } from './permissions.ts';
import { hashSecret, type Secrets } from './secrets.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';

export interface Issued {
  readonly credential: Credential;
  /** Shown this once. Only its hash is kept. */
  readonly secret: string;
}

/** Makes new users and credentials, inside a command that has checked permission. */
export class Issuer {
  constructor(
    private readonly context: AccountContext,
    private readonly secrets: Secrets,
    private readonly randomBytes: RandomBytes,
  ) {}

  isFreeName(name: string): boolean {
    return !this.context.tables.users.find(name) && !EVERYONE_NAMES.includes(name);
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
