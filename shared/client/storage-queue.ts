import { Emitter } from './emitter.ts';
import type { Seen } from './seen.ts';
import type { ClientStorage } from './storage.ts';

/** Uses storage one step at a time. A failed step is reported, and the client goes on in memory. */
export class StorageQueue extends Emitter<{ error: unknown }> {
  private last = Promise.resolve();

  constructor(private readonly storage: ClientStorage) {
    super();
  }

  get sharing(): ClientStorage['sharing'] {
    return this.storage.sharing;
  }

  /** Resolves when every step so far is over. */
  settled(): Promise<void> {
    return this.last;
  }

  /** Never rejects. */
  run(step: (storage: ClientStorage) => Promise<void>): Promise<void> {
    this.last = this.last
      .then(() => step(this.storage))
      .catch((error: unknown) => this.emit('error', error));
    return this.last;
  }

  /** Loads the saved cursor, then keeps it current with at most one write waiting. */
  keep(seen: Seen): Promise<void> {
    const loaded = this.run(async (storage) => seen.add(await storage.loadCursor()));
    let isWaiting = false;
    seen.on('change', () => {
      if (isWaiting) return;
      isWaiting = true;
      void this.run((storage) => {
        isWaiting = false;
        return storage.saveCursor(seen.cursor);
      });
    });
    return loaded;
  }
}
