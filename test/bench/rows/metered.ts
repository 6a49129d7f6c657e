import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildOf, present, RELEASES, type Build } from '../../release/builds.ts';
import { Api, bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { startProxy } from '../../support/proxy.ts';
import { openStream } from '../../support/stream.ts';
import { until } from '../../support/until.ts';
import { type Bench, inBatches, type Row, timeMs, times } from '../bench.ts';
import { addBots, eventsOf, type Replica, startReplica } from '../causeway.ts';
import { formatCount } from '../report.ts';
import { StreamClient } from '../stream-client.ts';
import { CHANNELS, makeText } from '../workload.ts';

const PEOPLE = 180;
const ROOMS = CHANNELS.slice(0, 10);
/** The time between a metered link's heartbeats, so that every window has one each way. */
const WINDOW_MS = 55_000;
const MESSAGES_IN_WINDOW = 4;
const READERS = 3;
const [KBITS, ROUND_TRIP_MS] = [64, 700];

const anyOf = <T>(items: T[]) => items[Math.floor(Math.random() * items.length)];

async function say({ url }: Replica, token: string, channel: string) {
  return new Api(url, token).say(makeText().slice(0, 80), { channel, key: randomUUID() });
}

function read({ url }: Replica, token: string, channel: string) {
  return bodyOf(new Api(url, token).put(`/v1/channels/${channel}/read`, {}));
}

/** Two replicas of one build, with the counting relay between them. */
async function startSites(bench: Bench, build: Build) {
  const shore = await startReplica(bench, { name: 'shore', build, args: ['--no-discover'] });
  await Promise.all(ROOMS.map((name) => bodyOf(shore.operator.post('/v1/channels', { name }))));
  const people = await addBots(shore, PEOPLE, 'person');
  const relay = await startProxy(shore);
  const args = [build === present ? '--metered-peer' : '--peer', relay.url, '--no-discover'];
  const ship = await startReplica(bench, { name: 'ship', build, dataDir: tempDir(), args });
  const catchUp = async () => {
    const events = await eventsOf(shore);
    while ((await eventsOf(ship)) < events) await sleep(250);
  };
  const bytesOf = async (work: () => Promise<unknown>) => {
    const before = relay.carried.bytes;
    await work();
    return relay.carried.bytes - before;
  };
  await catchUp();
  return { shore, ship, people, relay, catchUp, bytesOf };
}

async function measureTalk(bench: Bench, build: Build) {
  const { shore, ship, people, bytesOf } = await startSites(bench, build);
  const sides = [shore, ship];
  await inBatches(PEOPLE, (index) => StreamClient.open(sides[index % 2].url, people[index], []));
  const pages = await Promise.all(
    sides.map(({ url }, side) => openStream({ url, token: people[side] }, { presence: true })),
  );
  const [channel] = ROOMS;
  const converse = async (turn: number) => {
    const [writer, reader] = [turn % 2, 1 - (turn % 2)];
    for (let notices = 0; notices < 3; notices++) {
      pages[writer].send({ type: 'typing', channel });
      await sleep(1100);
    }
    const { text } = await say(sides[writer], people[writer], channel);
    await read(sides[writer], people[writer], channel);
    await until('the message is shown', () => pages[reader].texts.includes(text));
    await read(sides[reader], people[reader], channel);
  };
  const window = (act: (turn: number) => Promise<unknown>) =>
    bytesOf(async () => {
      for (let turn = 0; turn < MESSAGES_IN_WINDOW; turn++) {
        await Promise.all([act(turn), sleep(WINDOW_MS / MESSAGES_IN_WINDOW)]);
      }
    });

  // The first heartbeat after a catch-up finds no other in the compressor's memory.
  await sleep(WINDOW_MS + 5000);
  const idle = await window(async () => {});
  const unread = await window((turn) => say(sides[turn % 2], people[turn % 2], channel));
  const conversation = await window(converse);
  return {
    idleKb: (idle * 3600) / WINDOW_MS,
    unread: (unread - idle) / MESSAGES_IN_WINDOW,
    conversation: (conversation - idle) / MESSAGES_IN_WINDOW,
  };
}

async function measureCatchUp(bench: Bench, build: Build, count: number) {
  const { shore, people, relay, catchUp, bytesOf } = await startSites(bench, build);
  const writeApart = async (messages: number, readers: number) => {
    relay.cut();
    const fill = async (channel: string) => {
      for (let written = 0; written < messages / ROOMS.length; written++) {
        await say(shore, anyOf(people), channel);
        await Promise.all(times(readers, () => read(shore, anyOf(people), channel)));
      }
    };
    await Promise.all(ROOMS.map(fill));
  };
  const reconnect = () => (relay.heal(), catchUp());

  await writeApart(count / 3, 0);
  const history = (await bytesOf(reconnect)) / (count / 3);

  const before = await eventsOf(shore);
  await writeApart(count, READERS);
  const markers = (await eventsOf(shore)) - before - count;
  // A release would take a quarter of an hour, so its time is worked out from its bytes.
  if (build !== present)
    return { history, markers, seconds: (await bytesOf(reconnect)) / (125 * KBITS) };
  relay.heal();
  relay.throttle(KBITS);
  relay.delay(ROUND_TRIP_MS / 2);
  const { connections } = relay.carried;
  await until('the ship dials', () => relay.carried.connections > connections);
  return { history, markers, seconds: (await timeMs(catchUp)) / 1000 };
}

export const metered: Row = async (bench) => {
  const { name, commit } = RELEASES.find((release) => release.name === '1.1.0')!;
  const count = bench.sized(4500);
  const measure = async (build: Build) => {
    const [talk, catchUp] = await Promise.all([
      measureTalk(bench, build),
      measureCatchUp(bench, build, count),
    ]);
    return { ...talk, ...catchUp };
  };
  const [now, then] = await Promise.all([measure(present), buildOf(commit).then(measure)]);
  const figures = (label: string, key: keyof typeof now, atMost: number) => [
    { label, values: [now[key]], atMost },
    { label: `  the same with ${name}`, values: [then[key]] },
  ];
  return {
    method:
      `TCP payload both ways, through a counting relay, once. ${name} has an ordinary link. Each ` +
      `of the first three is measured for ${WINDOW_MS / 1000} s. Messages have 80 characters of ` +
      `made-up words, and a random UUID as key. The backlog is ${formatCount(count)} messages and ` +
      `${formatCount(now.markers)} read markers, at ${KBITS} kbit/s with a round trip of ` +
      `${ROUND_TRIP_MS} ms, timed from the dial. For ${name} it is its bytes at that rate.`,
    figures: [
      ...figures(`Idle with ${PEOPLE} connected, KB an hour`, 'idleKb', 20),
      ...figures('A message that nobody reads, bytes above idle', 'unread', 300),
      ...figures('With two pages typing and reading', 'conversation', 450),
      ...figures('History, bytes for each message', 'history', 120),
      ...figures('The backlog, seconds', 'seconds', 120),
    ],
  };
};
