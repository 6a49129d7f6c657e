import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Message } from '../../shared/protocol/messages.ts';
import type { Clients } from './clients.ts';

/** Writers that post to one channel, and retry a post with its key. */
export class Posts {
  /** The text of each post that a replica acknowledged. No two posts have the same text. */
  readonly acknowledged: string[] = [];
  readonly channel: string;

  constructor(
    clients: Clients,
    { channel = 'general', writers = 24, who = 'writer', pauseMs = 0 } = {},
  ) {
    this.channel = channel;
    clients.start(writers, async (writer, round) => {
      const text = `post ${round} of ${who} ${writer} in #${channel}`;
      await clients.insist(text, writer, (replica) =>
        replica.post(`/v1/channels/${channel}/messages`, { text, key: text }),
      );
      this.acknowledged.push(text);
      if (pauseMs > 0) await sleep(pauseMs);
    });
  }

  check(history: Message[]) {
    const texts = history.flatMap(({ text, deleted }) => (deleted ? [] : text));
    const stored = new Set(texts);
    assert.equal(stored.size, texts.length, 'no post is there twice');
    assert.ok(this.acknowledged.length > 0, 'posts were acknowledged');
    const lost = this.acknowledged.filter((text) => !stored.has(text));
    assert.deepEqual(lost, [], 'no acknowledged post is lost');
  }
}
