import { Cursors } from '../../../../server/replica/cursors.ts';
import { deriveKeys } from '../../../../server/crypto/workspace-keys.ts';
import { timeOf } from '../../../../shared/time/stamp.ts';
import { TEST_KEY } from '../../../support/accounts.ts';
import { Api } from '../../../support/api.ts';
import { tempDir } from '../../../support/cleanup.ts';
import { tokenOf } from '../../aged/history.ts';
import { type Aged, copyAged } from '../../aged/workspace.ts';
import type { Bench } from '../../bench.ts';
import { searchOwedMs, startReplica } from '../../causeway.ts';
import { StreamClient } from '../../stream-client.ts';

export type Site = Awaited<ReturnType<typeof openSite>>;

/** A replica that serves its own copy of an aged workspace. */
export async function openSite(bench: Bench, aged: Aged) {
  const replica = await startReplica(bench, { dataDir: copyAged(aged, tempDir()) });
  await searchOwedMs([replica]);
  const cursors = new Cursors(deriveKeys(TEST_KEY).cursor, undefined!);
  const person = (index: number) => new Api(replica.url, tokenOf(index % aged.people));
  return {
    aged,
    replica,
    person,
    beforeThread: cursors.encode({ heads: aged.beforeThread, time: timeOf(aged.thread) }),
    cursor: async () => (await person(0).get('/v1/me')).cursor,

    /** Resumes a stream from `since`, until it has been sent this message. */
    async resume(index: number, since: string, lastId: string) {
      const client = await StreamClient.open(replica.url, tokenOf(index), undefined, {
        since,
        until: lastId,
      });
      await client.reached;
      client.close();
    },

    /** What the replica spends on `work`, its longest stall, and how far its memory grows. */
    async watch(work: () => Promise<unknown>) {
      const before = await replica.probe();
      replica.watch();
      await work();
      const { cpuMs, longestStallMs, peakMb } = await replica.probe();
      return { cpuMs: cpuMs - before.cpuMs, longestStallMs, growth: peakMb / before.residentMb };
    },
  };
}
