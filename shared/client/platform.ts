export type Cancel = () => void;

export interface Timers {
  /** Milliseconds since an arbitrary start. It never steps. */
  monotonicMs(): number;
  after(delayMs: number, task: () => void): Cancel;
}

/** What the browser's WebSocket and the `ws` package have in common. */
export interface Socket {
  addEventListener(type: 'open' | 'close', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  addEventListener(type: 'error', listener: (event: object) => void): void;
  send(data: string): void;
  close(): void;
  terminate?(): void;
}
export type SocketClass = new (url: string) => Socket;

/** All that the client takes from its surroundings. Users may replace the first two. */
export interface Platform {
  fetch: (url: string, init: RequestInit) => Promise<Response>;
  WebSocket: SocketClass | undefined;
  timers: Timers;
  /** In [0, 1). It spreads retries; keys come from the platform's secure source. */
  random: () => number;
}

const systemTimers: Timers = {
  monotonicMs: () => performance.now(),
  after(delayMs, task) {
    const timer = setTimeout(task, delayMs);
    return () => clearTimeout(timer);
  },
};

const surroundings = globalThis as {
  WebSocket?: SocketClass;
  process?: { versions?: { node?: string } };
};

export function completePlatform(given: Partial<Platform>): Platform {
  const { fetch = globalThis.fetch, timers = systemTimers, random = Math.random } = given;
  return {
    // Browsers refuse a `fetch` that is called as a method of some other object.
    fetch: (url, init) => fetch(url, init),
    WebSocket:
      given.WebSocket ??
      (surroundings.process?.versions?.node ? undefined : surroundings.WebSocket),
    timers,
    random,
  };
}

/**
 * Node's own WebSocket, where there is one, cannot hang up on a replica that is frozen, and keeps the
 * process alive. A browser never gets as far as the import.
 */
export async function socketClassOf(platform: Platform): Promise<SocketClass> {
  return platform.WebSocket ?? (await import('ws')).WebSocket;
}
