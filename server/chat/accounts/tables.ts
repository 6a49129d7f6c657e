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

export type AccountContext = Context<AccountTables, typeof ACCOUNT_BODIES>;
