import { MemoryDisk } from '../../server/blobs/memory-disk.ts';
import { hashOfList, Lister } from '../../server/blobs/pieces.ts';

const isWhole = (path) => /[0-9a-f]{64}$/.test(path);
export const hashIn = (path) => /[0-9a-f]{64}/.exec(path)?.[0];

export function hashOf(bytes: Buffer) {
  const lister = new Lister();
  lister.add(bytes);
  return hashOfList(lister.finish());
}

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

/** Every replica that keeps everything has each file in use of which a sound copy is left. */
export function areFilesSettled(machines) {
  const inUse = blobsInUse(machines[0]);
  const isLackedBy = (machine, blob) =>
    machine.config.fileCacheBytes === undefined && !machine.run.chat.blobs.has(blob);
  const lacked = inUse.filter((blob) => machines.some((machine) => isLackedBy(machine, blob)));
  const sound = lacked.length > 0 ? machines.flatMap(soundFilesOn) : [];
  const awaitsRelease = ({ run }) => run.state.tables.uploads.dueBy(0, 1).length > 0;
  return !lacked.some(({ hash }) => sound.includes(hash)) && !machines.some(awaitsRelease);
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
