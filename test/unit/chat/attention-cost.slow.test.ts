// What attention asks of the database, counted in statements and rows.
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { systemScheduler } from '../../../server/runtime/system.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { formatStamp } from '../../../shared/time/stamp.ts';
import { tempDir } from '../../support/cleanup.ts';
import { drawOrigin, syncOneWay } from '../../support/memory-replica.ts';
import { until } from '../../support/until.ts';
import { addBot, chatNode, passTime, sync, team } from './nodes.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Its timers never fire, so background work such as indexing is not counted by chance. */
const quietNode = (options = {}) =>
  chatNode({ ...options, scheduler: { ...systemScheduler, after: () => () => {} } });

/** Jobs run in the order in which they were woken. */
const upkeep = ({ chat }) => chat.jobs.add({ name: 'wait', run() {} }).wake();

/** The SQL of each statement that runs during `work`, and the rows that they give in all. */
async function asked({ db }, work) {
  const statement = Object.getPrototypeOf(db.prepare('SELECT 1'));
  const spies = ['all', 'get', 'run'].map((method) => vi.spyOn(statement, method));
  await work();
  const sql = spies.flatMap(({ mock }) => mock.contexts.map(({ source }) => source));
  const results = spies.flatMap(({ mock }) => mock.results);
  for (const spy of spies) spy.mockRestore();
  const rowsOf = ({ value }) => (Array.isArray(value) && value.length) || 1;
  return { sql, rows: results.reduce((sum, result) => sum + rowsOf(result), 0) };
}

test('a plain post asks nothing of attention, even if it comes late', async () => {
  const { a, b, ann, bob, cat } = await team();
  const cross = async () => {
    await b.say(bob, 'late');
    await a.say(ann, 'plain');
    syncOneWay(b, a);
    const posts = a.events().slice(-2);
    expect(posts.filter((post) => a.chat.notifications.mayConcernAnyone(post))).toEqual([]);
  };
  await a.say(ann, 'first');
  await a.chat.unread.markRead(cat, 'general');
  await cross();
  const { sql } = await asked(a, cross);
  expect(sql.join()).toContain('INTO history');
  expect(sql.filter((each) => /inbox|caught_up|follow|preferences|markers/.test(each))).toEqual([]);

  await a.chat.preferences.updateIn(cat, 'general', { notify: 'all' });
  await a.say(ann, 'plain');
  expect(a.chat.notifications.mayConcernAnyone(a.events().at(-1))).toBe(true);
});

test('the first count after a catch-up, a start or a failed first write costs the same after many restarts', async () => {
  async function costs(restarts) {
    const path = join(tempDir(), 'causeway.db');
    const before = quietNode({ path });
    const bot = await addBot(before, 'bot');
    let deps = before.log.heads();
    const runs = times(restarts + 1, (index) => {
      const [origin, ms] = [drawOrigin(), before.replica.nowMs() + index];
      const stamp = formatStamp({ ms, counter: 0 }, origin);
      const event = { stamp, seq: 1, deps, sentAt: ms, kind: 'note', body: '{}' };
      deps = { [origin]: 1 };
      return event;
    });
    const undone = runs.pop();
    before.replica.merge(runs);
    await upkeep(before);
    const caughtUp = await asked(before, () => before.chat.unread.list(bot));
    before.stop();

    const node = quietNode({ path });
    await upkeep(node);
    const count = () => asked(node, () => node.chat.unread.list(bot));
    const cold = await count();
    const failing = () => {
      node.log.append(undone);
      node.log.past(deps);
      throw new Error('undone');
    };
    expect(() => node.log.transaction(failing)).toThrow('undone');
    return [caughtUp.sql.length, cold.sql.length, (await count()).sql.length];
  }
  expect(await costs(200)).toEqual(await costs(20));
});

test('channels that have no marker share one past', async () => {
  async function seeks(channels) {
    const node = quietNode();
    const [ann, bob] = [await addBot(node, 'ann'), await addBot(node, 'bob')];
    for (const name of times(channels, (index) => `room-${index}`)) {
      await node.chat.channels.create(bob, { name });
      await node.say(bob, 'news', { channel: name });
    }
    const { sql } = await asked(node, () =>
      expect(node.chat.unread.list(ann)).toHaveLength(channels),
    );
    return sql.filter((each) => /FROM (events|deps)/.test(each)).length;
  }
  expect(await seeks(20)).toBe(await seeks(2));
});

const unreadPage = { limit: 10, unread: true };
const pendingIn = ({ db }) =>
  db
    .prepare('SELECT (SELECT total(pending) FROM inbox) + (SELECT total(pending) FROM followers)')
    .pluck()
    .get();

/** Ann has been sent this many replies in one thread, and has read none. */
async function debate(replies, text = 'reply') {
  const node = quietNode();
  const [ann, bob] = [await addBot(node, 'ann'), await addBot(node, 'bob')];
  const root = (await node.say(ann, 'root')).id;
  await Promise.all(times(replies, () => node.say(bob, text, { replyTo: root })));
  return { node, ann, bob, root };
}

test('a marker, and a page of a thread in the inbox, cost no more for a longer thread', async () => {
  async function costs(replies) {
    const { node, ann, root } = await debate(replies);
    const { unread, inbox } = node.chat;
    const other = quietNode();
    sync(node, other);
    await other.chat.unread.markRead(ann, 'general', undefined, { threads: false });
    const marker = other.events().slice(-1);
    const page = (more) => asked(node, () => inbox.list(ann, { limit: 10, thread: root, ...more }));
    const each = [await asked(node, () => node.replica.merge(marker))];
    each.push(await page({}), await page({ unread: true }));
    expect(unread.of(ann, 'general').count).toBe(LIMITS.unreadCount);
    await unread.markThreadRead(ann, root);
    await until('all are noted', () => !node.state.tables.markers.hasLeftovers);
    each.push(await page({ unread: true }));
    return each.map(({ rows }) => rows);
  }
  // Both are past what the log keeps of recent events.
  expect(await costs(9600)).toEqual(await costs(4800));
});

test('a marker that clears many items does so over several commits, and is right at once', async () => {
  const { node, ann } = await debate(700, '@ann');
  const left = [];
  node.replica.onDelivered(() => left.push(pendingIn(node)));
  expect(await node.chat.unread.markRead(ann, 'general')).toMatchObject({ count: 0 });
  expect(node.chat.inbox.list(ann, { limit: 10, unread: true }).entries).toEqual([]);
  expect(left).toEqual([502]);
  await until('all are cleared', () => pendingIn(node) === 0);
  node.state.rebuild();
  expect(pendingIn(node)).toBe(0);
});

test('whether one person is to be notified costs the same however many are', async () => {
  async function cost(people) {
    const node = quietNode();
    const bots = await Promise.all(times(people, (index) => addBot(node, `bot-${index}`)));
    const root = (await node.say(bots[0], 'root')).id;
    await Promise.all(bots.map((bot) => node.chat.inbox.follow(bot, root, true)));
    const { id } = await node.say(bots[0], '@channel', { replyTo: root });
    expect(node.chat.notifications.candidates(id)).toHaveLength(people);
    return (await asked(node, () => node.chat.notifications.isToNotify(id, bots[1].user, 0))).rows;
  }
  expect(await cost(50)).toBe(await cost(5));
});

test('the start of a thread expires at the same cost however much of it stays, and that stays read', async () => {
  async function cost(staying) {
    const { node, ann, bob, root } = await debate(0);
    const reply = (actor) => node.say(actor, 'reply', { replyTo: root });
    for (const actor of [bob, ann, bob]) await reply(actor);
    passTime(31 * DAY_MS);
    await reply(bob);
    await Promise.all(times(staying, () => reply(ann)));
    await node.chat.unread.markThreadRead(ann, root);
    await node.chat.unread.markThreadRead(bob, root);
    await until('all are noted', () => !node.state.tables.markers.hasLeftovers);
    const { rows } = await asked(node, () => node.chat.retention.set(OPERATOR, 30));
    expect(node.chat.inbox.list(bob, { limit: 1000 }).entries).toHaveLength(staying);
    expect(node.chat.inbox.list(bob, unreadPage).entries).toEqual([]);
    const kept = node.state.fingerprint();
    node.state.rebuild();
    expect(node.state.fingerprint()).toBe(kept);
    return rows;
  }
  expect(await cost(900)).toBe(await cost(300));
});

test('a page of the inbox costs no more for calls that its owner does not hear, or has yet to reach', async () => {
  async function costs(calls) {
    const node = quietNode();
    const [ann, bob] = [await addBot(node, 'ann'), await addBot(node, 'bob')];
    const { channels, inbox } = node.chat;
    await channels.create(bob, { name: 'closed', private: true });
    await channels.create(bob, { name: 'shared', private: true, members: ['ann'] });
    const call = (channel) => node.say(bob, '@channel', { channel });
    const heard = await Promise.all(times(calls, (at) => call(at % 3 ? 'general' : 'shared')));
    await Promise.all(times(calls, () => call('closed')));
    heard.push(await call('shared'));

    const newest = heard.map(({ id }) => id).toReversed();
    const each = [];
    for (const query of [{ limit: 10 }, unreadPage]) {
      const page = () => inbox.list(ann, query).entries.map(({ id }) => id);
      expect(page()).toEqual(newest.slice(0, 10));
      each.push((await asked(node, page)).rows);
    }
    return each;
  }
  expect(await costs(6000)).toEqual(await costs(600));
});

test('someone who hears everything is no candidate where they are no member', async () => {
  const { a, ann, bob, cat } = await team();
  await a.chat.preferences.update(cat, { notify: 'all' });
  await a.chat.channels.create(ann, { name: 'board', private: true, members: ['bob'] });
  const candidatesIn = async (channel) =>
    a.chat.notifications.candidates((await a.say(ann, 'for @bob', { channel })).id).toSorted();
  expect(await candidatesIn('general')).toEqual([bob.id, cat.id].toSorted());
  expect(await candidatesIn('board')).toEqual([bob.id]);
});

const rowsWritten = ({ db }) => db.prepare('SELECT total_changes()').pluck().get();

test('naming many at the head of a long thread, and deleting it, cost the same however long it is', async () => {
  async function costs(replies) {
    const { node, ann, bob, root } = await debate(replies);
    const named = await Promise.all(times(200, (index) => addBot(node, `bot-${index}`)));
    const text = times(200, (index) => `@bot-${index}`).join(' ');
    const cost = async (work) => {
      const before = rowsWritten(node);
      return [(await asked(node, work)).rows, rowsWritten(node) - before];
    };
    const edit = await cost(() => node.chat.messages.edit(ann, root, { text }));
    const { id } = await node.say(bob, 'after', { replyTo: root });
    expect(node.chat.inbox.list(named[0], unreadPage).entries).toMatchObject([
      { id },
      { id: root },
    ]);
    expect(node.db.prepare('SELECT count(*) FROM inbox').pluck().get()).toBe(200);
    return [...edit, ...(await cost(() => node.chat.messages.delete(ann, root)))];
  }
  const [long, short] = [await costs(1000), await costs(100)];
  for (const [index, cost] of long.entries()) expect(cost).toBeLessThan(1.05 * short[index]);
});

test('activity costs the same however many threads were read singly', async () => {
  async function cost(threads) {
    const { node, ann, bob } = await debate(0);
    const skipped = await node.say(bob, 'never read');
    const roots = await Promise.all(times(threads, () => node.say(bob, '@ann')));
    await Promise.all(roots.map(({ id }) => node.say(bob, 'reply', { replyTo: id })));
    const views = roots.map(({ id }) => ({ channel: 'general', thread: id }));
    for (let start = 0; start < threads; start += LIMITS.seenViews) {
      const some = views.slice(start, start + LIMITS.seenViews);
      const messages = some.flatMap(({ thread }) => [
        thread,
        ...node.state.tables.history.wholeThread(thread),
      ]);
      await node.chat.unread.markSeen(ann, {
        views: some,
        messages: messages.map((id) => ({ id })),
      });
    }
    await until('all are noted', () => !node.state.tables.markers.hasLeftovers);
    const activity = () =>
      expect([...node.chat.unread.activity(ann)]).toMatchObject([
        { count: 1, inbox: 0, next: skipped.id },
      ]);
    return (await asked(node, activity)).rows;
  }
  expect(await cost(500)).toBe(await cost(50));
});

test('the inbox and saved messages cost the same however much of them is in a lost channel', async () => {
  async function costs(lost) {
    const { node, ann, bob } = await debate(0);
    const { channels, inbox, saved } = node.chat;
    await channels.create(bob, { name: 'board', private: true, members: ['ann'] });
    const tell = async (channel) => {
      const { id } = await node.say(bob, '@ann', { channel });
      await saved.set(ann, id, true);
      return [(await node.say(bob, 'reply', { channel, replyTo: id })).id, id];
    };
    const kept = await tell('general');
    await Promise.all(times(lost, () => tell('board')));
    await channels.removeMember(bob, 'board', 'ann');
    const ids = (query) => inbox.list(ann, query).entries.map(({ id }) => id);
    const lists = () =>
      expect([ids({ limit: 10 }), ids(unreadPage), saved.list(ann, { limit: 10 }).ids]).toEqual([
        kept,
        kept,
        kept.slice(1),
      ]);
    return (await asked(node, lists)).rows;
  }
  expect(await costs(900)).toBe(await costs(450));
});

test('a page of unread calls reads the same rows however many channels have one', async () => {
  async function cost(channels) {
    const { node, ann, bob } = await debate(0);
    const names = times(channels, (index) => `room-${index}`);
    await Promise.all(names.map((name) => node.chat.channels.create(bob, { name })));
    await Promise.all(names.map((channel) => node.say(bob, '@channel', { channel })));
    return (
      await asked(node, () => expect(node.chat.inbox.list(ann, unreadPage).hasMore).toBe(true))
    ).rows;
  }
  expect(await cost(300)).toBe(await cost(30));
});
