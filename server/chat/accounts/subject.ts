import { Context } from '../core/context.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { Access } from './access.ts';
import { Accounts } from './account-commands.ts';
import { CredentialCommands } from './credential-commands.ts';
import { Credentials } from './credentials.ts';
import { ACCOUNT_BODIES } from './events.ts';
import { Invites } from './invites.ts';
import { Issuer } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import { Secrets } from './secrets.ts';
import type { AccountContext, AccountTables } from './tables.ts';
import { Users } from './users.ts';

export interface AccountCommands {
  readonly access: Access;
  readonly accounts: Accounts;
  readonly credentials: CredentialCommands;
}

/** People and bots, and the secrets by which they act. */
export const accountSubject: Subject<
  typeof ACCOUNT_BODIES,
  unknown,
  AccountTables,
  AccountCommands,
  { readonly passwords: PasswordHasher }
> = {
  bodies: ACCOUNT_BODIES,
  isDirectory: true,

  open() {
    const users = new Users();
    return { users, credentials: new Credentials(users) };
  },

  apply({ users, credentials }, event) {
    if (event.kind === 'credential.issue' || event.kind === 'credential.revoke')
      credentials.apply(event);
    else users.apply(event);
  },

  serve(services) {
    const { keys, passwords, randomBytes } = services;
    const context: AccountContext = new Context(services);
    const secrets = new Secrets(keys.credential, randomBytes);
    const issuer = new Issuer(context, secrets, randomBytes);
    const invites = new Invites(context, secrets);
    return {
      access: new Access(context, secrets),
      accounts: new Accounts(context, issuer, invites, passwords),
      credentials: new CredentialCommands(context, issuer, invites),
    };
  },

  /** Users are sent as they are now. A clash of names may change several at once. */
  notices({ users }, { stamp, kind, body }) {
    if (kind !== 'user.create' && kind !== 'user.update') return [];
    return users.names
      .affectedBy(body.user)
      .flatMap((id) => users.get(id) ?? [])
      .map((user) => ({
        stamp,
        event: { kind: 'user.updated', user: users.describe(user) },
        audience: { to: 'everyone' },
      }));
  },

  snapshot: ({ users, credentials }) =>
    [
      ...users
        .all()
        .map((user) => snapshotLine('user', [users.describe(user), user.password.stamp])),
      ...credentials.all().map((each) => snapshotLine('credential', credentials.describe(each))),
    ].sort(),
};
