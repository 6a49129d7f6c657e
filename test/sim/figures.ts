import { LIMITS } from '../../shared/protocol/limits.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { World } from './world.ts';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const isEvents = (text) => text.startsWith('{"type":"events"');

/** 25 replicas, 100 ms links, 50 posts a second at random replicas for 20 s. */
export async function measureBroadcast(seed: number) {
  const [replicas, posts, gapMs, warmAfterPosts] = [25, 1000, 20, 250];
  const world = new World(seed);
  const { network, timeline, checker, random } = world;
  network.weather.delayMs = 100;
  const machines = await world.startMesh(replicas);
  await timeline.run(30_000);

  let frames = 0;
  const copies = new Map();
  network.onSend = (_from, _to, text) => {
    frames++;
    if (!isEvents(text)) return;
    for (const { stamp } of JSON.parse(text).events)
      copies.set(stamp, (copies.get(stamp) ?? 0) + 1);
  };
  for (let post = 0; post < posts; post++) {
    void random.pick(machines).write('x'.repeat(120));
    await timeline.run(gapMs);
  }
  await world.converge();
  world.close();

  const spreadsMs = [...checker.events.values()].map(
    ({ writtenAtMs, storedAtMs }) => Math.max(...storedAtMs.values()) - writtenAtMs,
  );
  const warm = [...checker.events.keys()].slice(warmAfterPosts);
  return {
    posts: checker.events.size,
    medianMs: Math.round(median(spreadsMs)),
    worstMs: Math.round(Math.max(...spreadsMs)),
    framesPerPost: frames / posts,
    warmCopies:
      warm.reduce((sum, stamp) => sum + copies.get(stamp), 0) / warm.length / (replicas - 1),
  };
}

/** 200 replicas join through one contact. Then 70% of them, the contact too, lose power at once. */
export async function measureMassFailure(seed: number) {
  const world = new World(seed);
  const { timeline, random } = world;
  world.network.weather.delayMs = 20;
  const [contact] = await world.startMesh(200);
  await timeline.run(5000);
  const mostLinks = () =>
    Math.max(...world.running.map((machine) => world.linksOf(machine).length));
  const mostLinksBefore = mostLinks();

  contact.crash({ powerCut: true });
  while (world.running.length > 60) random.pick(world.running).crash({ powerCut: true });
  const failedAtMs = timeline.nowMs;
  for (const machine of world.running) void machine.write();
  await timeline.run(1);
  await world.converge();
  const convergedMs = Math.round(timeline.nowMs - failedAtMs);
  await timeline.run(5000);

  const figures = {
    events: world.checker.events.size,
    convergedMs,
    mostLinksBefore,
    mostLinksAfter: mostLinks(),
    mostAddresses: Math.max(...world.running.map(({ replica }) => replica.addresses().length)),
  };
  world.close();
  return figures;
}

/** The log of this many origins, each of which wrote once, after the one before. */
export function pastRuns(random, count: number) {
  let deps = {};
  return Array.from({ length: count }, (_, ms) => {
    const origin = random.base36(16);
    const stamp = formatStamp({ ms, counter: 0 }, origin);
    const event = { stamp, seq: 1, deps, sentAt: ms, kind: 'note', body: '""' };
    deps = { [origin]: 1 };
    return event;
  });
}

/** Three replicas whose log holds this many past origins, each of which wrote once. */
export async function measureOverhead(pastOrigins: number) {
  const world = new World(1);
  const { network, timeline, random } = world;
  // These origins lived before the run, so the checker has no record to judge them by.
  world.checker.delivered = () => {};
  const machines = await world.startWired(['a', 'b', 'c']);
  machines[0].replica.merge(pastRuns(random, pastOrigins));
  await timeline.runUntil(() => machines.every(({ replica }) => replica.log.count === pastOrigins));
  await timeline.run(5000);

  const bytes = { events: [], heartbeat: [] };
  network.onSend = (_from, _to, text) => bytes[JSON.parse(text).type]?.push(text.length);
  for (let post = 0; post < 300; post++) {
    void machines[post % 3].write('x'.repeat(120));
    await timeline.run(50);
  }
  world.close();
  const mean = (sizes) => Math.round(sizes.reduce((sum, size) => sum + size) / sizes.length);
  return {
    bytesPerEvent: mean(bytes.events),
    largestEvent: Math.max(...bytes.events),
    bytesPerHeartbeat: mean(bytes.heartbeat),
  };
}

export async function printFigures() {
  const table = async (title, keys, measure) => {
    const rows = {};
    for (const key of keys) rows[key] = await measure(key);
    console.log(title);
    console.table(rows);
  };
  const seeds = (count) => Array.from({ length: count }, (_, index) => index + 1);
  await table(`Broadcast over ${LIMITS.links} links, by seed`, seeds(10), measureBroadcast);
  await table('Mass failure, by seed', seeds(3), measureMassFailure);
  await table('Overhead, by past origins', [5, 5000], measureOverhead);
}
