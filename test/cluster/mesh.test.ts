import { expect, test } from 'vitest';
import type { Link } from '../../server/replica/ports.ts';
import type { ServerOverrides } from '../../server/runtime/config.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addBot, type TestReplica } from '../support/accounts.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { selfSigned } from '../support/self-signed.ts';
import { startTestServer } from '../support/servers.ts';

const peersOf = async ({ operator }: TestReplica) =>
  (await operator.status()).peers.map(({ name }) => name).toSorted();

/** Status shows each peer once, so this counts the connections beneath it. */
function watchLinks() {
  const opened: Link[] = [];
  const open = new Set<Link>();
  const wrapLink: ServerOverrides['wrapLink'] = (link, attach) => {
    opened.push(link);
    open.add(link);
    const { received, closed } = attach(link);
    return { received, closed: () => open.delete(link) && closed() };
  };
  return { opened, open, wrapLink };
}

test('nine replicas join through one contact, and eight converge after it is killed', async () => {
  const contact = await startProcess({ name: 'contact', discover: true });
  const bot = await addBot(contact);
  const names = [...'abcdefgh'];
  const others = await Promise.all(
    names.map((name) => startProcess({ name, peers: [contact.address], discover: true })),
  );
  for (const replica of others) await expect.poll(() => peersOf(replica)).not.toEqual([]);

  await contact.kill();
  await Promise.all(others.map((replica, index) => bot.at(replica).say(names[index])));
  await expectConverged(...others);
  expect((await bot.at(others[0]).texts()).toSorted()).toEqual(names);
  for (const replica of others) {
    expect((await peersOf(replica)).length).toBeLessThanOrEqual(LIMITS.maxLinks);
  }
});

test('a replica that cannot be dialled takes part through its own links', async () => {
  const a = await startTestServer({ name: 'a', discover: true });
  const b = await startTestServer({ name: 'b', discover: true, peers: [a.address] });
  await expectLinked(a, 1);
  const firewall = await startProxy(a);
  firewall.cut();
  const { opened, wrapLink } = watchLinks();
  const laptop = await startTestServer(
    { name: 'laptop', discover: true, peers: [a.address], advertise: firewall.address },
    { wrapLink },
  );
  await expect.poll(() => peersOf(laptop)).toEqual(['a', 'b']);

  await a.stop();
  const bot = await addBot(laptop);
  await bot.say('from the laptop');
  await bot.at(b).say('to the laptop');
  await expectConverged(b, laptop);
  expect(opened.filter(({ dialled }) => dialled === undefined)).toEqual([]);
});

test('a replica that is given its own address, under any name, drops that link', async () => {
  const { opened, open, wrapLink } = watchLinks();
  const unlinked = await startTestServer({ name: 'a' }, { wrapLink });
  const alias = await startProxy(unlinked);
  const a = await unlinked.restart({ peers: [unlinked.address, alias.address] });
  await expect.poll(() => opened.some(({ dialled }) => dialled === alias.address)).toBe(true);
  await expect.poll(() => open.size).toBe(0);

  await (await addBot(a)).say('alone');
  expect(await a.operator.status()).toMatchObject({ peers: [], warnings: [] });
});

test('two replicas that dial each other keep one link', async () => {
  const { opened, open, wrapLink } = watchLinks();
  const unlinked = await startTestServer({ name: 'a' }, { wrapLink });
  const toA = await startProxy(unlinked);
  await unlinked.stop();
  const b = await startTestServer({ name: 'b' });
  const toB = await startProxy(b);
  // Slow enough that each dials before it has heard from the other.
  for (const link of [toA, toB]) link.delay(250);
  const [a, dialling] = await Promise.all([
    unlinked.restart({ peers: [toB.address] }),
    b.restart({ peers: [toA.address] }),
  ]);
  await expect.poll(() => opened.length).toBeGreaterThanOrEqual(2);
  await expect.poll(() => open.size).toBe(1);

  await (await addBot(a)).say('once');
  await expectConverged(a, dialling);
  expect([await peersOf(a), await peersOf(dialling)]).toEqual([['b'], ['a']]);
});

test('addresses are remembered across a restart, and used only with discovery on', async () => {
  // Neither of these dials the newcomer, so it has only its memory to go by.
  const contact = await startTestServer({ name: 'contact' });
  const other = await startTestServer({ name: 'other', peers: [contact.address] });
  await expectLinked(contact, 1);
  const { opened, wrapLink } = watchLinks();
  const first = await startTestServer({ discover: true, peers: [contact.address] }, { wrapLink });
  await expect.poll(() => peersOf(first)).toEqual(['contact', 'other']);

  opened.length = 0;
  const second = await first.restart({ discover: false });
  await expect.poll(() => peersOf(second)).toEqual(['contact']);
  expect(opened.map(({ dialled }) => dialled)).toEqual([contact.address]);

  await contact.stop();
  const third = await second.restart({ peers: [], discover: true });
  await expect.poll(() => peersOf(third)).toEqual(['other']);
  await expectConverged(third, other);
});

test('a peer that serves HTTPS with a self-signed certificate can be dialled', async () => {
  const secure = await startTestServer({ name: 'secure', tls: selfSigned() });
  expect(secure.address).toMatch(/^wss:/);
  const plain = await startTestServer({ peers: [secure.address] });
  const { copies } = (
    await (await addBot(plain)).post('/v1/channels/general/messages', { text: 'hi', copies: 2 })
  ).body;
  expect(copies).toBe(2);
});
