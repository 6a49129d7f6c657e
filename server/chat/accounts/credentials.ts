import type { Credential, GuestTerms } from '../../../shared/protocol/accounts.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import { isoTime } from '../core/events.ts';
import type { Dot } from '../core/view.ts';
import type { AccountEvent } from './events.ts';
import type { Terms } from './guest.ts';
import type { Causality } from './rights/causality.ts';
import type { Grant, Ground } from './rights/grant.ts';
import type { Rights } from './rights/right.ts';
import type { SessionRecord, Sessions } from './sessions.ts';
import type { Users } from './users.ts';

/** What an admin handed out. */
export interface IssuedRecord {
  readonly kind: Exclude<Credential['kind'], 'session'>;
  readonly id: string;
  readonly user?: string;
  readonly channel?: string;
  readonly admin?: true;
  readonly guest?: Terms;
  readonly readOnly?: true;
  readonly createdAt: number;
  readonly expiresAt?: number;
  readonly grant: Grant;
  readonly revocations: Dot[];
  /** The accounts that are known to have been made with it. */
  readonly admitted: Set<Grant>;
}

type IssuedFields = Omit<IssuedRecord, 'id' | 'createdAt' | 'grant' | 'revocations' | 'admitted'>;

export type CredentialRecord = IssuedRecord | SessionRecord;

export function describeTerms({ channels, until }: Terms): GuestTerms {
  return { channels, ...(until !== undefined && { until: isoTime(until) }) };
}

/** Sessions, bot tokens, webhooks and invites. */
export class Credentials {
  /** Passkeys come later in the list of subjects, and set it. */
  passkeyUpholds: (passkey: string, session: string) => boolean = () => false;
  private readonly byId = new Map<string, IssuedRecord>();
  private readonly byHash = new Map<string, IssuedRecord>();
  private readonly openInvites: OpenInvites;

  constructor(
    private readonly users: Users,
    private readonly sessions: Sessions,
    private readonly rights: Rights,
    /** Whether a commit is under way, which is where every command checks its actor. */
    readonly isWriting: () => boolean,
  ) {
    this.openInvites = new OpenInvites(rights.causality);
  }

  issue(
    event: AccountEvent<
      'credential.issue' | 'guest.invite' | 'reader.issue' | 'agent.issue' | 'site.session'
    >,
  ): void {
    switch (event.kind) {
      case 'guest.invite': {
        const { channels, until, expiresAt } = event.body;
        return this.handOut(event, { kind: 'invite', guest: { channels, until }, expiresAt });
      }
      case 'reader.issue':
        return this.handOut(event, { kind: 'bot', user: event.body.user, readOnly: true });
      case 'agent.issue':
      case 'site.session':
        return this.openSession(event);
      case 'credential.issue': {
        const { kind, user, channel, admin, expiresAt } = event.body;
        if (kind === 'session') return this.openSession(event);
        return this.handOut(event, { kind, user, channel, admin, expiresAt });
      }
    }
  }

  revoke({ stamp, seq, body }: AccountEvent<'credential.revoke'>): void {
    const record = this.byId.get(body.credential);
    if (!record) return this.sessions.revoke(body.credential);
    record.revocations.push({ stamp, seq });
    if (record.admin) this.restNewAccount(body.by, { stamp, seq }, record);
  }

  /** Rests a new account on the invite that it was made with. */
  admit({ body }: AccountEvent<'user.create' | 'guest.create'>, account: Grant): void {
    const invite = this.byId.get(body.invite ?? '');
    if (invite) this.restOn(invite, account);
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
    if (record.kind !== 'session') {
      const { revocations, grant, admin } = record;
      return revocations.length > 0 || grant.isVoid || (!!admin && this.users.hasLostMaker(grant));
    }
    const user = this.users.get(record.user);
    if (record.revoked || !user) return true;
    if (record.passkey !== null && !this.passkeyUpholds(record.passkey, record.id)) return true;
    const { active, password } = user;
    // Until the account is active again, its being deactivated is the better reason to give.
    if (active.value && record.deactivations < active.removals.size) return true;
    return !password.isInForce(record.password) && password.value.keeps !== record.id;
  }

  describe(record: CredentialRecord): Credential {
    const { id, kind, user, createdAt, expiresAt } = record;
    return {
      id,
      kind,
      ...(user !== undefined && { user }),
      ...(record.kind !== 'session' && record.channel !== undefined && { channel: record.channel }),
      ...(record.kind !== 'session' && record.grant.by !== undefined && { by: record.grant.by }),
      ...(record.kind === 'invite' && { admin: record.admin ?? false, uses: record.admitted.size }),
      ...(record.kind === 'invite' && record.guest && { guest: describeTerms(record.guest) }),
      ...(!!record.readOnly && { readOnly: true }),
      createdAt: isoTime(createdAt),
      ...(typeof expiresAt === 'number' && { expiresAt: isoTime(expiresAt) }),
      revoked: this.isRevoked(record),
    };
  }

  private openSession(
    event: AccountEvent<'credential.issue' | 'agent.issue' | 'site.session'>,
  ): void {
    const active = this.users.get(event.body.user)?.active;
    this.sessions.add(
      event,
      active ? active.removals.size - active.removalsUnseenBy(event).length : 0,
    );
  }

  private handOut(
    event: AccountEvent<'credential.issue' | 'guest.invite' | 'reader.issue'>,
    fields: IssuedFields,
  ): void {
    const { credential: id, hash } = event.body;
    const grant = this.users.adminGrant(event);
    const record: IssuedRecord = {
      ...fields,
      id,
      createdAt: event.sentAt,
      grant,
      revocations: [],
      admitted: new Set(),
    };
    this.byId.set(id, record);
    this.byHash.set(hash, record);
    if (record.kind === 'bot' || record.guest) this.rights.proofs.set(event.stamp, grant);
    if (record.kind !== 'invite') this.restNewAccount(record.user, event, record);
    else if (!record.admin && !record.guest) this.openInvites.add(record);
  }

  /**
   * One command writes a bot and then its first secret, and one writes an admin and then the end of
   * their invite. In the first release, only that second event says where the account came from.
   */
  private restNewAccount(user: string | undefined, next: Dot, credential: IssuedRecord): void {
    const account = this.users.get(user)?.created;
    if (account?.seq === next.seq - 1 && originOf(account.stamp) === originOf(next.stamp)) {
      this.restOn(credential, account);
    }
  }

  private restOn({ grant, admin, admitted }: IssuedRecord, account: Grant): void {
    if (admitted.has(account)) return;
    admitted.add(account);
    account.by = grant.by;
    account.restOn(grant);
    if (admin) this.users.redeem(grant, account);
  }
}

/**
 * The first release did not record which invite a member signed up with. Such an account is void
 * if every invite that it could have used is: nobody is shut out on a guess.
 */
class OpenInvites implements Ground {
  readonly uses: Grant[] = [];
  private readonly invites: IssuedRecord[] = [];
  private readonly voided: IssuedRecord[] = [];

  constructor(private readonly causality: Causality) {}

  add(invite: IssuedRecord): void {
    const withdraw = (): void => void this.voided.push(invite);
    this.invites.push(invite);
    invite.grant.gifts.push({ ground: this, withdraw });
    if (invite.grant.isVoid) withdraw();
  }

  supports(account: Grant): boolean {
    const isPast = this.causality.before(account);
    const wasOpen = ({ grant, expiresAt = Infinity, revocations }: IssuedRecord): boolean =>
      account.sentAt < expiresAt && isPast(grant) && !revocations.some(isPast);
    return !this.voided.some(wasOpen) || this.invites.some((it) => !it.grant.isVoid && wasOpen(it));
  }
}
