import assert from 'node:assert/strict';
import type { Message } from '../../shared/protocol/messages.ts';
import type { Clients } from './clients.ts';

const WRITERS = 24;

/** Writers that post without rest, and retry a post with its key. */
export class Posts {
  /** The text of each post that a replica acknowledged. No two posts have the same text. */
  readonly acknowledged: string[] = [];

  constructor(clients: Clients) {
    clients.start(WRITERS, async (writer, round) => {
      const text = `post ${round} of writer ${writer}`;
      await clients.insist(text, writer, (replica) =>
        replica.post('/v1/channels/general/messages', { text, key: text }),
      );
      this.acknowledged.push(text);
    });
  }

  check(history: Message[]) {
    const texts = history.flatMap(({ text, deleted }) => (deleted ? [] : text));
    const stored = new Set(texts);
    assert.equal(stored.size, texts.length, 'no post is there twice');
    const lost = this.acknowledged.filter((text) => !stored.has(text));
    assert.deepEqual(lost, [], 'no acknowledged post is lost');
  }
}
