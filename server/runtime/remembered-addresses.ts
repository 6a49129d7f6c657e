import { messageOf } from '../../shared/protocol/errors.ts';
import type { Logger } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import type { Meta } from '../store/meta.ts';
import { META } from './meta-names.ts';

const SAVE_EVERY_MS = 2000;

export function rememberedAddresses(meta: Meta): string[] {
  return meta.get(META.addresses)?.split('\n') ?? [];
}

/** Saves as it goes, so that a replica which is killed still finds the others again. Returns a last save. */
export function keepAddresses(replica: Replica, meta: Meta, logger: Logger): () => void {
  let saved = meta.get(META.addresses);
  function save(): void {
    const addresses = replica.addresses().toSorted().join('\n');
    // Old hints are better than none.
    if (addresses === '' || addresses === saved) return;
    try {
      meta.set(META.addresses, addresses);
      saved = addresses;
    } catch (error) {
      logger.debug({ cause: messageOf(error) }, 'Could not save the addresses of other replicas');
    }
  }
  replica.jobs.add({ name: 'save addresses', everyMs: SAVE_EVERY_MS, run: save });
  return save;
}
