import { codeOf } from '../runtime/system-errors.ts';

const LAST_PORT = 65_535;

/** Gives each replica the next free port, and the same one at every later start. */
export class Ports {
  private readonly byName = new Map<string, number>();
  private next: number;

  /** With 0, the system chooses every port. */
  constructor(after: number) {
    this.next = after === 0 ? 0 : after + 1;
  }

  has(port: number): boolean {
    return [...this.byName.values()].includes(port);
  }

  async bind<Server extends { url: string }>(
    name: string,
    listen: (port: number) => Promise<Server>,
  ): Promise<Server> {
    for (let port = this.byName.get(name) ?? this.take(); ; port = this.take()) {
      try {
        const server = await listen(port);
        this.byName.set(name, Number(new URL(server.url).port));
        return server;
      } catch (error) {
        const isTaken = error instanceof Error && codeOf(error.cause) === 'EADDRINUSE';
        if (!isTaken || port === 0) throw error;
      }
    }
  }

  private take(): number {
    return this.next === 0 || this.next > LAST_PORT ? 0 : this.next++;
  }
}
