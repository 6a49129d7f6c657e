import type { Credential } from '../../../shared/protocol/accounts.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import { isoTime } from '../core/events.ts';
import type { Dot } from '../core/view.ts';
import type { AccountEvent } from './events.ts';
import type { Grant } from './rights/grant.ts';
import { OpenInvites } from './rights/open-invites.ts';
import type { Rights } from './rights/rights.ts';
import type { SessionRecord, Sessions } from './sessions.ts';
import type { Users } from './users.ts';

/** What an admin handed out. */
export interface IssuedRecord {
  readonly kind: Exclude<Credential['kind'], 'session'>;
  readonly id: string;
  readonly user?: string;
  readonly channel?: string;
  readonly admin?: true;
  readonly createdAt: number;
  readonly expiresAt?: number;
  readonly grant: Grant;
  readonly revocations: Dot[];
}

export type CredentialRecord = IssuedRecord | SessionRecord;

/** Sessions, bot tokens, webhooks and invites. */
export class Credentials {
  private readonly byId = new Map<string, IssuedRecord>();
  private readonly byHash = new Map<string, IssuedRecord>();
  private readonly openInvites: OpenInvites;

  constructor(
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly rights: Rights,
  ) {
    this.openInvites = new OpenInvites(rights.causality);
  }

  issue(event: AccountEvent<'credential.issue'>): void {
    const { credential: id, kind, hash, user, channel, admin, expiresAt } = event.body;
    if (kind === 'session') return this.sessions.add(event);
    const grant = this.users.adminGrant(event);
    const fields = { kind, id, user, channel, admin, expiresAt };
    const record: IssuedRecord = { ...fields, createdAt: event.sentAt, grant, revocations: [] };
    this.byId.set(id, record);
    this.byHash.set(hash, record);
    if (kind === 'bot') this.rights.proofs.set(event.stamp, grant);
    if (kind !== 'invite') this.restNewAccount(user, event, grant);
    else if (!admin) this.openInvites.add({ ...record, expiresAt: expiresAt ?? Infinity });
  }

  revoke({ stamp, seq, body }: AccountEvent<'credential.revoke'>): void {
    const record = this.byId.get(body.credential);
    if (!record) return this.sessions.revoke(body.credential);
    record.revocations.push({ stamp, seq });
    if (record.admin) this.restNewAccount(body.by, { stamp, seq }, record.grant);
  }

  /** Rests a new account on the invite that it was made with. */
  admit({ body }: AccountEvent<'user.create'>, account: Grant): void {
    const invite = this.byId.get(body.invite ?? '');
    if (invite) restOnCredential(account, invite.grant);
    else if (body.passwordHash && !body.admin) account.restOn(this.openInvites);
  }

  get(id: string): CredentialRecord | undefined {
    return this.byId.get(id) ?? this.sessions.get(id);
  }

  withHash(hash: string): CredentialRecord | undefined {
    return this.byHash.get(hash) ?? this.sessions.withHash(hash);
  }

  /** Any but a session. */
  issued(id: string): IssuedRecord | undefined {
    return this.byId.get(id);
  }

  allIssued(): IssuedRecord[] {
    return [...this.byId.values()];
  }

  /**
   * A session lasts as long as the password that opened it. So a reset also ends the sessions that
   * the old password opens on a replica that has not yet heard of the reset.
   */
  isRevoked(record: CredentialRecord): boolean {
    if (record.kind !== 'session') return record.revocations.length > 0 || record.grant.isVoid;
    const password = this.users.get(record.user)?.password;
    if (record.revoked || !password) return true;
    return !password.isInForce(record.password) && password.value.keeps !== record.id;
  }

  describe(record: CredentialRecord): Credential {
    const { id, kind, user, createdAt, expiresAt } = record;
    return {
      id,
      kind,
      ...(user !== undefined && { user }),
      ...(record.kind !== 'session' && record.channel !== undefined && { channel: record.channel }),
      ...(record.kind === 'invite' && { admin: record.admin ?? false }),
      createdAt: isoTime(createdAt),
      ...(expiresAt !== undefined && { expiresAt: isoTime(expiresAt) }),
      revoked: this.isRevoked(record),
    };
  }

  /**
   * One command writes a bot and then its first secret, and one writes an admin and then the end of
   * their invite. In the first release, only that second event says where the account came from.
   */
  private restNewAccount(user: string | undefined, next: Dot, credential: Grant): void {
    const account = this.users.get(user)?.created;
    if (account?.seq === next.seq - 1 && originOf(account.stamp) === originOf(next.stamp)) {
      restOnCredential(account, credential);
    }
  }
}

function restOnCredential(account: Grant, credential: Grant): void {
  account.by = credential.by;
  account.restOn(credential);
}
