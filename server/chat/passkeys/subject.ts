import type { AccountCommands } from '../accounts/subject.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import { did } from '../core/deeds.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import type { WorkspaceTables } from '../workspace/settings.ts';
import { PasskeyCommands } from './passkey-commands.ts';
import { PASSKEY_BODIES, Passkeys } from './passkeys.ts';

/** Passkeys, and who must have one. Their challenges and signatures are for server/api/passkeys. */
export const passkeySubject: Subject<
  typeof PASSKEY_BODIES,
  AccountTables & WorkspaceTables,
  { readonly passkeys: Passkeys },
  { readonly passkeys: PasskeyCommands },
  Pick<AccountCommands, 'accounts' | 'sessions'>
> = {
  bodies: PASSKEY_BODIES,
  audiences: {
    'passkey.add': ({ user }) => ({
      to: 'everyone',
      secrets: ['credential', 'publicKey', 'name'],
      exceptFor: user,
    }),
    'passkey.rename': 'person',
    'passkey.remove': 'everyone',
  },
  audited: {
    'passkey.add': ({ user }) => did('access', 'passkey.add', user)`added a passkey`,
    'passkey.rename': false,
    'passkey.remove': ({ user }) => did('access', 'passkey.remove', user)`removed a passkey`,
  },
  revoking: ['passkey.remove'],
  isDirectory: true,
  open: ({ users, rights, credentials }) => ({
    passkeys: new Passkeys({ users, rights, credentials }),
  }),
  apply: ({ passkeys }, event) => passkeys.apply(event),
  serve: (services) => ({
    passkeys: new PasskeyCommands(new Context(services), services.accounts, services.sessions),
  }),
  snapshot: ({ users, passkeys }) =>
    users
      .page('', Infinity)
      .flatMap((user) => passkeys.of(user))
      .map((each) => snapshotLine('passkey', [each.user.id, passkeys.describe(each)])),
};
