import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Actor, UserActor } from '../core/actor.ts';
import { behind } from '../core/context.ts';
import { hashSecret, type SecretKind, type Secrets } from './issuer.ts';
import { activeUser, requireAdmin, requireInTime, requireMember } from './permissions.ts';
import type { AccountContext } from './tables.ts';

const TOKEN_KINDS = ['session', 'bot', 'reader', 'agent'] as const;

/** Turns a secret into an actor. */
export class Access {
  private requireAdmitted: ((user: string) => void) | undefined;

  constructor(
    private readonly context: AccountContext,
    private readonly secrets: Secrets,
  ) {}

  /** When this changes, an open socket may have lost its right to what it is being sent. */
  get version(): number {
    return this.context.state.directoryVersion;
  }

  /** For a site, which lets only its own people in. */
  restrict(requireAdmitted: (user: string) => void): void {
    this.requireAdmitted = requireAdmitted;
  }

  /** Gives `undefined` for a genuine token that has not reached this replica yet. */
  identify(token: string): UserActor | undefined {
    return this.actorFor(token, TOKEN_KINDS, 'token');
  }

  authenticate(token: string): Promise<UserActor> {
    return this.waitForActor(token, TOKEN_KINDS, 'token');
  }

  authenticateWebhook(secret: string): Promise<UserActor> {
    return this.waitForActor(secret, ['webhook'], 'webhook');
  }

  /** Refuses an actor whose credential has ended, or whose account has been deactivated. */
  check(actor: Actor): void {
    if (actor.kind !== 'user') return;
    const { tables, replica } = this.context;
    this.context.requireRevocations();
    requireInTime(activeUser(tables, actor), replica.nowMs());
    this.requireAdmitted?.(actor.user);
    const expiresAt = actor.credential && tables.credentials.get(actor.credential)?.expiresAt;
    if (expiresAt && replica.nowMs() >= expiresAt) {
      throw new Refusal('token_revoked', 'The session has expired. Sign in again.');
    }
  }

  /** These two are for what is not chat's own, such as the state of the replica. */
  requireAdmin(actor: Actor, toDo: string): void {
    requireAdmin(this.context.tables, actor, toDo);
  }

  requireMember(actor: Actor, toDo: string): void {
    requireMember(this.context.tables, actor, toDo);
  }

  private async waitForActor(
    secret: string,
    kinds: readonly SecretKind[],
    noun: string,
  ): Promise<UserActor> {
    const known = this.actorFor(secret, kinds, noun);
    if (known) return known;
    const hash = hashSecret(secret.trim(), this.context.replica.site?.id);
    await this.context.replica.waitUntil(() => !!this.context.tables.credentials.withHash(hash));
    const arrived = this.actorFor(secret, kinds, noun);
    if (arrived) return arrived;
    throw behind(`The ${noun}`);
  }

  private actorFor(
    pasted: string,
    kinds: readonly SecretKind[],
    noun: string,
  ): UserActor | undefined {
    const { tables, replica } = this.context;
    const secret = pasted.trim();
    const issued = tables.credentials.withHash(hashSecret(secret, replica.site?.id));
    // A stored secret needs no valid MAC, so it outlives a change of workspace key.
    if (!issued && this.secrets.open(secret, kinds) !== undefined) return undefined;
    if (issued?.user === undefined || !kinds.includes(issued.kind)) {
      const where = replica.site ? 'site. Sign in here, or use a full replica' : 'workspace';
      throw new Refusal('invalid_token', `This is not a ${noun} of this ${where}.`);
    }
    const webhookChannel = issued.kind === 'session' ? undefined : issued.channel;
    const actor: UserActor = {
      kind: 'user',
      user: issued.user,
      credential: issued.id,
      webhookChannel,
      ...(!!issued.readOnly && { readOnly: true }),
      ...(issued.kind === 'session' && issued.agent !== null && { agent: issued.agent }),
    };
    this.check(actor);
    return actor;
  }
}
