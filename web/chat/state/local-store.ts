import { STORAGE_NAME } from './base-url.ts';

const PREFIX = `${STORAGE_NAME}.`;

/** Small settings that outlive a reload. Where a browser refuses storage, they last for the page. */
export class LocalStore {
  private readonly refused = new Map<string, string | undefined>();

  /** By name, since merely to touch a storage can throw. */
  constructor(private readonly area: 'localStorage' | 'sessionStorage' = 'localStorage') {}

  get(name: string): string | undefined {
    if (this.refused.has(name)) return this.refused.get(name);
    try {
      return window[this.area].getItem(PREFIX + name) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** A list that was stored as JSON. Anything else counts as an empty one. */
  getList<T>(name: string): T[] {
    try {
      const list: unknown = JSON.parse(this.get(name) ?? '[]');
      return Array.isArray(list) ? (list as T[]) : [];
    } catch {
      return [];
    }
  }

  /** An empty value removes the name. */
  set(name: string, value: string | undefined): void {
    try {
      if (value) window[this.area].setItem(PREFIX + name, value);
      else window[this.area].removeItem(PREFIX + name);
      this.refused.delete(name);
    } catch {
      this.refused.set(name, value);
    }
  }

  /** Whether a reload would lose something. */
  get hasUnsaved(): boolean {
    return [...this.refused.values()].some(Boolean);
  }

  removeAll(namePrefix: string): void {
    const names = [...this.refused.keys(), ...this.storedNames()];
    for (const name of names) if (name.startsWith(namePrefix)) this.set(name, undefined);
  }

  /** Hears when another tab changes the name. */
  watch(name: string, listener: () => void): void {
    this.watchAll(name, (changed) => changed === name && listener());
  }

  watchAll(namePrefix: string, listener: (name: string, old: string | undefined) => void): void {
    addEventListener('storage', ({ key, oldValue }) => {
      if (key?.startsWith(PREFIX + namePrefix)) {
        listener(key.slice(PREFIX.length), oldValue ?? undefined);
      }
    });
  }

  private storedNames(): string[] {
    try {
      const keys = Object.keys(window[this.area]).filter((key) => key.startsWith(PREFIX));
      return keys.map((key) => key.slice(PREFIX.length));
    } catch {
      return [];
    }
  }
}
