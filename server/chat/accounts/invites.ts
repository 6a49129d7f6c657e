import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { CredentialRecord } from './credentials.ts';
import { hashSecret, type Secrets } from './secrets.ts';
import type { AccountContext } from './tables.ts';

export interface Invitation {
  readonly admin: boolean;
  /** Absent for the first admin's. Signing up uses up an admin's invite. */
  readonly credential?: string;
}

const invalid = (reason: string): Refusal =>
  new Refusal('invalid_invite', `This invite ${reason}. Ask an admin for a new one.`);

/** Decides what an invite is good for. */
export class Invites {
  constructor(
    private readonly context: AccountContext,
    private readonly secrets: Secrets,
  ) {}

  /** It is only a signed expiry time, so printing one at each start leaves the log empty. */
  first(): string | undefined {
    const { tables, replica } = this.context;
    if (tables.users.hasPeople()) return undefined;
    return this.secrets.sign('setup', (replica.nowMs() + LIMITS.inviteLifetimeMs).toString(16));
  }

  /** Waits for a genuine invite that was made on another replica. */
  async waitFor(secret: string, waitMs?: number): Promise<void> {
    if (this.secrets.open(secret, ['invite']) === undefined) return;
    await this.context.waitFor('The invite', () => this.stored(secret) !== undefined, waitMs);
  }

  require(secret: string): Invitation {
    const { tables } = this.context;
    const setupExpiry = this.secrets.open(secret, ['setup']);
    if (setupExpiry !== undefined) {
      if (tables.users.hasPeople()) throw invalid('was for the first account, which now exists');
      this.requireUnexpired(parseInt(setupExpiry, 16));
      return { admin: true };
    }
    const invite = this.stored(secret);
    if (invite?.kind !== 'invite') throw invalid('is incomplete, or is for another workspace');
    if (tables.credentials.isRevoked(invite)) throw invalid('has been used or revoked');
    const { admin = false, id, expiresAt = Infinity } = invite;
    this.requireUnexpired(expiresAt);
    return { admin, credential: id };
  }

  private stored(secret: string): CredentialRecord | undefined {
    return this.context.tables.credentials.withHash(hashSecret(secret));
  }

  private requireUnexpired(expiresAtMs: number): void {
    if (this.context.replica.nowMs() >= expiresAtMs) throw invalid('has expired');
  }
}
