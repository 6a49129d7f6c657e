import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { databasePath } from '../../../server/runtime/data-folder.ts';
import { bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { startProxy } from '../../support/proxy.ts';
import { agedWorkspace, copyAged } from '../aged/workspace.ts';
import { type Row, timeMs } from '../bench.ts';
import { eventsOf, type Replica, searchOwedMs, startReplica } from '../causeway.ts';
import { formatCount } from '../report.ts';

const SHARE = 20;
const STALL_MS = 100;

async function until(holds: () => Promise<boolean>) {
  while (!(await holds())) await sleep(50);
}

const lastIn = async ({ operator }: Replica, channel: string) =>
  (await operator.get(`/v1/channels/${channel}/messages?limit=1`)).body.messages?.[0]?.id;

export const sites: Row = async (bench) => {
  const aged = await agedWorkspace(bench.options.size);
  const shore = await startReplica(bench, { name: 'shore', dataDir: copyAged(aged, tempDir()) });
  await searchOwedMs([shore]);
  const { operator } = shore;
  const everyNth = ({ id }, index: number) => (index % SHARE === SHARE - 1 ? id : []);
  const all = (await bodyOf(operator.get('/v1/channels'))).channels.filter(
    ({ kind }) => kind !== 'direct',
  );
  const { users } = await bodyOf(operator.get('/v1/users'));
  const lists = {
    channels: all.flatMap(everyNth),
    people: users.filter(({ bot }) => !bot).flatMap(everyNth),
  };

  async function firstSync(name: string, request: object) {
    const { key } = await bodyOf(operator.post('/v1/sites', { name, ...request }));
    const relay = await startProxy(shore);
    const events = await eventsOf(shore);
    const site = await startReplica(bench, { name, key, args: ['--metered-peer', relay.url] });
    const ms = await timeMs(() => until(async () => (await eventsOf(site)) >= events));
    return { site, ms, events, bytes: relay.carried.bytes };
  }
  const bare = await firstSync('bare', {});
  await bare.site.stop();
  const { site, ms, events, bytes } = await firstSync('ship', lists);
  await searchOwedMs([site]);
  const diskOf = ({ dataDir }: Replica) => statSync(databasePath(dataDir)).size / 1e6;
  const disk = diskOf(site);

  const others = all.filter(({ id }) => !lists.channels.includes(id));
  const lasts = await Promise.all(others.map(({ id }) => lastIn(shore, id)));
  // The one with the latest message, so that the review has to reach the end of the log.
  const last = lasts.filter(Boolean).sort().at(-1);
  const { id: channel } = others[lasts.indexOf(last)];
  for (const replica of [shore, site]) replica.watch();
  const moreMs = await timeMs(async () => {
    await bodyOf(operator.post('/v1/sites/ship/allow', { channels: [channel] }));
    await until(async () => (await lastIn(site, channel)) === last);
  });
  const [ashore, aboard] = [await shore.probe(), await site.probe()];
  const messages = (await site.operator.history(channel)).length;
  return {
    method:
      `A site with every ${SHARE}th channel and person of the aged workspace, which has ` +
      `${formatCount(events)} events, over a metered link on loopback, once. It is then given the channel that was last written in.`,
    figures: [
      {
        label: 'A site with empty lists: bytes for each event',
        values: [bare.bytes / bare.events],
        atMost: 15,
      },
      { label: 'First sync, s', values: [ms / 1000] },
      { label: 'First sync, MB', values: [bytes / 1e6] },
      { label: 'Its database, MB', values: [disk] },
      { label: "A full replica's, MB", values: [diskOf(shore)] },
      {
        label: `One more channel, of ${formatCount(messages)} messages, s`,
        values: [moreMs / 1000],
      },
      {
        label: '  longest stall at the full replica, ms',
        values: [ashore.longestStallMs],
        atMost: STALL_MS,
      },
      {
        label: '  longest stall at the site, ms',
        values: [aboard.longestStallMs],
        atMost: STALL_MS,
      },
    ],
  };
};
