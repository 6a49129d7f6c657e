import { randomBytes } from 'node:crypto';
import type { User } from '../../shared/protocol/accounts.ts';
import { Api, bodyOf } from './api.ts';

/** Drawn for each test file, so that files which happen to reuse a port can never link. */
export const TEST_KEY = randomBytes(24).toString('hex');
export const PASSWORD = 'a test password';

/** A replica under test, in this process or in its own. */
export interface TestReplica {
  readonly url: string;
  readonly dataDir: string;
  readonly operator: Api;
}

export type Account = Api & { token: string; user: User };

const account = (url: string, { token, user }: { token: string; user: User }): Account =>
  Object.assign(new Api(url), { token, user });

export async function addBot({ url, operator }: TestReplica, name = 'bot') {
  return account(url, await bodyOf(operator.post('/v1/bots', { name })));
}

export function invite({ operator }: TestReplica, { admin = false } = {}) {
  return bodyOf(operator.post('/v1/invites', { admin })) as Promise<{
    secret: string;
    url: string;
  }>;
}

export async function addPerson(replica: TestReplica, name: string, { admin = false } = {}) {
  const { secret } = await invite(replica, { admin });
  const form = { invite: secret, name, password: PASSWORD };
  return account(replica.url, await bodyOf(new Api(replica.url).post('/v1/accounts', form)));
}
