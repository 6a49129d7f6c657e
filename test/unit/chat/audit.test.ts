import { expect, test, vi } from 'vitest';
import { OPERATOR } from '../../../server/chat/core/actor.ts';
import { ALL_SUBJECTS } from '../../../server/chat/subjects.ts';
import { Sql } from '../../../server/store/sql.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { addPerson, passTime, PASSWORD, refusal, sync, team } from './nodes.ts';

function lines({ chat }, actor, query = {}) {
  return chat.audit.page(actor, { limit: 100, ...query }).entries.map((entry) => {
    const doer = entry.by ? chat.accounts.get(OPERATOR, entry.by).name : 'operator';
    return `${entry.replica.name}: ${doer} ${entry.text}${entry.void ? ' [void]' : ''}`;
  });
}

test('every kind of event says how it appears in the audit log', () => {
  const silent = ALL_SUBJECTS.flatMap(({ bodies, audited }) =>
    Object.keys(bodies).filter((kind) => audited?.[kind] === undefined),
  );
  expect(silent, "Add these to their subject's `audited`").toEqual([]);
});

test('it tells who did what and where, marks what was void, and is the same everywhere', async () => {
  const { a, b, ann, bob, cat } = await team();
  await a.chat.accounts.update(ann, 'bob', { admin: true });
  sync(a, b);
  await a.chat.accounts.update(ann, 'bob', { admin: false });
  const { secret } = await b.chat.credentials.createInvite(bob, {});
  await b.chat.accounts.signUp({ invite: secret, name: 'eve', password: PASSWORD });
  await b.chat.retention.set(bob, 30);
  await b.chat.credentials.addBot(bob, 'spy');
  await b.chat.accounts.update(bob, 'cat', { deactivated: true });
  await a.chat.accounts.signOut(cat);
  await a.say(ann, 'Not a deed');
  expect(lines(b, ann).join()).not.toContain('[void]');
  sync(a, b);

  expect(lines(a, ann, { limit: 8 })).toEqual([
    'b: bob deactivated @cat',
    'b: bob gave @spy a token [void]',
    'b: spy was added as a bot [void]',
    'b: bob set retention in the workspace to 30 days [void]',
    'b: eve joined as a member, invited by @bob [void]',
    'b: bob made an invite for members [void]',
    'a: ann took the admin’s rights of @bob',
    'a: ann made @bob an admin',
  ]);
  const before = lines(a, ann);
  a.state.rebuild();
  expect([lines(a, ann), lines(b, ann)]).toEqual([before, before]);
  expect(a.state.fingerprint()).toBe(b.state.fingerprint());
  expect(await refusal(() => lines(a, bob))).toBe('forbidden');
});

test('a private channel is not named to an admin who is not in it, and nothing in it is shown', async () => {
  const { a, ann, bob } = await team();
  const union = { name: 'union', private: true, topic: 'Strike' };
  const { id } = (await a.chat.channels.create(bob, union)).channel;
  await a.chat.channels.update(bob, id, { name: 'picket', topic: 'Monday' });
  await a.chat.channels.addMember(bob, id, 'cat');
  await a.chat.channels.openDirect(bob, ['cat']);
  await a.say(bob, 'Strike', { channel: id });
  expect(lines(a, ann, { topic: 'channels' })).toEqual([
    'a: bob added @cat to a private channel',
    'a: bob renamed a private channel',
    'a: bob made a private channel, with @bob',
  ]);
  const all = JSON.stringify(a.chat.audit.page(ann, { limit: 100 }));
  expect(all).not.toMatch(new RegExp(`union|picket|Strike|Monday|${id}`));

  await a.chat.channels.addMember(bob, id, 'ann');
  expect(lines(a, ann, { limit: 1 })).toEqual(['a: bob added @ann to #picket']);
});

test('filters combine, and pages join up', async () => {
  const { a, ann } = await team();
  await a.chat.workspace.update(ann, { name: 'One' });
  passTime(DAY_MS);
  await a.chat.accounts.resetPassword(ann, 'cat', PASSWORD);
  const [{ at }] = a.chat.audit.page(ann, { limit: 1 }).entries;
  passTime(DAY_MS);
  await a.chat.workspace.update(OPERATOR, { name: 'Two' });

  const reset = 'a: ann reset the password of @cat';
  const day = at.slice(0, 10);
  expect(lines(a, ann, { since: day, until: day })).toEqual([reset]);
  expect(lines(a, ann, { person: 'Cat', limit: 1 })).toEqual([reset]);
  expect(lines(a, ann, { person: 'ann', topic: 'settings' })).toEqual([
    'a: ann named the workspace “One”',
  ]);
  expect(lines(a, ann, { since: '0001-01-01', until: '9999-12-31' })).toEqual(lines(a, ann));

  const first = a.chat.audit.page(ann, { limit: 3 });
  const rest = a.chat.audit.page(ann, { limit: 100, before: first.entries[2].id });
  expect([first.hasMore, rest.hasMore]).toEqual([true, false]);
  expect([...first.entries, ...rest.entries]).toEqual(
    a.chat.audit.page(ann, { limit: 100 }).entries,
  );
});

test('a page, filtered or not, costs the same in an old workspace as in a new one', async () => {
  const { a, ann } = await team();
  const dan = await addPerson(a, 'dan', { admin: true });
  for (const name of 'abcdef') await a.chat.credentials.addBot(dan, name);
  const until = a.chat.audit.page(ann, { limit: 1 }).entries[0].at;
  const queries = [
    {},
    { topic: 'bots' },
    { person: 'dan' },
    { topic: 'bots', person: 'dan' },
    { until },
  ];

  /** Rows that SQLite looked at, by a function that it must call for each, and events that were read. */
  let visited = 0;
  a.db.function('visit', { varargs: true }, () => ++visited);
  function costs() {
    const { values } = Sql.prototype;
    vi.spyOn(Sql.prototype, 'values').mockImplementation(function (text, ...parameters) {
      const counting = text.replace('FROM audit WHERE', '$& visit(stamp) AND');
      return values.call(this, counting, ...parameters);
    });
    const reads = [vi.spyOn(a.log, 'get'), vi.spyOn(a.log, 'at')];
    const counted = queries.map((query) => {
      visited = 0;
      for (const read of reads) read.mockClear();
      expect(a.chat.audit.page(ann, { limit: 5, ...query }).entries).toHaveLength(5);
      return [visited, ...reads.map((read) => read.mock.calls.length)];
    });
    vi.restoreAllMocks();
    return counted;
  }

  expect(costs()).toEqual(queries.map(() => [6, 5, 5]));
  passTime(DAY_MS);
  const many = Array.from({ length: 2000 }, (_, index) => `name ${index}`);
  await Promise.all(
    many.flatMap((name) => [a.chat.workspace.update(ann, { name }), a.say(ann, name)]),
  );
  expect(costs()).toEqual(queries.map(() => [6, 5, 5]));
});
