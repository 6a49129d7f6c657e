import { connect } from '@nats-io/transport-node';
import { describe, expect, test } from 'vitest';
import { NatsTransport } from '../../server/transport/nats-transport.ts';
import { authenticatorFor } from '../../server/transport/nats/credentials.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { defer } from '../support/cleanup.ts';
import { LinkRecorder } from '../support/links.ts';
import { hasNats, startNats, startNatsCluster } from '../support/nats.ts';
import { jwtUser, nkeyUser } from '../support/nats-users.ts';
import { startProxy } from '../support/proxy.ts';

function startEnd(url: string, key = 1, credentials?: Buffer) {
  const seen = new LinkRecorder();
  const { attach, logger } = seen;
  const secret = Buffer.alloc(32, key);
  const authenticator = credentials && authenticatorFor(credentials);
  const transport = new NatsTransport({
    url,
    authenticator,
    secret,
    origin: 'test',
    attach,
    logger,
  });
  transport.start();
  defer(() => transport.close());
  return Object.assign(seen, { transport });
}

function expectAllLinked(...ends: LinkRecorder[]) {
  const counts = () => ends.map(({ open }) => open.length);
  return expect.poll(counts).toEqual(ends.map(() => ends.length - 1));
}

async function expectToCarry(from: LinkRecorder, to: LinkRecorder, frame: string) {
  from.open[0].link.send(frame);
  await expect.poll(() => to.open[0]?.frames.at(-1) === frame).toBe(true);
}

/** Another user of the test's own NATS server, who has no workspace key. */
async function startBystander(url: string) {
  const connection = await connect({ servers: url, noEcho: true, reconnect: false });
  defer(() => connection.close());
  const heard: { subject: string; data: Buffer }[] = [];
  connection.subscribe('>', {
    callback: (_, { subject, data }) => void heard.push({ subject, data: Buffer.from(data) }),
  });
  await connection.flush();
  return { connection, heard };
}

describe.runIf(hasNats('the NATS transport tests'))('the NATS transport', () => {
  test('links a workspace, publishes a shared frame once, and shows nothing', async () => {
    const { url } = await startNats();
    const { heard } = await startBystander(url);
    const [a, b, c, d] = [1, 2, 3, 4].map(() => startEnd(url));
    const stranger = startEnd(url, 2);
    await expectAllLinked(a, b, c, d);

    const [toAll, toTwo, toOne] = ['all', 'two', 'one'].map((to) => `quiz ${to} `.repeat(200));
    a.open.forEach(({ link }, index) => {
      for (const frame of [toAll, toTwo, toOne].slice(0, index + 1)) link.send(frame);
    });
    const received = () => [b, c, d].map(({ open }) => open.flatMap(({ frames }) => frames)).sort();
    await expect.poll(received).toEqual([[toAll], [toAll, toTwo], [toAll, toTwo, toOne]]);

    await expect.poll(() => heard.filter(({ data }) => data.length > 1000).length).toBe(3);
    for (const { subject, data } of heard) {
      expect(subject).toMatch(/^causeway\.[0-9a-f]{32}\.(all|[0-9a-f]{32})$/);
      expect(data.includes('quiz')).toBe(false);
    }
    expect(a.open[0].link.transport).toBe('nats');
    expect([stranger.links, stranger.warnings, a.warnings]).toEqual([[], [], []]);
  });

  test('ignores replayed and forged messages, with one warning for each kind', async () => {
    const { url } = await startNats();
    const { connection, heard } = await startBystander(url);
    const [a, b] = [startEnd(url), startEnd(url)];
    await expectAllLinked(a, b);
    await expectToCarry(a, b, 'once');
    await connection.flush();
    for (const { subject, data } of heard) {
      connection.publish(subject, data);
      connection.publish(subject, Buffer.from(data).reverse());
    }
    await connection.flush();
    await expectToCarry(a, b, 'still here');
    expect(b.links.map(({ frames }) => frames)).toEqual([['once', 'still here']]);
    expect(b.warnings).toEqual([
      expect.stringMatching(/replayed/),
      expect.stringMatching(/forged/),
    ]);
  });

  test('splits frames that are over max_payload', async () => {
    const { url } = await startNats('max_payload: 8192');
    const [a, b] = [startEnd(url), startEnd(url)];
    await expectAllLinked(a, b);
    await expectToCarry(a, b, '猫🐈'.repeat(10_000));
    await expectToCarry(b, a, 'x'.repeat(LIMITS.peerFrameBytes));
  });

  test('brings back a link that either end or both closed, with nothing of the old one', async () => {
    const { url } = await startNats();
    const [a, b] = [startEnd(url), startEnd(url)];
    await expectAllLinked(a, b);
    for (const [round, closers] of [[a], [b], [a, b]].entries()) {
      for (const end of [a, b]) end.open[0].link.send('in flight');
      for (const end of closers) end.open[0].link.close();
      await expect.poll(() => [a.links.length, b.links.length]).toEqual([round + 2, round + 2]);
      await expectToCarry(a, b, 'fresh');
      await expectToCarry(b, a, 'fresh');
      for (const end of [a, b]) {
        expect(end.links.slice(-2)).toMatchObject([{ closings: 1 }, { frames: ['fresh'] }]);
      }
    }

    b.open[0].link.send('last words');
    await b.transport.close();
    await expect.poll(() => a.open).toEqual([]);
    expect(a.links.at(-1)!.frames).toEqual(['fresh', 'last words']);
    await expectAllLinked(a, startEnd(url));
  });

  test('starts while NATS is down, and comes back each time that NATS does', async () => {
    const nats = await startNats();
    await nats.kill();
    const [a, b] = [startEnd(nats.url), startEnd(nats.url)];
    await expect.poll(() => a.warnings).toEqual([expect.stringMatching(/Cannot reach.*refused/)]);
    for (const round of ['first', 'second']) {
      await nats.start();
      await expectAllLinked(a, b);
      await expectToCarry(a, b, round);
      await nats.kill();
      await expect.poll(() => [a.open, b.open]).toEqual([[], []]);
    }
  });

  test('queues a bounded amount for a frozen server, gives it up, and returns', async () => {
    const nats = await startNats();
    const [a, b, c] = [1, 2, 3].map(() => startEnd(nats.url));
    await expectAllLinked(a, b, c);
    nats.freeze();
    await c.transport.close();

    const { link } = a.open[0];
    const frameBytes = 2 ** 20;
    for (let count = 0; count < 30; count++) link.send(`${count}`.padEnd(frameBytes));
    await expect.poll(() => link.queuedBytes()).toBeGreaterThan(LIMITS.peerQueueBytes);
    expect(link.queuedBytes()).toBeLessThan(LIMITS.peerQueueBytes + 2 * frameBytes);
    await expect.poll(() => [a.open, b.open]).toEqual([[], []]);

    nats.thaw();
    await expectAllLinked(a, b);
    await expectToCarry(a, b, 'back');
  });

  test('brings back a link that only one end knows to be lost', async () => {
    const nats = await startNats();
    const paths = [await startProxy(nats), await startProxy(nats)];
    const [a, b] = paths.map(({ port }) => startEnd(`127.0.0.1:${port}`));
    await expectAllLinked(a, b);
    // Each in turn, because only one of the two opens sessions.
    for (const [round, path] of paths.entries()) {
      path.cut();
      path.heal();
      await expect.poll(() => [a.links.length, b.links.length]).toEqual([round + 2, round + 2]);
      await expectAllLinked(a, b);
    }
  });

  test('moves to a member of the cluster that it was never told of', async () => {
    const [first, second] = await startNatsCluster(2);
    const [a, b] = [startEnd(first.url), startEnd(second.url)];
    await expectAllLinked(a, b);
    await first.kill();
    await expect.poll(() => [a.links.length, b.links.length]).toEqual([2, 2]);
    await expectAllLinked(a, b);
    await expectToCarry(b, a, 'moved');
  });

  test.each([
    ['user: ann, password: "s3cr@t"', 'ann:s3cr%40t', 'ann:s3cr-wrong'],
    ['token: "s3cret"', 's3cret', 's3cr-wrong'],
  ])('signs in with {%s}, and never logs it', async (authorization, right, wrong) => {
    const { url } = await startNats(`authorization { ${authorization} }`);
    const [a, b, c] = [right, right, wrong].map((who) => startEnd(url.replace('//', `//${who}@`)));
    await expectAllLinked(a, b);
    await expect.poll(() => c.warnings.join()).toMatch(/Authorization/);
    expect([...a.logged, ...c.logged].join()).not.toContain('s3cr');
  });

  test.each([
    ['an NKey seed', nkeyUser],
    ['a .creds file', jwtUser],
  ])('signs in with %s, even one saved on Windows', async (_name, makeUser) => {
    const { config, file } = makeUser();
    const { url } = await startNats(config);
    const fromWindows = Buffer.from(`\ufeff${file.replaceAll('\n', '\r\n')}`, 'utf16le');
    const files = [Buffer.from(file), fromWindows, Buffer.from(makeUser().file)];
    const [a, b, stranger] = files.map((credentials) => startEnd(url, 1, credentials));
    await expectAllLinked(a, b);
    await expect.poll(() => stranger.warnings.join()).toMatch(/Authorization/);
  });

  test('names a subject that NATS forbids, and TLS that it lacks', async () => {
    const { url } = await startNats(
      'authorization { users: [{ user: a, password: b, permissions: { publish: "other" } }] }',
    );
    const forbidden = startEnd(url.replace('//', '//a:b@'));
    const inClear = startEnd(url.replace('nats://', 'tls://a:b@'));
    await expect.poll(() => forbidden.warnings.join()).toMatch(/Permissions Violation/);
    await expect.poll(() => inClear.warnings.join()).toMatch(/Cannot reach.*tls/);
  });
});
