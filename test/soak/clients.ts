import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../support/api.ts';

/** Keeps the load steady, and the history small enough to compare whole at the end. */
const PAUSE_MS = 20;

/** Clients that work until they are stopped, and take an unanswered request to the next replica. */
export class Clients {
  retries = 0;
  #isStopping = false;
  #failure: unknown;
  readonly #loops: Promise<unknown>[] = [];

  constructor(private readonly replicas: Api[]) {}

  /** Has each of `count` clients do `step` again and again. */
  start(count: number, step: (client: number, round: number) => Promise<void>) {
    const loop = async (client: number) => {
      for (let round = 0; !this.#isStopping; round++) await step(client, round);
    };
    for (let client = 0; client < count; client++) {
      this.#loops.push(loop(client).catch((error) => (this.#failure ??= error)));
    }
  }

  /** Resolves once every step that was begun has been acknowledged. */
  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#loops);
    if (this.#failure) throw this.#failure;
  }

  /** Tries the replicas in turn, from number `first`, until one acknowledges the request. */
  async insist(what: string, first: number, request: (replica: Api) => ReturnType<Api['request']>) {
    for (let turn = first; ; turn++, this.retries++) {
      await sleep(PAUSE_MS);
      // A replica that has died may or may not have done it.
      const answer = await request(this.replicas[turn % this.replicas.length]).catch(() => {});
      if (!answer || answer.status === 503) continue;
      if (answer.status < 300) return answer;
      throw new Error(`${what} was refused: ${JSON.stringify(answer.body)}`);
    }
  }
}
