import { setTimeout as sleep } from 'node:timers/promises';
import { Api, bodyOf } from '../../support/api.ts';
import { inBatches, type Row, timeMs, times } from '../bench.ts';
import { addBots, startWorkspace } from '../causeway.ts';
import { formatCount, pluck } from '../report.ts';
import { StreamClient } from '../stream-client.ts';
import { Tally } from '../tally.ts';
import { CHANNELS } from '../workload.ts';

const PIECE = 'a few more words, ';
const PIECES = 100;
const PAUSE_MS = 100;

export const answers: Row = async (bench) => {
  const [count, readers] = [bench.sized(50), bench.sized(1000)];

  const [runs] = await bench.repeat(async () => {
    const {
      replicas: [replica],
      authors,
    } = await startWorkspace(bench, 1);
    const tokens = await addBots(replica, readers, 'reader');
    const tally = new Tally();
    await inBatches(readers, async (index) => {
      const reader = await StreamClient.open(replica.url, tokens[index], undefined, {
        answers: true,
      });
      reader.onParts = tally.add;
    });

    async function write(index: number) {
      const bot = new Api(replica.url, authors[index % authors.length]);
      const { message } = await bodyOf(
        bot.post(`/v1/channels/${CHANNELS[index % CHANNELS.length]}/answers`),
      );
      const startMs = performance.now();
      for (let piece = 1; piece <= PIECES; piece++) {
        await bodyOf(bot.patch(`/v1/answers/${message.id}`, { text: PIECE }));
        await sleep(Math.max(0, startMs + piece * PAUSE_MS - performance.now()));
      }
      return () => bodyOf(bot.post(`/v1/answers/${message.id}/end`));
    }

    const before = await replica.probe();
    const elapsedMs = await timeMs(async () => {
      const allRead = tally.next(count * PIECES * PIECE.length * readers);
      const [ends] = await Promise.all([Promise.all(times(count, write)), allRead]);
      await Promise.all(ends.map((end) => end()));
    });
    const cpuMs = (await replica.probe()).cpuMs - before.cpuMs;
    // By the time that it was meant to take, so that a slow load cannot flatter it.
    return { cores: cpuMs / (PIECES * PAUSE_MS), seconds: elapsedMs / 1000 };
  });

  return {
    method:
      `${count} answers at once, each given ${PIECE.length} characters every ${PAUSE_MS} ms over HTTP, ` +
      `for ${(PIECES * PAUSE_MS) / 1000} s. ${formatCount(readers)} readers, each its own account, are sent ` +
      "every character. The replica's process CPU, starts and ends included, is divided by that time.",
    figures: [
      { label: 'Cores used', values: pluck(runs, 'cores'), atMost: 0.5 },
      { label: 'Seconds taken', values: pluck(runs, 'seconds') },
    ],
  };
};
