import { expect } from 'vitest';
import { inspect } from '../../server/operator/repair/inspect.ts';
import type { TestReplica } from './accounts.ts';
import { chatView } from './chat-view.ts';

/** Equal logs with nothing held, equal chat, and each equal to a rebuild from its own log. */
export async function expectConverged(...replicas: TestReplica[]) {
  const summaries = async () => {
    const statuses = await Promise.all(replicas.map(({ operator }) => operator.status()));
    return [...new Set(statuses.map(({ digest, events, held }) => `${events} ${digest} ${held}`))];
  };
  await expect.poll(summaries).toEqual([expect.stringMatching(/ 0$/)]);

  const [first, ...others] = await Promise.all(replicas.map(({ operator }) => chatView(operator)));
  for (const view of others) expect(view).toEqual(first);
  for (const { dataDir } of replicas) {
    expect((await inspect(dataDir)).problems).toBeUndefined();
  }
}

export async function expectLinked({ operator }: TestReplica, links: number) {
  await expect.poll(async () => (await operator.status()).peers.length).toBe(links);
}
