const PREFIX = 'causeway.';

/** Small settings that outlive a reload. Where a browser refuses storage, they last for the page. */
export class LocalStore {
  private readonly refused = new Map<string, string | undefined>();

  get(name: string): string | undefined {
    if (this.refused.has(name)) return this.refused.get(name);
    try {
      return localStorage.getItem(PREFIX + name) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** An empty value removes the name. */
  set(name: string, value: string | undefined): void {
    try {
      if (value) localStorage.setItem(PREFIX + name, value);
      else localStorage.removeItem(PREFIX + name);
      this.refused.delete(name);
    } catch {
      this.refused.set(name, value);
    }
  }

  removeAll(namePrefix: string): void {
    const names = [...this.refused.keys(), ...storedNames()];
    for (const name of names) if (name.startsWith(namePrefix)) this.set(name, undefined);
  }

  /** Hears when another tab changes the name. */
  watch(name: string, listener: () => void): void {
    addEventListener('storage', ({ key }) => {
      if (key === PREFIX + name) listener();
    });
  }
}

function storedNames(): string[] {
  try {
    return Object.keys(localStorage).map((key) => key.slice(PREFIX.length));
  } catch {
    return [];
  }
}
