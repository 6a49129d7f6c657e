import { afterEach, beforeEach, expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { World } from './world.ts';

let world: World;
beforeEach(() => void (world = new World(1)));
afterEach(() => world.close());

const until = async (condition, limitMs?) =>
  expect(await world.timeline.runUntil(condition, limitMs, 100)).toBe(true);
const linkCounts = () => world.running.map((machine) => world.linksOf(machine).length);

async function everyoneWrites() {
  await world.timeline.finish(Promise.all(world.running.map((machine) => machine.write())));
}

test('the halves of a long partition refill their links, then find each other again', async () => {
  const machines = await world.startMesh(12);
  await world.timeline.run(3000);
  world.network.isolate(...machines.slice(0, 6));
  await world.timeline.run(70_000);
  expect(Math.min(...linkCounts())).toBeGreaterThanOrEqual(LIMITS.links);
  await everyoneWrites();

  world.network.heal();
  await world.converge(16_000);
  await world.timeline.run(16_000);
  expect(world.isConnected()).toBe(true);
  expect(Math.max(...linkCounts())).toBeLessThanOrEqual(LIMITS.maxLinks);
});

test.each([1000, 10_000, 80_000])('a link is back within 5 s of a %i ms outage', async (ms) => {
  const [a, b] = await world.startWired(['a', 'b']);
  world.network.cut(a, b);
  await everyoneWrites();
  await world.timeline.run(ms);
  world.network.heal();
  await until(() => world.checker.haveSameEvents([a, b]) && world.isConnected(), 5000);
});

test('a link that works one way only is counted by neither end', async () => {
  const [a, b] = await world.startWired(['a', 'b']);
  await world.timeline.run(2000);
  world.network.cutOneWay(a, b);
  await until(() => a.replica.isCutOff() && b.replica.isCutOff(), 4200);
});

test('a link with two seconds of delay each way comes up once and stays', async () => {
  world.network.weather.delayMs = 2000;
  const [a, b] = await world.startWired(['a', 'b']);
  await world.timeline.run(40_000);
  const hellos = [];
  world.network.onSend = (_from, _to, text) => text.includes('"hello"') && hellos.push(text);
  await world.timeline.run(30_000);
  expect(hellos).toEqual([]);
  expect([a.run.closers.size, b.run.closers.size]).toEqual([1, 1]);
});

test('two replicas that dial each other keep one link, and one that dials itself stops', async () => {
  const [a, b] = [world.add(), world.add()];
  a.config.contacts = b.config.contacts = [a, b];
  a.start();
  b.start();
  await world.timeline.run(3000);
  const hellos = [];
  world.network.onSend = (_from, _to, text) => text.includes('"hello"') && hellos.push(text);
  await world.timeline.run(30_000);
  expect(hellos).toEqual([]);
  expect([a.run.closers.size, b.run.closers.size]).toEqual([1, 1]);
  expect(a.replica.status().warnings).toEqual([]);
});

test('a contact that first leads back to the dialler is tried again', async () => {
  const [a, b] = [world.add().start(), world.add()];
  const balancer = { address: 'ws://balancer' };
  const dial = world.network.dial.bind(world.network);
  const targets = [b, b];
  world.network.dial = (run, address, attach) =>
    dial(
      run,
      address,
      attach,
      false,
      address === balancer.address ? (targets.pop() ?? a) : undefined,
    );
  b.config.contacts = [balancer];
  b.start();
  await until(() => world.isConnected(), 10_000);
  expect(targets).toEqual([]);
});

test('a hub keeps every replica that can reach nobody else', async () => {
  const hub = world.add().start();
  for (let count = 0; count < 12; count++) {
    const laptop = world.add({ contacts: [hub] });
    laptop.isDiallable = false;
    laptop.start();
  }
  await world.timeline.run(10_000);
  expect(world.linksOf(hub)).toHaveLength(12);
  await everyoneWrites();
  await world.converge(1000);
});

test('a restarted replica finds the rest without its contact', async () => {
  const [contact, restarted] = await world.startMesh(4);
  await world.timeline.run(1000);
  restarted.stop();
  contact.stop();
  restarted.isDiallable = false;
  restarted.start();
  await until(() => world.linksOf(restarted).length === 2, 1000);
});

test('a few servers with many laptops stop trading links', async () => {
  const [first] = await world.startMesh(5);
  for (let count = 0; count < 10; count++) {
    const laptop = world.add({ contacts: [first] });
    laptop.isDiallable = false;
    laptop.start();
  }
  await world.timeline.run(25_000);
  let hellos = 0;
  world.network.onSend = (_from, _to, text) => text.includes('"hello"') && hellos++;
  await world.timeline.run(5000);
  // A laptop may still hear of a server that it has not tried. Churn would be dozens.
  expect(hellos).toBeLessThan(8);
  expect(Math.min(...linkCounts())).toBeGreaterThanOrEqual(LIMITS.links - 1);
});

test('a contact is dialled although a laptop behind its NAT seems to have its address', async () => {
  const office = world.add({ name: 'office' });
  const cloud = world.add({ contacts: [office], discover: false }).start();
  // It listens on every interface, and its links come from the office's host.
  const laptop = world.add({ name: 'office', contacts: [cloud], discover: false });
  laptop.address = 'ws://0.0.0.0';
  laptop.start();
  await until(() => !laptop.replica.isCutOff());
  office.start();
  await until(() => office.replica.status().peers.length === 1, 5000);
});

test('the log tells of a peer once, however many links to it come and go', async () => {
  const [a, b] = [world.add(), world.add()];
  a.config.contacts = [b];
  b.config.contacts = [a];
  a.start();
  b.start();
  await world.timeline.run(3000);
  expect([a.logged, b.logged]).toEqual([['link up'], ['link up']]);
  b.stop();
  await world.timeline.run(100);
  expect(a.logged).toEqual(['link up', 'link down']);
});

test('a peer that loses power just after its hello is redialled as soon as any other', async () => {
  const a = world.add().start();
  const b = world.add({ contacts: [a] }).start();
  world.network.onSend = (from, _to, text) => {
    if (from !== a || JSON.parse(text).type !== 'hello') return;
    world.network.onSend = () => {};
    world.timeline.after(1, () => a.crash({ powerCut: true }));
  };
  await until(() => !a.run);
  await world.timeline.run(500);
  a.start();
  await until(() => world.linksOf(b).length === 1, 5000);
});
