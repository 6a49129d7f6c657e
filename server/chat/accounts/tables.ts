import type { Context } from '../core/context.ts';
import type { Credentials } from './credentials.ts';
import type { ACCOUNT_BODIES } from './events.ts';
import type { Users } from './users.ts';

export interface AccountTables {
  readonly users: Users;
  readonly credentials: Credentials;
}

export type AccountContext = Context<AccountTables, typeof ACCOUNT_BODIES>;
