import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { systemClock } from '../../../server/runtime/system.ts';
import { addBot } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { expectConverged, expectLinked } from '../../support/converged.ts';
import { hasNats, startNats } from '../../support/nats.ts';
import { startTestCluster, startTestServer } from '../../support/servers.ts';
import { digestOf, download, MIB, noise, onDisk, picture, share, upload } from './support.ts';
import { wholeOnDisk } from './support.ts';

test('a file is copied along a chain unasked, and erased along it', async () => {
  const [a, b, c] = await startTestCluster(3);
  const bot = await addBot(a);
  const bytes = noise(3 * MIB + 5);
  const data = await share(bot, 'data', bytes);
  const photo = await share(bot, 'photo', await picture().png().toBuffer());
  await expect.poll(() => wholeOnDisk(c).length).toBe(2);
  await expectConverged(a, b, c);
  expect((await download(c, data.file.url)).digest).toBe(digestOf(bytes));
  const [made, remade] = await Promise.all(
    [a, c].map((at) => download(at, photo.file.thumbnailUrl)),
  );
  expect(remade).toMatchObject({ status: 200, digest: made.digest });

  for (const { message } of [data, photo]) await bodyOf(bot.delete(`/v1/messages/${message.id}`));
  await expect.poll(() => [a, b, c].flatMap(onDisk)).toEqual([]);
});

test('retention takes the files of expired messages from every replica, and no others', async () => {
  const clock = { ...systemClock, wallMs: () => Date.now() - 3 * 86_400_000 };
  const earlier = await startTestServer({}, { clock });
  await share(await addBot(earlier), 'old', noise(MIB, 'old'));
  await earlier.stop();

  const a = await startTestServer({ dataDir: earlier.dataDir });
  const b = await startTestServer({ peers: [a.address] });
  const bot = await addBot(a);
  const recent = await share(bot, 'recent', noise(MIB, 'recent'));
  await expect.poll(() => wholeOnDisk(b).length).toBe(2);

  await bodyOf(a.operator.patch('/v1/workspace', { retentionDays: 1 }));
  await expect.poll(() => [a, b].flatMap(wholeOnDisk).length).toBe(2);
  for (const replica of [a, b]) expect((await download(replica, recent.file.url)).status).toBe(200);
  const [{ files }] = await bot.at(b).history('general');
  expect(files).toMatchObject([{ id: recent.file.id }]);
});

test('an upload on one replica is posted on another, and copies count its bytes', async () => {
  const [a, b] = await startTestCluster(2);
  await expectLinked(a, 1);
  const bot = await addBot(a);
  const { id } = await upload(bot, 'data', noise(4 * MIB));
  const posted = await bot.at(b).post('/v1/channels/general/messages', { files: [id], copies: 2 });
  expect(wholeOnDisk(b)).toHaveLength(1);
  expect(posted).toMatchObject({ status: 201, body: { copies: 2 } });

  const details = `/v1/messages/${posted.body.message.id}/details`;
  expect((await bodyOf(bot.at(b).get(details))).details.copies).toBe(2);
  await a.stop();
  rmSync(wholeOnDisk(a)[0]);
  await expectLinked(await a.restart({ fileCacheBytes: 0 }), 1);
  await expectLinked(b, 1);
  expect((await bodyOf(bot.at(b).get(details))).details.copies).toBe(1);
});

test('a reader is never given damaged bytes: they are mended from a peer on the way', async () => {
  const [a, b] = await startTestCluster(2);
  const bytes = noise(MIB);
  const { file } = await share(await addBot(a), 'data', bytes, { copies: 2 });
  const [path] = wholeOnDisk(b);
  writeFileSync(path, readFileSync(path).fill(7, 600_000, 600_010));
  expect((await download(b, file.url)).digest).toBe(digestOf(bytes));
  expect(digestOf(readFileSync(path))).toBe(digestOf(bytes));
});

test.runIf(hasNats('files over NATS'))('a file crosses NATS, and on over a WebSocket', async () => {
  const { url: nats } = await startNats('max_payload: 65536');
  const [a, b] = [await startTestServer({ nats }), await startTestServer({ nats })];
  const c = await startTestServer({ peers: [b.address] });
  const bytes = noise(5 * MIB);
  const { file } = await share(await addBot(a), 'data', bytes);
  await expect.poll(() => wholeOnDisk(c).length).toBe(1);
  expect((await download(c, file.url)).digest).toBe(digestOf(bytes));
});

test('a replica says what it lacks, and an erased file is not fetched back for a reader', async () => {
  const [a, b] = await startTestCluster(2);
  const bot = await addBot(a);
  const { file, message } = await share(bot, 'data', noise(MIB), { copies: 2 });
  await a.stop();
  rmSync(wholeOnDisk(b)[0]);
  expect((await download(b, `${file.url}&wait=false`)).status).toBe(503);
  expect((await b.operator.status()).filesToFetch).toBe(1);

  const stored = b.chat.downloads.find(OPERATOR, file.id);
  const waiting = b.chat.downloads.requireBytes(stored).catch(({ code }) => code);
  await bodyOf(bot.at(b).delete(`/v1/messages/${message.id}`));
  expect(await waiting).toBe('file_not_found');
  await b.chat.blobs.settled();
  b.chat.blobs.demand(stored);
  expect((await b.operator.status()).filesToFetch).toBeUndefined();
});

test('a photo costs a metered link under 40 KB, until someone asks for it', async () => {
  const shore = await startTestServer();
  const bot = await addBot(shore);
  const ship = await startTestServer({ meteredPeers: [shore.address] });
  await expectLinked(ship, 1);
  const linkBytes = async () => {
    const [{ bytesIn, bytesOut }] = (await ship.operator.status()).peers;
    return bytesIn + bytesOut;
  };
  const raw = { width: 640, height: 480, channels: 3 };
  const bytes = await sharp(noise(640 * 480 * 3), { raw })
    .jpeg({ quality: 95 })
    .toBuffer();
  const before = await linkBytes();
  const { file } = await share(bot, 'photo.jpg', bytes);
  const thumbnail = await download(ship, file.thumbnailUrl);
  expect((await sharp(thumbnail.bytes).metadata()).format).toBe('webp');
  expect((await linkBytes()) - before).toBeLessThan(40_000);
  expect(wholeOnDisk(ship)).toHaveLength(1);
  expect((await download(ship, file.url)).digest).toBe(digestOf(bytes));
});
