import { counted } from '../../../shared/wording.ts';
import type { FileTally } from '../../operator/folder-files.ts';
import { notify } from '../terminal.ts';

/** Says what a backup or an export holds of the shared files. */
export function reportFiles({ copied, lacking }: FileTally): void {
  if (copied > 0) notify(`It holds ${counted(copied, 'shared file')}.`);
  if (lacking === 0) return;
  notify(`It lacks ${counted(lacking, 'shared file')} that this replica has no sound copy of.`);
}
