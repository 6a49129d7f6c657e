import type {
  AgentToken,
  AgentTokenResponse,
  CreateAgentToken,
  SessionResponse,
  SignedIn,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Actor } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import type { AccountEmit } from './events.ts';
import type { Issuer, SessionDetails } from './issuer.ts';
import { activeUser, requireOwner } from './permissions.ts';
import type { SessionRecord } from './sessions.ts';
import type { AccountContext } from './tables.ts';

type Holder = 'person' | 'agent';

export const credentialOf = (actor: Actor): string | undefined =>
  actor.kind === 'user' ? actor.credential : undefined;

function lifeOf({ id, createdAt, expiresAt }: SessionRecord): Omit<SignedIn, 'current'> {
  return {
    id,
    createdAt: isoTime(createdAt),
    ...(expiresAt !== null && { expiresAt: isoTime(expiresAt) }),
  };
}

/** A person's view of where they are signed in, and of the tokens that their agents have. */
export class SessionCommands {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
  ) {}

  /** The caller's own first, and then the newest. */
  list(actor: Actor): SignedIn[] {
    return this.open(actor, 'person').map((session) => ({
      ...lifeOf(session),
      ...(session.device !== null && { device: session.device }),
      current: session.id === credentialOf(actor),
    }));
  }

  /** Inside a command, for someone whom a later subject has identified. */
  begin(emit: AccountEmit, user: { id: string }, details: SessionDetails): SessionResponse {
    return this.issuer.session(emit, user, details);
  }

  /** The ID of the person's own session. */
  current(actor: Actor): string {
    requireOwner(this.context.tables, actor, 'sign another device in');
    return credentialOf(actor) ?? '';
  }

  /** For another device. It expires with the first, and ends with its passkey. */
  copy(id: string, device?: string): Promise<SessionResponse> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { user = '', expiresAt, passkey } = tables.sessions.get(id) ?? {};
      return this.begin(emit, activeUser(tables, { kind: 'user', user, credential: id }), {
        device,
        expiresAt: expiresAt ?? undefined,
        passkey: passkey ?? undefined,
      });
    });
  }

  /** Newest first. */
  agentTokens(actor: Actor): AgentToken[] {
    return this.open(actor, 'agent').map((it) => ({
      ...lifeOf(it),
      name: it.agent ?? '',
      readOnly: !!it.readOnly,
    }));
  }

  /** It expires with the session that makes it, or it would outlast a provider's say or a lost passkey. */
  addAgentToken(
    actor: Actor,
    { name, readOnly }: Required<CreateAgentToken>,
  ): Promise<AgentTokenResponse> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { id: user, password } = requireOwner(tables, actor, 'make a token for an agent');
      if (this.open(actor, 'agent').length >= LIMITS.agentTokens) {
        const cause = `You may have ${LIMITS.agentTokens} tokens for agents. Revoke one first.`;
        throw new Refusal('invalid_request', cause);
      }
      const { expiresAt, passkey } = tables.sessions.get(credentialOf(actor) ?? '') ?? {};
      const fields = {
        user,
        name,
        readOnly: readOnly || undefined,
        password: password.stamp,
        expiresAt: expiresAt ?? undefined,
        passkey: passkey ?? undefined,
      };
      const { secret, credential } = this.issuer.secret('agent', (drawn) =>
        emit('agent.issue', { ...drawn, ...fields }),
      );
      const { id, createdAt } = credential;
      return {
        token: secret,
        agentToken: { id, name, readOnly, createdAt, expiresAt: credential.expiresAt },
      };
    });
  }

  /** Ends a session, or an agent's token. */
  end(actor: Actor, id: string): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireOwner(tables, actor, 'have sessions');
      const session = tables.sessions.get(id);
      if (session?.user !== user.id) {
        throw new Refusal('not_found', `You have no session or token ${JSON.stringify(id)}.`);
      }
      if (!session.revoked) emit('credential.revoke', { credential: id, by: user.id });
    });
  }

  /** A page of them to a commit, however many there are. */
  async endOthers(actor: Actor): Promise<void> {
    for (let ended = Infinity; ended > 0;) {
      ended = await this.context.write((emit) => {
        const others = this.unrevoked(actor, 'person').filter(
          ({ id }) => id !== credentialOf(actor),
        );
        for (const { id, user } of others) emit('credential.revoke', { credential: id, by: user });
        return others.length;
      });
    }
  }

  private open(actor: Actor, holder: Holder): SessionRecord[] {
    const nowMs = this.context.replica.nowMs();
    return this.unrevoked(actor, holder).filter(({ expiresAt }) => nowMs < (expiresAt ?? Infinity));
  }

  private unrevoked(actor: Actor, holder: Holder): SessionRecord[] {
    const { tables } = this.context;
    const { id, password } = requireOwner(tables, actor, 'have sessions');
    const newest = password
      .stampsInForce()
      .flatMap((stamp) => tables.sessions.openedWith(id, stamp, holder, LIMITS.listedSessions));
    const named = (holder === 'person' ? [credentialOf(actor), password.value.keeps] : []).flatMap(
      (credential) => tables.sessions.get(credential ?? '') ?? [],
    );
    const byId = new Map([...named, ...newest].map((session) => [session.id, session]));
    return [...byId.values()]
      .filter((it) => !tables.credentials.isRevoked(it))
      .slice(0, LIMITS.listedSessions);
  }
}
