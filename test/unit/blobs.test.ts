import { expect, test, vi } from 'vitest';
import { BlobStore } from '../../server/blobs/blob-store.ts';
import { Blobs } from '../../server/blobs/blobs.ts';
import { MemoryDisk } from '../../server/blobs/memory-disk.ts';
import { hashOfList, PIECE_BYTES } from '../../server/blobs/pieces.ts';
import { decodeFrame } from '../../server/blobs/transfer/frames.ts';
import { Transfer } from '../../server/blobs/transfer/transfer.ts';
import { noise } from '../cluster/files/support.ts';

function admit(store: BlobStore, bytes: Buffer) {
  return store.receive(async (incoming) => {
    await incoming.fill([bytes]);
    const list = await store.listOf(incoming.path);
    await store.admit(incoming, list);
    return { hash: hashOfList(list), bytes: bytes.length };
  });
}

test('a copy that ends after an upload of the same bytes leaves the upload whole', async () => {
  const bytes = noise(2 * PIECE_BYTES);
  const blob = await admit(new BlobStore(new MemoryDisk(), 'peer'), bytes);
  const disk = new MemoryDisk();
  const store = new BlobStore(disk, 'test');
  await store.writePiece(blob, 0, [bytes.subarray(0, PIECE_BYTES)]);
  await admit(store, bytes);
  await store.writePiece(blob, 1, [bytes.subarray(PIECE_BYTES)]);
  await store.complete(blob);
  expect(await store.check(blob)).toBe('sound');
  expect([...disk.files.keys()].filter((path) => path.endsWith('.partial'))).toEqual([]);
});

test('a bad sector sets a file aside, and a lack of descriptors does not', async () => {
  const disk = new MemoryDisk();
  const store = new BlobStore(disk, 'test');
  const blob = await admit(store, noise(100));
  const failOnce = (code: string) =>
    vi.spyOn(disk, 'read').mockRejectedValueOnce(Object.assign(new Error(code), { code }));
  failOnce('EMFILE');
  await expect(store.check(blob)).rejects.toThrow('EMFILE');
  expect(store.has(blob)).toBe(true);
  failOnce('EIO');
  expect([await store.check(blob), store.has(blob)]).toEqual(['damaged', false]);
});

test('a damaged thumbnail is as good as absent', async () => {
  const disk = new MemoryDisk();
  const store = new BlobStore(disk, 'test');
  const blob = await admit(store, noise(100));
  await store.keepThumbnail(blob, noise(50));
  expect(await store.thumbnail(blob.hash)).toEqual(noise(50));
  [...disk.files].find(([path]) => path.endsWith('.thumbnail'))[1].fill(0);
  expect(await store.thumbnail(blob.hash)).toBeUndefined();
});

test('bytes that come one at a time do not gather in memory', async () => {
  await new BlobStore(new MemoryDisk(), 'test').receive(async (incoming) => {
    for (const byte of noise(1000)) await incoming.append(Buffer.of(byte));
    expect(incoming.bytes).toBeGreaterThan(800);
  });
});

test('taking stock does not count as a use, so the cache still drops what was least recently read', async () => {
  const disk = new MemoryDisk();
  const store = new BlobStore(disk, 'test');
  const stored = await Promise.all(['a', 'b', 'c'].map((seed) => admit(store, noise(100, seed))));
  stored.sort((a, b) => (a.hash < b.hash ? -1 : 1));
  const plans = {};
  const sent = [];
  let [nowMs, lane] = [0, undefined];
  const blobs = new Blobs({
    disk,
    cacheBytes: 0,
    catalogue: {
      inUse: (hash) => stored.find((blob) => blob.hash === hash),
      after: () => stored,
      changes: () => [],
    },
    jobs: { add: (plan) => ((plans[plan.name] = plan), { wake() {}, wakeAfter() {}, stop() {} }) },
    replica: {
      identity: { origin: 'test' },
      clock: { monotonicMs: () => nowMs },
      log: { heads: () => ({}) },
      lane: {
        replicaAt: () => 'peer',
        isMetered: () => false,
        listen: (it) => (lane = it),
        send: (_link, frame) => sent.push(decodeFrame(frame)),
      },
      onDelivered: () => () => {},
      onMended: () => () => {},
      addWarnings: () => {},
    },
  });
  async function takeStock() {
    for await (const slice of plans['take stock of the files'].run()) void slice;
  }

  await takeStock();
  for await (const piece of blobs.read(stored[0])) void piece;
  await takeStock();
  nowMs += 60_000;
  lane.opened(1);
  plans['copy files'].run();
  const hashes = [1, 2, 0].map((index) => stored[index].hash);
  expect(sent[0].frame).toMatchObject({ type: 'entrust', hashes });
  blobs.close();
});

test('a backlog that falls due at once is gone through in slices, behind what a reader awaits', () => {
  const transfer = new Transfer({ hasRemains: () => false }, undefined);
  const backlog = Array.from({ length: 10_000 }, (_, index) => ({
    hash: index.toString(16).padStart(64, '0'),
    bytes: 1,
  }));
  for (const blob of backlog) transfer.missing(blob, 0);
  const reviewed = () => backlog.filter(({ hash }) => transfer.fetcher.wants.get(hash).rounds > 0);
  const awaited = backlog.at(-1);
  transfer.linkOpened(1, {}, 0);
  transfer.demand(awaited, 5);
  transfer.advance(5);
  expect(reviewed().length).toBeLessThanOrEqual(1000);
  const [{ frame: question }] = transfer.orders.take().sends;
  expect(question.blobs[0]).toEqual({ hash: awaited.hash });

  for (let step = 0; step < 10; step++) transfer.advance(5);
  expect(reviewed()).toHaveLength(backlog.length);
});
