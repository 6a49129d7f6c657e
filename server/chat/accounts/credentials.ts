import type { Credential } from '../../../shared/protocol/accounts.ts';
import { isoTime } from '../core/events.ts';
import type { AccountEvent } from './events.ts';
import type { Users } from './users.ts';

/** A credential never changes, so the event that issued it is its record. */
export type CredentialRecord = AccountEvent<'credential.issue'>;

/** Sessions, bot tokens, webhooks and invites. */
export class Credentials {
  private readonly byId = new Map<string, CredentialRecord>();
  private readonly byHash = new Map<string, CredentialRecord>();
  private readonly revoked = new Set<string>();

  constructor(private readonly users: Users) {}

  apply(event: AccountEvent<'credential.issue' | 'credential.revoke'>): void {
    if (event.kind === 'credential.revoke') {
      this.revoked.add(event.body.credential);
    } else {
      this.byId.set(event.body.credential, event);
      this.byHash.set(event.body.hash, event);
    }
  }

  get(id: string): CredentialRecord | undefined {
    return this.byId.get(id);
  }

  withHash(hash: string): CredentialRecord | undefined {
    return this.byHash.get(hash);
  }

  all(): CredentialRecord[] {
    return [...this.byId.values()];
  }

  /**
   * A session lasts as long as the password that opened it. So a reset also ends the sessions that
   * the old password opens on a replica that has not yet heard of the reset.
   */
  isRevoked({ body }: CredentialRecord): boolean {
    if (this.revoked.has(body.credential)) return true;
    if (body.kind !== 'session') return false;
    const password = this.users.get(body.user)?.password;
    return password?.stamp !== body.password && password?.value.keeps !== body.credential;
  }

  describe(record: CredentialRecord): Credential {
    const { credential, kind, user, channel, admin, expiresAt } = record.body;
    return {
      id: credential,
      kind,
      ...(user !== undefined && { user }),
      ...(channel !== undefined && { channel }),
      ...(kind === 'invite' && { admin: admin ?? false }),
      createdAt: isoTime(record.sentAt),
      ...(expiresAt !== undefined && { expiresAt: isoTime(expiresAt) }),
      revoked: this.isRevoked(record),
    };
  }
}
