import { deriveKeys } from '../crypto/workspace-keys.ts';
import { requireWorkspace } from '../runtime/data-folder.ts';
import {
  closeFolderDatabase,
  explainOpenFailure,
  openFolderDatabase,
} from '../runtime/folder-database.ts';
import { lockFolder } from '../runtime/folder-lock.ts';
import { META } from '../runtime/meta-names.ts';
import { generateWorkspaceKey } from '../runtime/workspace-key.ts';
import { Meta } from '../store/meta.ts';
import type { FolderOptions } from './operator.ts';

/** The log is neither sealed nor signed with the key, so changing it costs no history. */
export async function replaceWorkspaceKey({
  dataDir,
  key = generateWorkspaceKey(),
  notify,
}: FolderOptions): Promise<string> {
  requireWorkspace(dataDir);
  const lock = await lockFolder(dataDir, 'Stop it before you replace its key.');
  try {
    const db = openFolderDatabase(dataDir, notify);
    try {
      const meta = new Meta(db);
      if (meta.get(META.workspaceKey) === key) {
        throw new Error(
          'CAUSEWAY_KEY is the key that this folder has now. Unset it for a new one.',
        );
      }
      if (deriveKeys(meta.get(META.workspaceKey) ?? key).site !== deriveKeys(key).site) {
        throw new Error(
          "A site's folder can take only a new key of the same site, as CAUSEWAY_KEY, and a full replica's no site's.",
        );
      }
      meta.set(META.workspaceKey, key);
      return key;
    } finally {
      closeFolderDatabase(db);
    }
  } catch (error) {
    throw explainOpenFailure(error, dataDir);
  } finally {
    lock.release();
  }
}
