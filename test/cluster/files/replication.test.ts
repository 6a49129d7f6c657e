import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addBot } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { expectConverged, expectLinked } from '../../support/converged.ts';
import { startTestCluster } from '../../support/servers.ts';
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
