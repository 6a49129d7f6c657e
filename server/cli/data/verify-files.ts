import { counted } from '../../../shared/wording.ts';
import { FolderFiles } from '../../operator/folder-files.ts';
import { withSnapshot } from '../../operator/snapshot.ts';
import { operate } from '../operate.ts';
import { print } from '../terminal.ts';

/** Reads every file. One that is damaged is set aside to be fetched again, which loses nothing. */
export async function verifyFiles(dataDir: string, repair: boolean): Promise<void> {
  const { sound, damaged, absent } = await withSnapshot(dataDir, async ({ db }) => {
    const files = new FolderFiles(db);
    const found = { sound: 0, damaged: [] as string[], absent: [] as string[] };
    for (const blob of files.inUse()) {
      if (await files.isSound(blob)) found.sound++;
      else (files.isHere(blob) ? found.damaged : found.absent).push(blob.hash);
    }
    return found;
  });
  if (sound > 0) print(`OK: ${counted(sound, 'shared file')} intact.`);
  if (damaged.length + absent.length === 0) return;

  const isServing = await operate(dataDir, async (operator) => {
    // A stopped replica finds what is missing when it starts.
    for (const hash of operator.isServing ? [...damaged, ...absent] : damaged) {
      await operator.lacksFile(hash);
    }
    return operator.isServing;
  });
  if (absent.length > 0) print(`${counted(absent.length, 'shared file')} not on this replica yet.`);
  if (damaged.length === 0) return;
  for (const hash of damaged) print(`The shared file ${hash} is damaged.`);
  const when = isServing ? 'as soon as one has it' : 'when it next runs';
  const verdict = `Set aside ${counted(damaged.length, 'damaged file')}. The replica fetches each again from a peer ${when}.`;
  if (repair) print(verdict);
  else throw new Error(verdict);
}
