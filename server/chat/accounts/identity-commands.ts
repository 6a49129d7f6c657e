import { type SessionResponse, updateProfileSchema } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { foldName, nameSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { WaysIn } from '../../../shared/protocol/sign-on.ts';
import { type Actor, idOf } from '../core/actor.ts';
import { derivedId } from '../core/ids.ts';
import type { AccountEmit } from './events.ts';
import type { Invites, PersonalLinks } from './invites.ts';
import type { Issuer } from './issuer.ts';
import { knownUser, requireAdmin, requireOwner, requireUser } from './permissions.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';
import type { Identity } from './ways-in.ts';

/** Someone whom the provider has vouched for. Their names only ever suggest a new account's. */
export interface Vouched extends Identity {
  readonly names: readonly string[];
  readonly fullName?: string;
}

export interface Admission {
  readonly invite?: string;
  readonly link?: string;
  /** Whether an identity with no account and no invite gets an account. */
  readonly signUp: boolean;
  readonly device?: string;
  readonly expiresAt?: number;
}

/** Leaves room for a suffix. */
const SUGGESTED_NAME_CHARS = LIMITS.nameChars / 2 - 4;

function asName(suggested: string): string | undefined {
  const words = foldName(suggested)
    .replace(/@.*/s, '')
    .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}\p{Join_Control}._'-]*(?<!')/gu);
  const name = [...(words?.join('.') ?? '')].slice(0, SUGGESTED_NAME_CHARS).join('');
  return nameSchema.safeParse(name).data ?? nameSchema.safeParse(name.replaceAll("'", '')).data;
}

/** Single sign-on, once the provider has had its say: which account an identity opens. */
export class IdentityCommands {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly invites: Invites,
    private readonly links: PersonalLinks,
  ) {}

  /** For before the provider's code is spent, after which a request cannot be tried again. */
  async waitFor(
    { invite, link }: Pick<Admission, 'invite' | 'link'>,
    waitMs?: number,
  ): Promise<void> {
    if (link !== undefined) await this.links.holderOf(link, waitMs);
    else if (invite !== undefined) await this.invites.waitFor(invite, waitMs);
  }

  signIn(person: Vouched, admission: Admission): Promise<SessionResponse> {
    const { link, device, expiresAt } = admission;
    return this.context.write((emit) => {
      const user =
        link === undefined
          ? (this.context.tables.waysIn.userOf(person) ?? this.create(emit, person, admission))
          : this.claim(emit, person, link);
      return this.issuer.session(emit, user, { device, expiresAt });
    });
  }

  link(actor: Actor, identity: Identity): Promise<WaysIn> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireOwner(tables, actor, 'use single sign-on');
      this.requireNoOther(user, identity);
      if (!tables.waysIn.userOf(identity)) this.tie(emit, user, identity, true);
      return this.waysIn(actor);
    });
  }

  /** An admin may for anyone. People may for themselves, if a password is left to let them in. */
  unlink(actor: Actor, reference: string, passwordsWork: boolean): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = knownUser(tables, reference);
      if (user.id !== idOf(actor)) requireAdmin(tables, actor, "unlink someone else's sign-on");
      else if (!(passwordsWork && requireOwner(tables, actor, 'unlink').password.value.hash)) {
        throw new Refusal('forbidden', 'You would have no way left to sign in.');
      }
      emit('user.unlink', { user: user.id, by: idOf(actor) });
    });
  }

  waysIn(actor: Actor): WaysIn {
    const { tables } = this.context;
    const user = requireUser(tables, actor);
    return { password: !!user.password.value.hash, identities: tables.waysIn.identitiesOf(user) };
  }

  private claim(emit: AccountEmit, identity: Identity, link: string): UserRecord {
    this.requireNoOther(this.links.require(link).user, identity);
    return this.tie(emit, this.links.spend(emit, link), identity);
  }

  private create(emit: AccountEmit, person: Vouched, { invite, signUp }: Admission): UserRecord {
    const invitation = invite === undefined ? undefined : this.invites.require(invite);
    if (!invitation && !signUp) {
      const advice = 'Ask an admin for an invite, or for a personal link if you have an account';
      throw new Refusal('forbidden', `No account here is linked to that sign-on. ${advice}.`);
    }
    const account = { user: this.unusedId(person), name: this.freeName(person.names) };
    const id = this.issuer.person(emit, account, invitation);
    const fullName = updateProfileSchema.shape.fullName.safeParse(person.fullName).data;
    if (fullName) emit('user.profile', { user: id, fullName });
    return this.tie(emit, knownUser(this.context.tables, id), person);
  }

  /** Refuses an identity that opens another account: a link is never replaced unasked. */
  private requireNoOther(user: UserRecord, identity: Identity): void {
    const { users, waysIn } = this.context.tables;
    const holder = waysIn.userOf(identity);
    if (!holder || holder === user) return;
    const { name } = users.refTo(holder.id);
    const cause = `That sign-on already opens the account ${JSON.stringify(name)}`;
    throw new Refusal('forbidden', `${cause}. An admin can unlink it there.`);
  }

  private tie(
    emit: AccountEmit,
    user: UserRecord,
    identity: Identity,
    fromSession?: true,
  ): UserRecord {
    const { issuer, subject } = identity;
    const proof = user.password.stamp;
    emit('user.identity', { user: user.id, issuer, subject, fromSession, proof });
    return user;
  }

  /** The same on both sides of a partition. Earlier ones belong to accounts since unlinked. */
  private unusedId({ issuer, subject }: Identity): string {
    for (let generation = 0; ; generation++) {
      const id = derivedId('U', ['identity', issuer, subject, generation]);
      if (!this.context.tables.users.get(id)) return id;
    }
  }

  private freeName(suggested: readonly string[]): string {
    const wanted = suggested.map(asName).find(Boolean) ?? 'user';
    let name = wanted;
    for (let suffix = 2; !this.issuer.isFreeName(name); suffix++) name = `${wanted}-${suffix}`;
    return name;
  }
}
