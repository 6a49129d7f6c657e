import { counted } from '../../../shared/wording.ts';
import { asOperator } from '../../operator/as-operator.ts';
import { inspect, type Damage, type Soundness } from '../../operator/repair/inspect.ts';
import { salvage, type Salvaged } from '../../operator/repair/salvage.ts';
import { isServing } from '../../runtime/folder-lock.ts';
import { givenWorkspaceKey } from '../options.ts';
import { notify, print, printable } from '../terminal.ts';
import { verifyFiles } from './verify-files.ts';

const REPAIR = 'Stop the replica and run "causeway verify --repair"';

const VERDICTS: Record<Damage['layer'], string> = {
  file: `The database file is damaged. ${REPAIR}.`,
  events:
    'Events are damaged. A serving replica fetches good copies from its peers. If none has them, stop it, and run "causeway verify --repair --accept-loss".',
  log: `The log is damaged. ${REPAIR}.`,
  supply:
    'The log is damaged, and has been repaired as far as this replica can. Start the replica, and its peers supply what is missing. If none has it, run "causeway verify --repair --accept-loss".',
  state: 'The log is sound, but the chat differs from it. Run "causeway verify --repair".',
};

export interface VerifyFlags {
  readonly repair?: boolean;
  readonly acceptLoss?: boolean;
}

export async function verify(dataDir: string, flags: VerifyFlags): Promise<void> {
  const { repair = false, acceptLoss = false } = flags;
  if (acceptLoss && !repair) throw new Error('--accept-loss is an option of --repair.');
  await verifyDatabase(dataDir, repair, acceptLoss);
  await verifyFiles(dataDir, repair);
}

async function verifyDatabase(
  dataDir: string,
  repair: boolean,
  acceptLoss: boolean,
): Promise<void> {
  const found = await inspect(dataDir);
  if (!repair) return conclude(found);

  const layer = 'layer' in found ? found.layer : 'state';
  const folder = { dataDir, key: givenWorkspaceKey(), notify };
  if (layer === 'supply' && !acceptLoss) return conclude(found);
  if ('layer' in found) report(found);

  if (layer === 'state') {
    await asOperator(folder, (operator) => operator.rebuild());
    print('Rebuilt the chat from the log.');
  } else if (layer === 'events' && !acceptLoss && (await isServing(dataDir))) {
    await asOperator(folder, (operator) => operator.mend());
    print('Had the replica ask its peers for good copies.');
  } else {
    const salvaged = await salvage({ ...folder, acceptLoss });
    describeSalvage(salvaged).forEach(print);
    // Opening the new file derives its state, which would otherwise hold up the next start.
    await asOperator(folder, (operator) => operator.status());
  }
  conclude(await inspect(dataDir));
}

export function describeSalvage(salvaged: Salvaged): string[] {
  const { saved, unreadable, stranded, givenUp, setAside } = salvaged;
  return [
    `Saved ${counted(saved, 'event')} into a new file.`,
    unreadable > 0 && `At least ${counted(unreadable, 'event')} could not be read.`,
    stranded > 0 && `A gap in their past keeps ${counted(stranded, 'saved event')} waiting.`,
    givenUp > 0 && `Gave up ${counted(givenUp, 'event')}.`,
    `The damaged file is now ${setAside}. Delete it once all is well: erasure does not reach it.`,
  ].filter((line) => line !== false);
}

function report({ problems }: Damage): void {
  problems.map(printable).forEach(print);
}

function conclude(result: Damage | Soundness): void {
  if ('layer' in result) {
    report(result);
    throw new Error(VERDICTS[result.layer]);
  }
  const { events, digest, content } = result;
  print(
    `OK: the file is intact, its ${counted(events, 'event')} unchanged and in order, and the chat equal to a rebuild.`,
  );
  print(`Digest ${digest}, content ${content}`);
}
