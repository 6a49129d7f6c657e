import { hash } from 'node:crypto';
import { assert } from '../../../shared/assert.ts';
import type { Credential, SessionResponse } from '../../../shared/protocol/accounts.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Signer } from '../../crypto/signer.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import { derivedId, type RandomBytes, randomId } from '../core/ids.ts';
import { type AccountEmit, type AccountEvent, LAST_EXPIRY_MS } from './events.ts';
import type { Terms } from './guest.ts';
import { activeUser, type Given, requireInTime, requireFreeName } from './permissions.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';

/**
 * `claim` is a personal link. `setup` is the invite of a workspace with no people, never stored.
 * The last three have words of their own so that a released replica refuses them, and does not wait.
 */
export type SecretKind = Credential['kind'] | 'claim' | 'setup' | 'guest' | 'reader' | 'agent';

const RANDOM_BYTES = 16;
const MAC_CHARS = 24;
const FORMAT = new RegExp(`^cw_([a-z]+)_([0-9a-f]+)([0-9a-f]{${MAC_CHARS}})$`);

/** What is stored of a secret. It owes nothing to the workspace key, which can be replaced. */
export function hashSecret(secret: string, site = ''): string {
  return site + hash('sha256', secret, 'base64url');
}

/** So that a site cannot give its session the ID of another credential. */
export const sessionIdAt = (siteHash: string): string => derivedId('K', [siteHash]);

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

/** What making a guest needs of channels, which come later in the list of subjects. */
export interface GuestDoors {
  /** Refuses a channel that the actor cannot give. */
  termsOf(actor: Actor, wanted: { channels: readonly string[]; until?: string }): Terms;
  isPublic(channel: string): boolean;
  /** Inside a command: gives a guest those of these channels that they lack. */
  admit(emit: AccountEmit, guest: string, channels: readonly string[], given: Given): void;
}

/** What an invite is good for. */
export interface Invitation {
  readonly admin: boolean;
  /** Absent for the first admin's. */
  readonly credential?: string;
  readonly guest?: Terms & Given;
}

export type SessionDetails = Pick<
  AccountEvent<'credential.issue'>['body'],
  'device' | 'expiresAt' | 'passkey'
>;

type Account = AccountEvent<'user.create'>['body'];

/** Makes new users and credentials, inside a command that has checked permission. */
export class Issuer {
  doors!: GuestDoors;

  constructor(
    private readonly context: AccountContext,
    readonly secrets: Secrets,
    private readonly randomBytes: RandomBytes,
  ) {}

  isFreeName(name: string): boolean {
    return this.context.tables.users.isFreeName(name);
  }

  requireFreeName(name: string): void {
    requireFreeName(this.context.tables, name);
  }

  /** Returns the ID. A guest is then owed their private channels, by `doors.admit`. */
  user(
    emit: AccountEmit,
    fields: Omit<Account, 'user'> & { user?: string },
    guest?: Terms,
  ): string {
    this.requireFreeName(fields.name);
    const account = { user: fields.user ?? randomId('U', this.randomBytes), ...fields };
    if (!guest) return emit('user.create', account).body.user;
    const channels = guest.channels.filter((id) => this.doors.isPublic(id));
    return emit('guest.create', { ...account, channels, until: guest.until }).body.user;
  }

  /** Makes a person's account, and uses up an admin's invite. */
  person(
    emit: AccountEmit,
    fields: Pick<Account, 'name' | 'passwordHash'> & { user?: string },
    invitation?: Invitation,
  ): string {
    const { admin, credential, guest } = invitation ?? {};
    const id = this.user(emit, { ...fields, admin: admin || undefined, invite: credential }, guest);
    if (admin && credential) emit('credential.revoke', { credential, by: id });
    if (guest) this.doors.admit(emit, id, guest.channels, { by: guest.by, proof: guest.proof });
    return id;
  }

  credential(
    emit: AccountEmit,
    fields: Omit<AccountEvent<'credential.issue'>['body'], 'credential' | 'hash'>,
  ): Issued {
    return this.secret(fields.kind, (drawn) => emit('credential.issue', { ...drawn, ...fields }));
  }

  /** `record` emits the event that says what the secret is good for. */
  secret(kind: SecretKind, record: (drawn: { credential: string; hash: string }) => void): Issued {
    const secret = this.secrets.draw(kind);
    const { site } = this.context.replica;
    const hash = hashSecret(secret, site?.id);
    const credential = site ? sessionIdAt(hash) : randomId('K', this.randomBytes);
    record({ credential, hash });
    const { credentials } = this.context.tables;
    const issued = credentials.get(credential);
    assert(issued, 'the tables show what has been emitted');
    return { credential: credentials.describe(issued), secret };
  }

  /** It lasts as long as the password now in force, even if that is none. */
  session(
    emit: AccountEmit,
    { id }: Pick<UserRecord, 'id'>,
    details: SessionDetails,
  ): SessionResponse {
    const { tables } = this.context;
    const user = activeUser(tables, actingAs(id));
    requireInTime(user, this.context.replica.nowMs());
    const password = user.password.stamp;
    const fields = { user: id, password, ...details };
    const { secret } = this.context.replica.site
      ? this.secret('session', (drawn) => emit('site.session', { ...drawn, ...fields }))
      : this.credential(emit, { kind: 'session', ...fields });
    return { token: secret, user: tables.users.describe(user) };
  }

  expiryOfLink(lifetimeSeconds: number | undefined): number {
    const lifetimeMs = lifetimeSeconds ? 1000 * lifetimeSeconds : LIMITS.inviteLifetimeMs;
    return Math.min(this.context.replica.nowMs() + lifetimeMs, LAST_EXPIRY_MS);
  }
}
