import type { AccessFacts } from '../core/access.ts';
import type { Context } from '../core/context.ts';
import type { Credentials } from './credentials.ts';
import type { ACCOUNT_BODIES } from './events.ts';
import type { Rights } from './rights/right.ts';
import type { Sessions } from './sessions.ts';
import type { Users } from './users.ts';
import type { WaysIn } from './ways-in.ts';

export interface AccountTables {
  readonly rights: Rights;
  readonly users: Users;
  readonly sessions: Sessions;
  readonly waysIn: WaysIn;
  readonly credentials: Credentials;
}

/** Whom a guest may know of is for the access rule to say, which goes by channels too. */
export type PeopleFacts = AccountTables & Pick<AccessFacts, 'channels'>;

export type AccountContext = Context<PeopleFacts, typeof ACCOUNT_BODIES>;
