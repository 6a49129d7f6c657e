import { Context } from '../core/context.ts';
import type { Notice } from '../core/notices.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { Access } from './access.ts';
import { Accounts } from './account-commands.ts';
import { CredentialCommands } from './credential-commands.ts';
import { Credentials } from './credentials.ts';
import { ACCOUNT_DEEDS } from './deeds.ts';
import { ACCOUNT_BODIES, type AccountEvent } from './events.ts';
import { IdentityCommands } from './identity-commands.ts';
import { Invites, PersonalLinks } from './invites.ts';
import { Issuer, Secrets } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import { Rights } from './rights/right.ts';
import { SessionCommands } from './session-commands.ts';
import { Sessions } from './sessions.ts';
import type { AccountContext, AccountTables } from './tables.ts';
import { Users } from './users.ts';
import { WaysIn } from './ways-in.ts';

export interface AccountCommands {
  readonly access: Access;
  readonly accounts: Accounts;
  readonly credentials: CredentialCommands;
  readonly sessions: SessionCommands;
  readonly personalLinks: PersonalLinks;
  readonly identities: IdentityCommands;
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
  audiences: {
    'user.create': ({ user }) => ({ to: 'everyone', secrets: ['passwordHash'], exceptFor: user }),
    'user.password': ({ user }) => ({ to: 'everyone', secrets: ['passwordHash'], exceptFor: user }),
    'user.update': 'everyone',
    'user.profile': 'everyone',
    'user.link': () => ({ to: 'everyone', secrets: ['hash'] }),
    'user.identity': () => ({ to: 'everyone', secrets: ['issuer', 'subject'] }),
    'user.unlink': 'everyone',
    'credential.issue': ({ kind }) =>
      kind === 'session' ? { to: 'nobody' } : { to: 'everyone', secrets: ['hash'] },
    'site.session': 'nobody',
    'credential.revoke': 'everyone',
    'guest.create': ({ user }) => ({ to: 'everyone', secrets: ['passwordHash'], exceptFor: user }),
    'guest.invite': () => ({ to: 'everyone', secrets: ['hash'] }),
    'guest.update': 'everyone',
    'reader.issue': () => ({ to: 'everyone', secrets: ['hash'] }),
    'agent.issue': 'nobody',
  },
  audited: ACCOUNT_DEEDS,
  revoking: [
    'user.update',
    'user.password',
    'user.identity',
    'user.unlink',
    'credential.revoke',
    'guest.create',
    'guest.update',
  ],
  isDirectory: true,
  tables: { sessions: 'id' },

  open({ db, sql, log }) {
    const rights = new Rights(log);
    const users = new Users(rights);
    const sessions = new Sessions(sql);
    const credentials = new Credentials(users, sessions, rights, () => db.inTransaction);
    return { rights, users, sessions, credentials, waysIn: new WaysIn(users, rights) };
  },

  apply({ users, credentials, waysIn }, event) {
    switch (event.kind) {
      case 'user.create':
      case 'guest.create':
        return credentials.admit(event, users.create(event));
      case 'user.update':
        return users.update(event);
      case 'guest.update':
        return users.updateGuest(event);
      case 'user.password':
        return waysIn.setPassword(event);
      case 'user.profile':
        return users.setProfile(event);
      case 'user.link':
        return waysIn.addLink(event);
      case 'user.identity':
        return waysIn.addIdentity(event);
      case 'user.unlink':
        return waysIn.unlink(event);
      case 'credential.issue':
      case 'guest.invite':
      case 'reader.issue':
      case 'agent.issue':
      case 'site.session':
        return credentials.issue(event);
      case 'credential.revoke':
        return credentials.revoke(event);
    }
  },

  isOnDisk: ({ credentials }, { body }) =>
    'credential' in body && !credentials.issued(body.credential),

  serve(services) {
    const { keys, passwords, randomBytes } = services;
    // Commands run once every subject is open, so the access rule has its channels.
    const context = new Context(services) as unknown as AccountContext;
    const secrets = new Secrets(keys.credential, randomBytes);
    const issuer = new Issuer(context, secrets, randomBytes);
    const invites = new Invites(context, secrets);
    const personalLinks = new PersonalLinks(context, issuer, passwords);
    return {
      access: new Access(context, secrets),
      accounts: new Accounts(context, issuer, invites, passwords),
      credentials: new CredentialCommands(context, issuer, invites),
      sessions: new SessionCommands(context, issuer),
      personalLinks,
      identities: new IdentityCommands(context, issuer, invites, personalLinks),
    };
  },

  notices,

  *snapshot({ users, credentials, waysIn }) {
    for (const user of users.page('', Infinity)) {
      yield snapshotLine('user', [
        users.describe(user),
        user.password.stamp,
        ...[...(user.confinedTo ?? [])].sort(),
      ]);
      for (const each of waysIn.identitiesOf(user)) yield snapshotLine('identity', [user.id, each]);
    }
    const issued = credentials.allIssued().map((each) => credentials.describe(each));
    yield* issued.map((each) => snapshotLine('credential', each)).sort();
    for (const each of waysIn.describeLinks()) yield snapshotLine('link', each);
    for (const each of users.voided()) yield snapshotLine('voided', each);
  },
};

/** Users are sent as they are now. A clash of names may change several at once. */
function notices({ users, rights }: AccountTables, { stamp, kind, body }: AccountEvent): Notice[] {
  switch (kind) {
    case 'user.create':
    case 'guest.create':
      return users.names.affectedBy(body.user).flatMap((id) => users.accessNotices(stamp, id));
    case 'user.update':
    case 'guest.update':
      return [...users.accessNotices(stamp, body.user), ...rights.notices(stamp)];
    case 'user.profile':
      return users.notices(stamp, body.user);
    case 'credential.issue':
    case 'reader.issue':
    case 'credential.revoke': {
      // This may be the event that shows the account just before it to be void.
      const user = users.get(kind === 'credential.revoke' ? body.by : body.user);
      return user?.created.isVoid && !user.active.value ? users.accessNotices(stamp, user.id) : [];
    }
    default:
      return [];
  }
}
