import assert from 'node:assert';
import { inBatches, type Row } from '../bench.ts';
import { addBots, residentAtRestMb, startWorkspace } from '../causeway.ts';
import { formatCount, pluck } from '../report.ts';
import { StreamClient } from '../stream-client.ts';

export const idle: Row = async (bench) => {
  const [count, accounts] = [bench.sized(10_000), bench.sized(1000)];

  const [runs] = await bench.repeat(async () => {
    const [replica] = (await startWorkspace(bench, 1)).replicas;
    const tokens = await addBots(replica, accounts, 'reader');
    const { residentMb: beforeMb } = await replica.probe();
    const open = (index: number) => StreamClient.open(replica.url, tokens[index % accounts]);
    const clients = await inBatches(count, open);
    const afterMb = await residentAtRestMb(replica);
    assert(
      clients.every(({ isOpen }) => isOpen),
      'The replica dropped a client',
    );
    return { beforeMb, afterMb };
  });

  return {
    method:
      `${formatCount(count)} streams of ${formatCount(accounts)} accounts, ` +
      'each subscribed to every channel, on one replica.',
    figures: [
      { label: 'Resident memory, MB', values: pluck(runs, 'afterMb'), atMost: 400 },
      { label: 'Before they came, MB', values: pluck(runs, 'beforeMb') },
    ],
  };
};
