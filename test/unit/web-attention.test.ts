import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CausewayError } from '../../shared/client/index.ts';
import { isLocalLink } from '../../shared/protocol/paths.ts';
import { ReadMarker } from '../../web/chat/attention/read-marker.ts';
import { UnreadCounts } from '../../web/chat/attention/unread-counts.ts';
import { messageAt } from '../support/made-up-messages.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const posted = (...times) =>
  times.map((ms) => ({ kind: 'message.posted', message: messageAt(ms) }));
const counted = (count, newestMs) => [
  { channel: 'C', count, mentions: 0, inbox: 0, late: [], newest: messageAt(newestMs).id },
];

test('new messages are counted without a request, and once if they cross with an answer', async () => {
  const activity = vi.fn(async () => counted(2, 20));
  const unread = new UnreadCounts({ activity });
  const fetching = unread.fetch();
  unread.apply(posted(20, 30), 'ann');
  await fetching;
  unread.apply(posted(50, 40), 'ann');
  await vi.runAllTimersAsync();
  expect([unread.shown.get().get('C').count, activity.mock.calls.length]).toEqual([5, 1]);

  activity.mockResolvedValue(counted(6, 50));
  unread.apply(posted(15), 'ann');
  await vi.runAllTimersAsync();
  expect(activity).toHaveBeenLastCalledWith('C');
  expect(unread.shown.get().get('C').count).toBe(6);
});

test('a replica of the first release still gives counts', async () => {
  const unread = new UnreadCounts({
    activity: () => Promise.reject(new CausewayError('not_found', 'There is no such route')),
    unread: async () => [{ channel: 'C', count: 2, mentions: 1, first: messageAt(10).id }],
  });
  expect(await unread.fetch('C')).toMatchObject([
    { count: 2, mentions: 1, next: messageAt(10).id },
  ]);
});

test('an hour in a busy channel takes about a marker a minute, and loses nothing', async () => {
  const sent = [];
  const marker = new ReadMarker(async (cursor) => sent.push(cursor));
  for (let second = 1; second <= 3600; second++) {
    marker.advance(`${second}`);
    vi.advanceTimersByTime(1000);
  }
  expect(sent).toHaveLength(64);
  marker.hurry();
  marker.advance('a mention');
  vi.advanceTimersByTime(2000);
  expect(sent.at(-1)).toBe('a mention');
  marker.advance('the last');
  marker.close();
  expect(sent.at(-1)).toBe('the last');
});

test('a link to this machine alone is known as such', () => {
  const hosts = ['127.0.0.1:7700', 'localhost', 'a.localhost:1', '[::1]:7700', '0.0.0.0:80'];
  const others = [
    '10.0.0.5:7700',
    'localhost.example.org',
    '127.0.0.1.example.org',
    'a.org/localhost',
  ];
  expect([...hosts, ...others].filter((host) => isLocalLink(`http://${host}/#/join/x`))).toEqual(
    hosts,
  );
});
