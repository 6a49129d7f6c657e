import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from '../support/api.ts';

const WRITERS = 24;
/** Keeps the load steady, and the history small enough to compare whole at the end. */
const PAUSE_MS = 20;

/** Writers that post without rest, and retry a post with its key on the next replica. */
export class Load {
  /** The text of each post that a replica acknowledged. No two posts have the same text. */
  readonly acknowledged: string[] = [];
  retries = 0;
  #isStopping = false;
  #failure: unknown;
  readonly #writers: Promise<unknown>[];

  constructor(private readonly replicas: Api[]) {
    this.#writers = Array.from({ length: WRITERS }, (_, writer) =>
      this.#write(writer).catch((error) => (this.#failure = error)),
    );
  }

  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#writers);
    if (this.#failure) throw this.#failure;
  }

  async #write(writer: number) {
    for (let count = 0; !this.#isStopping; count++) {
      const text = `post ${count} of writer ${writer}`;
      for (let turn = writer; !(await this.#post(turn, text)); turn++) this.retries++;
      this.acknowledged.push(text);
    }
  }

  async #post(turn: number, text: string) {
    await sleep(PAUSE_MS);
    const answer = await this.replicas[turn % this.replicas.length]
      .post('/v1/channels/general/messages', { text, key: text })
      // The replica is dead, and may or may not have stored the post.
      .catch(() => undefined);
    if (!answer || answer.status === 503) return false;
    if (answer.status < 300) return true;
    throw new Error(`A post was refused: ${JSON.stringify(answer.body)}`);
  }
}
