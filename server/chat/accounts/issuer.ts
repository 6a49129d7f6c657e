import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import type { Credential } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import type { AccountEmit, AccountEvent } from './events.ts';
import { hashSecret, type Secrets } from './secrets.ts';
import type { AccountContext } from './tables.ts';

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

  requireFreeName(name: string): void {
    if (this.context.tables.users.find(name) || EVERYONE_NAMES.includes(name)) {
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
    const record = emit('credential.issue', { credential, hash: hashSecret(secret), ...fields });
    return { credential: this.context.tables.credentials.describe(record), secret };
  }
}
