import { atom } from 'nanostores';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CausewayError } from '../../shared/client/index.ts';
import { isLocalLink } from '../../shared/protocol/paths.ts';
import { Reporter } from '../../web/chat/attention/reporter.ts';
import { directoryOf } from '../../web/chat/state/directory.ts';
import { keepUnread } from '../../web/chat/store/queries.ts';
import { madeUpStore, messageAt } from '../support/made-up-messages.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const counted = (count, newestMs) => [
  { channel: 'C', count, mentions: 0, inbox: 0, late: [], newest: messageAt(newestMs).id },
];

function setUp(routes) {
  const { store, client, post } = madeUpStore();
  store.patch({ directory: directoryOf({ id: 'ann' }, [], []) });
  const query = keepUnread(store, { ...client, ...routes }, () => undefined);
  return { query, post, unread: () => store.view.get().unread.get('C') };
}

test('new messages are counted without a request, once if they cross with an answer, and late too', async () => {
  const activity = vi.fn(async () => counted(2, 20));
  const { query, post, unread } = setUp({ activity });
  activity.mockImplementationOnce(async () => (post(20, 30), counted(2, 20)));
  await query.refresh();
  await vi.runAllTimersAsync();
  post(50, 40, 15);
  await vi.runAllTimersAsync();
  expect(unread()).toMatchObject({ count: 6, late: [{ id: messageAt(15).id }] });
  expect(activity).toHaveBeenCalledOnce();
});

test('a replica of the first release still gives counts', async () => {
  const { query, unread } = setUp({
    activity: () => Promise.reject(new CausewayError('not_found', 'There is no such route')),
    unread: async () => [{ channel: 'C', count: 2, mentions: 1, first: messageAt(10).id }],
  });
  await query.refresh('C');
  expect(unread()).toMatchObject({ count: 2, mentions: 1, next: messageAt(10).id });
});

test('an hour in a busy channel takes nine reports, and a mention or leaving takes one at once', () => {
  const outbox = { noteSeen: vi.fn(), sendSeen: vi.fn() };
  const isPresent = atom(true);
  const reporter = new Reporter(outbox, isPresent);
  for (let second = 1; second <= 3600; second++) {
    reporter.report({ views: [{ channel: 'C', cursor: `${second}` }] });
    vi.advanceTimersByTime(1000);
  }
  expect(outbox.sendSeen).toHaveBeenCalledTimes(9);
  reporter.report({ messages: [{ id: 'a mention' }] });
  vi.advanceTimersByTime(500);
  expect(outbox.sendSeen).toHaveBeenCalledTimes(10);
  isPresent.set(false);
  expect(outbox.sendSeen).toHaveBeenCalledTimes(11);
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
