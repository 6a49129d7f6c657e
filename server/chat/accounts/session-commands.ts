import type { SignedIn } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Actor } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import { requirePerson, requireUser } from './permissions.ts';
import type { SessionRecord } from './sessions.ts';
import type { AccountContext } from './tables.ts';

const credentialOf = (actor: Actor): string | undefined =>
  actor.kind === 'user' ? actor.credential : undefined;

/** A person's view of where they are signed in. */
export class SessionCommands {
  constructor(private readonly context: AccountContext) {}

  /** The caller's own first, and then the newest. */
  list(actor: Actor): SignedIn[] {
    return this.open(actor).map(({ id, device, createdAt, expiresAt }) => ({
      id,
      ...(device !== null && { device }),
      createdAt: isoTime(createdAt),
      ...(expiresAt !== null && { expiresAt: isoTime(expiresAt) }),
      current: id === credentialOf(actor),
    }));
  }

  end(actor: Actor, id: string): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requirePerson(requireUser(tables, actor), 'have sessions');
      const session = tables.sessions.get(id);
      if (session?.user !== user.id) {
        throw new Refusal('not_found', `You have no session ${JSON.stringify(id)}.`);
      }
      if (!session.revoked) emit('credential.revoke', { credential: id, by: user.id });
    });
  }

  /** A page of them to a commit, however many there are. */
  async endOthers(actor: Actor): Promise<void> {
    for (let ended = Infinity; ended > 0;) {
      ended = await this.context.write((emit) => {
        const others = this.unrevoked(actor).filter(({ id }) => id !== credentialOf(actor));
        for (const { id, user } of others) emit('credential.revoke', { credential: id, by: user });
        return others.length;
      });
    }
  }

  private open(actor: Actor): SessionRecord[] {
    const nowMs = this.context.replica.nowMs();
    return this.unrevoked(actor).filter(({ expiresAt }) => nowMs < (expiresAt ?? Infinity));
  }

  private unrevoked(actor: Actor): SessionRecord[] {
    const { tables } = this.context;
    const { id, password } = requirePerson(requireUser(tables, actor), 'have sessions');
    const newest = password
      .stampsInForce()
      .flatMap((stamp) => tables.sessions.openedWith(id, stamp, LIMITS.listedSessions));
    const named = [credentialOf(actor), password.value.keeps].flatMap(
      (credential) => tables.sessions.get(credential ?? '') ?? [],
    );
    const byId = new Map([...named, ...newest].map((session) => [session.id, session]));
    return [...byId.values()]
      .filter((it) => !tables.credentials.isRevoked(it))
      .slice(0, LIMITS.listedSessions);
  }
}
