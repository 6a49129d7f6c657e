import { Refusal } from '../../../shared/protocol/errors.ts';
import { canRead, type Directory } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { StoredFile } from './events.ts';
import { EVERYONE } from './file-uses.ts';
import type { FileTables } from './tables.ts';

/** A file that the actor may not see is refused exactly as one that does not exist. */
export function fileNotFound(id: string): Refusal {
  return new Refusal('file_not_found', `There is no file ${JSON.stringify(id)}.`);
}

/** Its uploader may see a file until it is posted, and then whoever may read one of its messages. */
export function visibleFile(
  { fileUses, channels }: Directory & FileTables,
  actor: Actor,
  id: string,
): StoredFile | undefined {
  const isFor = (audience: string): boolean => {
    if (actor.kind === 'operator' || audience === EVERYONE || audience === actor.user) return true;
    const channel = channels.get(audience);
    return channel !== undefined && canRead(actor, channel);
  };
  return fileUses.audiencesOf(id).some(isFor) ? fileUses.file(id) : undefined;
}
