// Single events that touch thousands of rows. Each is merged into a log that has what comes before it.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { ChatState } from '../../../../server/chat/chat-state.ts';
import { Translator } from '../../../../server/chat/translator.ts';
import type { LogEvent } from '../../../../shared/protocol/event.ts';
import { defer, tempDir } from '../../../support/cleanup.ts';
import { memoryReplica } from '../../../support/memory-replica.ts';
import { REPLICAS, Timeline } from '../../aged/timeline.ts';
import { times } from '../../bench.ts';

const [REPLIES, NAMED, MEMBERS] = [5000, 200, 6000];
const FAR = REPLICAS - 1;

const idOf = (prefix: string, index: number) => prefix + String(index).padStart(12, '0');
const CHANNEL = idOf('C', 0);
const PEOPLE = times(NAMED + 1, (index) => idOf('U', index));
const [author, ...others] = PEOPLE;

function timed(work: () => unknown) {
  const startMs = performance.now();
  work();
  return performance.now() - startMs;
}

function scene() {
  const path = join(tempDir(), 'causeway.db');
  const project = (db, log) => new ChatState(db, log);
  const { db, replica, projection } = memoryReplica({ path, project });
  defer(() => (replica.stop(), db.close()));
  const events: LogEvent[] = [];
  const timeline = new Timeline(Date.UTC(2024, 0, 1), (event) => events.push(event));
  for (const user of PEOPLE) {
    timeline.write(0, 'user.create', { user, name: user.toLowerCase(), admin: true });
  }
  timeline.write(0, 'channel.create', { channel: CHANNEL, name: 'room', kind: 'public' });
  const post = (at: number, fields = {}) =>
    timeline.write(at, 'post', { channel: CHANNEL, author, text: 'Words', ...fields });
  return {
    timeline,
    post,
    thread(fields = {}) {
      const root = post(0, fields);
      times(REPLIES, (index) => post(0, { author: others[index % NAMED], replyTo: root }));
      return root;
    },

    /** The time of storing what `write` brings, and of making what streams are told of it. */
    stallOf(write: () => unknown) {
      replica.merge(events.splice(0));
      write();
      const translator = new Translator(projection, replica);
      return {
        storeMs: timed(() => replica.merge(events)),
        tellMs: timed(() => JSON.stringify(translator.live(events).map(({ event }) => event))),
      };
    },
  };
}

export const COSTLY_EVENTS: Record<string, () => { storeMs: number; tellMs: number }> = {
  'An edit of the root of 5,000 replies names 200 people'() {
    const { timeline, thread, stallOf } = scene();
    const post = thread();
    return stallOf(() => timeline.write(0, 'edit', { post, text: 'Look', mentions: others }));
  },

  'That root is deleted'() {
    const { timeline, thread, stallOf } = scene();
    const post = thread();
    timeline.write(0, 'edit', { post, text: 'Look', mentions: others });
    return stallOf(() => timeline.write(0, 'delete', { post }));
  },

  'Such a root, sent twice, is merged'() {
    const { timeline, post, thread, stallOf } = scene();
    timeline.cut();
    post(FAR, { key: 'twice' });
    thread({ key: 'twice' });
    return stallOf(() => timeline.heal());
  },

  'What such a root replies to arrives late'() {
    const { timeline, post, thread, stallOf } = scene();
    timeline.cut();
    thread({ replyTo: post(FAR), loose: true });
    return stallOf(() => timeline.heal());
  },

  "A removed admin's 6,000 members fall at a heal"() {
    const { timeline, stallOf } = scene();
    timeline.cut();
    timeline.write(FAR, 'user.update', { user: author, admin: false });
    times(MEMBERS, (index) => {
      const [credential, user] = [idOf('K', index), idOf('U', PEOPLE.length + index)];
      const hash = createHash('sha256').update(credential).digest('base64url');
      timeline.write(0, 'credential.issue', { credential, kind: 'invite', hash, by: author });
      timeline.write(0, 'user.create', { user, name: user.toLowerCase(), invite: credential });
    });
    return stallOf(() => timeline.heal());
  },
};
