import { MemoryDisk } from '../../server/blobs/memory-disk.ts';
import { hashOfList, Lister } from '../../server/blobs/pieces.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';

const isWhole = (path) => /[0-9a-f]{64}$/.test(path);
export const hashIn = (path) => /[0-9a-f]{64}/.exec(path)?.[0];

export function hashOf(bytes: Buffer) {
  const lister = new Lister();
  lister.add(bytes);
  return hashOfList(lister.finish());
}

/** Bytes that begin with this are a picture. */
export const PICTURE_MARK = 7;

/** A thumbnail is the start of its picture. */
export const MADE_UP_MEDIA = {
  async prepare(draft) {
    const thumbnail = await draft.read(0, Buffer.alloc(LIMITS.thumbnailBytes));
    if (thumbnail[0] !== PICTURE_MARK) return { type: 'application/octet-stream' };
    const smallThumbnail = draft.bytes > thumbnail.length ? thumbnail : undefined;
    return { type: 'image/png', picture: { width: 1, height: 1, thumbnail, smallThumbnail } };
  },
  thumbnail: (picture) => picture.read(0, Buffer.alloc(LIMITS.thumbnailBytes)),
};

function withFlippedBit(bytes: Buffer, random) {
  const copy = Buffer.from(bytes);
  copy[random.int(0, copy.length - 1)] ^= 1;
  return copy;
}

/** What a new run finds. Whatever was not synced may be torn, and the old run can no longer write. */
export function filesAfterCrash(files: Map<string, Buffer> = new Map(), random) {
  const torn = ([path, bytes]) =>
    path.endsWith('.partial') && random.chance(0.5) ? withFlippedBit(bytes, random) : bytes;
  return new MemoryDisk(new Map([...files].map((file) => [file[0], torn(file)])));
}

/** As a real backup, it leaves out the bytes of an upload whose event is not yet stored. */
export function filesToBackUp({ db, files }) {
  const inUse = db.prepare('SELECT hash FROM file_uses').pluck().all();
  return new Map([...files].filter(([path]) => inUse.includes(hashIn(path))));
}

/** Flips a bit in a file or a piece list. Returns whether there was one. */
export function damageFile({ random }, { disk: { files } }) {
  const path = random.pick([...files.keys()].filter((it) => isWhole(it) || it.endsWith('.pieces')));
  if (!files.get(path)?.length) return false;
  files.set(path, withFlippedBit(files.get(path), random));
  return true;
}

/** By the checker's own reading of the disk. */
export function soundFilesOn({ disk: { files } }) {
  return [...files]
    .filter(([path, bytes]) => isWhole(path) && hashOf(bytes) === hashIn(path))
    .map(([path]) => hashIn(path));
}

const blobsInUse = ({ run }) => run.state.tables.fileUses.blobsAfter('', 1e6);

/** The machines that ordinary links join to this one, itself included. */
function sideOf(machine, machines) {
  const side = new Set([machine]);
  for (const { replica } of side) {
    for (const { name, metered } of replica.status().peers) {
      if (!metered) side.add(machines.find((other) => other.name === name) ?? machine);
    }
  }
  return [...side];
}

/** A replica that keeps everything gets each file in use of which its side has a sound copy. */
export function* unsettledFiles(machine, machines) {
  const { chat, state } = machine.run;
  if (state.tables.uploads.dueBy(0, 1).length > 0) yield 'an upload has not been released';
  const lacked = blobsInUse(machines[0]).filter((blob) => !chat.blobs.has(blob));
  if (lacked.length === 0 || machine.config.fileCacheBytes !== undefined) return;
  const isMetered = machines.some(({ replica }) => replica.meteredRoundTripMs() !== undefined);
  const sound = (isMetered ? sideOf(machine, machines) : machines).flatMap(soundFilesOn);
  if (lacked.some(({ hash }) => sound.includes(hash))) yield 'a file has not been copied';
}

/** `unanswered` are the uploads that a crash cut short, whose bytes wait for a later sweep. */
export function* fileProblems(machines, unanswered: Buffer[]) {
  const allowed = new Set([
    ...blobsInUse(machines[0]).map(({ hash }) => hash),
    ...unanswered.map(hashOf),
  ]);
  for (const { name, disk } of machines) {
    for (const hash of [...disk.files.keys()].map(hashIn)) {
      if (hash && !allowed.has(hash)) yield `${name} keeps ${hash}, which nothing uses`;
    }
  }
}
