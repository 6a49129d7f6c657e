import { expect } from 'vitest';
import { withSnapshot } from '../../server/runtime/snapshot.ts';
import { findDamage } from '../../server/runtime/verify.ts';
import type { TestReplica } from './accounts.ts';
import { bodyOf, type Api } from './api.ts';

/** All that the operator can see of the chat. */
async function viewOf(operator: Api) {
  const { users } = await bodyOf(operator.get('/v1/users'));
  const { channels } = await bodyOf(operator.get('/v1/channels'));
  const histories = await Promise.all(channels.map(({ id }) => operator.history(id)));
  return { users, channels, histories };
}

/** Equal logs with nothing held, equal chat, and each equal to a rebuild from its own log. */
export async function expectConverged(...replicas: TestReplica[]) {
  const summaries = async () => {
    const statuses = await Promise.all(replicas.map(({ operator }) => operator.status()));
    return [...new Set(statuses.map(({ digest, events, held }) => `${events} ${digest} ${held}`))];
  };
  await expect.poll(summaries).toEqual([expect.stringMatching(/ 0$/)]);

  const [first, ...others] = await Promise.all(replicas.map(({ operator }) => viewOf(operator)));
  for (const view of others) expect(view).toEqual(first);
  for (const { dataDir } of replicas) {
    expect(await withSnapshot(dataDir, ({ db }) => findDamage(db))).toBeUndefined();
  }
}

export async function expectLinked({ operator }: TestReplica, links: number) {
  await expect.poll(async () => (await operator.status()).peers.length).toBe(links);
}
