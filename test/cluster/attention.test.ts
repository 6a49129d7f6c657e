import { expect, test, vi } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestCluster, startTestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';

test('the inbox pages, outlasts a channel marker, and is cleared on another replica', async () => {
  const [a, b] = await startTestCluster(2);
  const [ann, ben] = [await addPerson(a, 'ann'), await addPerson(a, 'ben')];
  const root = await ann.say('question');
  const { channel } = await bodyOf(ben.post('/v1/direct-messages', { users: ['ann'] }));
  const reply = await ben.say('answer', { replyTo: root.id });
  const mention = await ben.say('@ann');
  const direct = await ben.say('hello', { channel: channel.id });
  const marked = await ann.put('/v1/channels/general/read', { threads: false });
  expect(marked.body.unread).toMatchObject({ count: 1, first: reply.id });

  const inbox = (query = '') =>
    bodyOf(ann.at(b).get(`/v1/inbox?${query}`, { 'causeway-after': marked.cursor }));
  expect(await inbox('limit=2')).toEqual({
    items: [
      { reason: 'direct', message: direct, unread: true },
      { reason: 'mention', message: mention, unread: false },
    ],
    hasMore: true,
  });
  expect(await inbox(`before=${mention.id}`)).toEqual({
    items: [{ reason: 'reply', message: reply, unread: true }],
    hasMore: false,
  });
  await bodyOf(ann.at(b).put(`/v1/messages/${reply.id}/read`));
  expect((await inbox('unread=true')).items).toMatchObject([{ message: direct }]);
  await expect
    .poll(async () => (await ann.get('/v1/unread')).body.unread)
    .toMatchObject([{ channel: channel.id }]);
});

test('alerts go only to streams that ask, and choices only to their owner', async () => {
  const server = await startTestServer();
  const [ann, ben] = [await addPerson(server, 'ann'), await addPerson(server, 'ben')];
  const streams = [
    await openStream(ann, { alerts: true }),
    await openStream(ann),
    await openStream(ben, { alerts: true }),
  ];
  const first = await ben.say('@ann one');
  const muted = await bodyOf(ann.patch('/v1/channels/general/preferences', { notify: 'none' }));
  expect(muted.preferences).toMatchObject({ listed: true, starred: false, notify: 'none' });
  const second = await ben.say('@ann two');
  for (const choice of ['saved', 'follow'])
    await bodyOf(ann.delete(`/v1/messages/${first.id}/${choice}`));
  expect(await bodyOf(ann.put(`/v1/messages/${first.id}/saved`))).toEqual({ message: first });
  await Promise.all(streams.map((stream) => stream.flush()));

  expect(streams.map((stream) => stream.all('alert'))).toEqual([
    [
      { type: 'alert', reason: 'mention', message: first, notify: true },
      { type: 'alert', reason: 'mention', message: second, notify: false },
    ],
    [],
    [],
  ]);
  const choices = streams.map(({ events }) =>
    events.map(({ kind }) => kind).filter((kind) => kind !== 'message.posted'),
  );
  const own = ['preferences.updated', 'follow.updated', 'saved.updated'];
  expect(choices).toEqual([own, own, []]);
});

test("an edit that names me alerts once, by the replicas' clock, and is unread until it is seen", async () => {
  const server = await startTestServer();
  const [ann, ben] = [await addPerson(server, 'ann'), await addPerson(server, 'ben')];
  const { id } = await ben.say('plain');
  const { cursor } = await ann.put('/v1/channels/general/read');
  const agreedMs = Date.now() + 6 * 3600_000;
  vi.spyOn(server.replica, 'nowMs').mockReturnValue(agreedMs);
  const [from, until] = [-1, 1].map((hours) =>
    new Date(agreedMs + hours * 3600_000).toISOString().slice(11, 16),
  );
  await bodyOf(ann.patch('/v1/preferences', { quietHours: { from, until, timeZone: 'UTC' } }));
  const stream = await openStream(ann, { alerts: true });
  for (const text of ['for @ann', 'for @ann!'])
    await bodyOf(ben.patch(`/v1/messages/${id}`, { text }));
  await stream.flush();
  expect(stream.all('alert')).toMatchObject([
    { reason: 'mention', message: { id, text: 'for @ann' }, notify: false },
  ]);

  const see = async (count, more = {}) =>
    (await ann.put('/v1/seen', { messages: Array(count).fill({ id, ...more }) })).body;
  expect((await see(1, { cursor })).activity).toMatchObject([{ inbox: 1, items: [{ id }] }]);
  expect((await see(LIMITS.seenMessages + 1)).error.code).toBe('invalid_request');
  expect(await see(LIMITS.seenMessages)).toEqual({ activity: [] });
});

test('a bad preference is refused with its cause, and changes nothing', async () => {
  const server = await startTestServer();
  const ann = await addPerson(server, 'ann', { admin: true });
  await bodyOf(ann.post('/v1/channels', { name: 'board', private: true }));
  const hours = { from: '22:00', until: '08:00', timeZone: 'Europe/Paris' };
  const events = server.replica.log.count;
  const answers = await Promise.all([
    ann.patch('/v1/channels/general/preferences', { notify: 'loud' }),
    ann.patch('/v1/preferences', { quietHours: { ...hours, timeZone: 'Mars/Olympus' } }),
    ann.patch('/v1/preferences', { quietHours: { ...hours, from: '24:00' } }),
    ann.patch('/v1/preferences', { quietHours: { ...hours, from: '08:00' } }),
    ann.put('/v1/default-channels', { channels: ['board'] }),
    ann.put('/v1/default-channels', { channels: ['nowhere'] }),
    ann.get('/v1/inbox?before=yesterday'),
  ]);
  const causes = [
    /notify/,
    /time zone/,
    /such as 22:00/,
    /different times/,
    /public/,
    /nowhere/,
    /before/,
  ];
  expect(answers.map(({ body }) => body.error.message)).toEqual(
    causes.map((cause) => expect.stringMatching(cause)),
  );
  expect(server.replica.log.count).toBe(events);
});
