// Who has which passkey. The log holds only public keys.
//
// A passkey is a change in how its owner signs in, so it stands or falls as an identity that a session
// linked does: it is void with whatever opened that session, and a reset or a personal link ends it.
// A removal is for good, and of concurrent names the higher stamp wins.
import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import type { Passkey } from '../../../shared/protocol/passkeys.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { byStamp, type Grant } from '../accounts/rights/grant.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { UserRecord } from '../accounts/users.ts';
import { anyBody, type EventOf, isoTime } from '../core/events.ts';
import { Register } from '../core/register.ts';

const keySchema = z.object({ credential: z.string(), publicKey: z.string(), domain: z.string() });
/** What an authenticator made, with its bytes in base64url. */
export type PublicKey = z.infer<typeof keySchema>;

const ownBody = anyBody.extend({ user: idSchema });

export const PASSKEY_BODIES = {
  /** Its stamp is the passkey's ID. */
  'passkey.add': ownBody.extend({ ...keySchema.shape, name: z.string(), proof: stampSchema }),
  'passkey.rename': ownBody.extend({ passkey: stampSchema, name: z.string() }),
  /** Ends the sessions that it opened, but for the one that `keeps` names. */
  'passkey.remove': ownBody.extend({ passkey: stampSchema, keeps: idSchema.optional() }),
};

export interface PasskeyRecord extends PublicKey {
  readonly user: UserRecord;
  readonly grant: Grant;
  readonly name: Register<string>;
  /** For each removal, the session that made it. */
  readonly removals: (string | undefined)[];
}

export class Passkeys {
  private readonly byId = new Map<Stamp, PasskeyRecord>();
  private readonly byUser = new Map<string, Set<PasskeyRecord>>();

  constructor(private readonly accounts: Pick<AccountTables, 'users' | 'rights' | 'credentials'>) {
    accounts.credentials.passkeyUpholds = (id, session) => {
      const record = this.byId.get(id);
      const isSpared = record?.removals.every((keeps) => keeps === session);
      return !!isSpared && !!record?.user.password.identities().has(record.grant);
    };
  }

  get wereEverAdded(): boolean {
    return this.byId.size > 0;
  }

  apply(event: EventOf<typeof PASSKEY_BODIES>): void {
    if (event.kind === 'passkey.add') return this.add(event);
    const record = this.byId.get(event.body.passkey);
    if (record?.user.id !== event.body.user) return;
    if (event.kind === 'passkey.rename') return void record.name.set(event.stamp, event.body.name);
    record.removals.push(event.body.keeps);
    this.byUser.get(record.user.id)?.delete(record);
  }

  /** Those that open the account, oldest first. */
  of({ id, password }: UserRecord): PasskeyRecord[] {
    const records = [...(this.byUser.get(id) ?? [])];
    return records
      .filter(({ grant }) => password.identities().has(grant))
      .sort((a, b) => byStamp(a.grant, b.grant));
  }

  describe({ grant, name, domain }: PasskeyRecord): Passkey {
    return { id: grant.stamp, name: name.value, domain, createdAt: isoTime(grant.sentAt) };
  }

  private add(event: EventOf<typeof PASSKEY_BODIES, 'passkey.add'>): void {
    const { users, rights } = this.accounts;
    const { credential, publicKey, domain, name, proof } = event.body;
    const user = users.get(event.body.user);
    if (!user) return;
    const grant = users.holderGrant(event, user);
    rights.proofs.set(event.stamp, grant);
    user.password.add({ kind: 'identity', grant, proof, fromSession: true, isPasskey: true });
    const key = { credential, publicKey, domain };
    const record = { ...key, user, grant, name: new Register(name), removals: [] };
    this.byId.set(event.stamp, record);
    this.byUser.set(user.id, (this.byUser.get(user.id) ?? new Set()).add(record));
  }
}
