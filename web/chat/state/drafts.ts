import { atom } from 'nanostores';
import { LocalStore } from './local-store.ts';

const PREFIX = 'draft.';

/**
 * What is being written and has not been sent. A tab keeps its own, so that another tab cannot
 * overwrite it. The latest is shared too, for whichever tab opens next.
 */
export class Drafts {
  /** The draft that was last changed by something other than its field. */
  readonly restored = atom<{ name: string } | undefined>();
  private readonly own = new LocalStore('sessionStorage');

  constructor(private readonly shared: LocalStore) {
    shared.watchAll(PREFIX, (name, old) => this.changedElsewhere(name, old));
  }

  get(name: string): string {
    return this.own.get(PREFIX + name) ?? this.shared.get(PREFIX + name) ?? '';
  }

  /** An empty text ends the draft. */
  set(name: string, text: string): void {
    this.own.set(PREFIX + name, text);
    this.shared.set(PREFIX + name, text);
  }

  /** Gives back text that could not be sent, above whatever has been typed since. */
  restore(name: string, text: string): void {
    this.set(name, [text, this.get(name)].filter(Boolean).join('\n\n'));
    this.restored.set({ name });
  }

  clear(): void {
    this.own.removeAll(PREFIX);
    this.shared.removeAll(PREFIX);
  }

  /** Another tab has ended its draft. Ours ends with it only if that was ours, carried on. */
  private changedElsewhere(name: string, ended = ''): void {
    const own = this.own.get(name);
    if (own === undefined || this.shared.get(name) !== undefined) return;
    if (ended.startsWith(own)) this.own.set(name, undefined);
    else this.shared.set(name, own);
  }
}
