import { describe, expect, it, onTestFinished } from 'vitest';
import type { Activity, InboxItem } from '../../shared/protocol/attention.ts';
import type { Message } from '../../shared/protocol/messages.ts';
import { UnreadCounts } from '../../web/chat/attention/unread-counts.ts';
import { Observable } from '../../web/chat/state/observable.ts';
import { Visit } from '../../web/chat/state/visit.ts';
import { messageAt, pageOf, settled } from '../support/made-up-messages.ts';

const [first, second, last] = [messageAt(10), messageAt(20), messageAt(30)];

const activity = (more) => ({
  channel: 'C',
  mentions: 0,
  inbox: 0,
  late: [],
  newest: last.id,
  ...more,
});

/** Ann's visit to channel C. A cursor here is the number of batches applied. */
function setUp(history = [first, second, last], counts: Activity[] = [], items: InboxItem[] = []) {
  const marks: string[] = [];
  const threadMarks: string[] = [];
  const tabVisible = new Observable(true);
  const unread = new UnreadCounts({ activity: async () => counts });
  let batches = 0;
  const visit = new Visit('C', {
    user: 'ann',
    unread,
    tabVisible,
    cursor: () => `${batches}`,
    warn: (message) => expect.unreachable(message),
    client: {
      page: async (_, query) =>
        pageOf(
          history.filter(({ thread }) => query?.replies !== false || !thread),
          query ?? {},
        ),
      thread: async () => ({ root: first, messages: [], hasMore: false }),
      message: async (id) => history.find((message) => message.id === id)!,
      inbox: async () => ({ items, hasMore: false }),
    },
    markRead: async (_, cursor) => marks.push(cursor),
    markThreadRead: async (id) => threadMarks.push(id),
  });
  onTestFinished(() => {
    visit.close();
    unread.close();
  });
  return {
    visit,
    marks,
    threadMarks,
    unread,
    tabVisible,
    unseen: () => visit.reading.state.get().unseen,
    open: () => visit.go().then(settled),
    see: (atEnd: boolean, ...messages: Message[]) =>
      visit.marking.look('channel', { atEnd, visible: messages.map(({ id }) => id) }),
    receive(...messages: Message[]) {
      batches++;
      visit.apply(messages.map((message) => ({ kind: 'message.posted', message })));
    },
  };
}

describe('a visit to a channel', () => {
  it('marks nothing past a late message until that is seen and the person is at the end', async () => {
    const { marks, open, see, receive, unseen } = setUp();
    const [late, next] = [messageAt(15), messageAt(40)];
    await open();
    receive(late);
    receive(next);
    see(true, last, next);
    expect([marks, unseen()]).toEqual([[], [{ id: late.id, reason: 'late' }]]);
    see(false, late);
    expect(marks).toEqual([]);
    see(true, next);
    expect(marks).toEqual(['2']);
  });

  it('notices a late message that comes while it is opening', async () => {
    const { marks, open, see, receive, unseen } = setUp();
    const opening = open();
    see(true, last);
    receive(messageAt(5), second);
    await opening;
    expect(unseen()).toMatchObject([{ reason: 'late' }, { id: second.id, reason: 'unread' }]);
    expect(marks).toEqual([]);
  });

  it('marks nothing in a hidden tab', async () => {
    const { visit, marks, tabVisible, open, see, receive } = setUp();
    await open();
    tabVisible.set(false);
    receive(messageAt(40));
    see(true, messageAt(40));
    expect([marks, visit.reading.state.get().newLine]).toEqual([[], messageAt(40).id]);
    tabVisible.set(true);
    expect(marks).toEqual(['1']);
  });

  it('does not count as read a burst that began above the screen', async () => {
    const { visit, marks, open, see, receive } = setUp();
    await open();
    see(true, last);
    receive(messageAt(40), messageAt(50));
    see(true, messageAt(50));
    expect(marks).toEqual([]);
    visit.marking.dismissUnseen();
    expect(marks).toEqual(['1']);
  });

  it('spaces its markers, and the one that waited does not cover what came after it', async () => {
    const { visit, marks, open, see, receive } = setUp();
    await open();
    for (const ms of [40, 50, 60]) {
      receive(messageAt(ms));
      see(true, messageAt(ms));
    }
    receive(messageAt(15));
    visit.close();
    expect(marks).toEqual(['1', '3']);
  });

  it('finds the new line and the new replies when the first unread is itself a reply', async () => {
    const [reply, other] = [
      messageAt(25, { thread: first.id }),
      messageAt(35, { thread: second.id }),
    ];
    const counts = [activity({ count: 3, next: reply.id, firstNew: last.id })];
    const { visit, open } = setUp([first, second, reply, last, other], counts);
    await open();
    expect(visit.reading.state.get()).toMatchObject({
      newLine: last.id,
      unseen: [{ id: last.id }],
      freshThreads: new Set([first.id, second.id]),
    });
  });

  it('opens on late messages far apart, and marks nothing until each and the new ones are seen', async () => {
    const [one, two] = [messageAt(5, {}, 'b'), messageAt(15, {}, 'c')];
    const late = [{ id: one.id }, { id: two.id }];
    const counts = [activity({ count: 3, late, next: last.id, firstNew: last.id })];
    const { visit, marks, open, see, unseen } = setUp([one, first, two, second, last], counts);
    await open();
    expect(visit.reading.state.get().newLine).toBe(last.id);
    see(false, one);
    see(true, last);
    expect([marks, unseen()]).toEqual([[], [{ id: two.id, reason: 'late' }]]);
    see(false, two);
    see(true, last);
    expect(marks).toEqual(['0']);
  });

  it('clears a thread only once its first unread reply, each mention and its end are seen', async () => {
    const replies = [11, 12, 13, 14].map((ms) =>
      messageAt(ms, { thread: first.id, ...(ms === 13 && { mentions: ['ann'] }) }),
    );
    const items = replies
      .toReversed()
      .map((message) => ({ reason: 'reply', message, unread: true }));
    const { visit, threadMarks } = setUp(undefined, [], items);
    const see = (atEnd, index) =>
      visit.marking.look('thread', { atEnd, visible: [replies[index].id] });
    await visit.go(first.id, true).then(settled);
    see(true, 3);
    see(false, 0);
    see(true, 3);
    see(false, 2);
    expect(threadMarks).toEqual([]);
    see(true, 3);
    expect(threadMarks).toEqual([first.id]);
  });

  it.each(['here', 'on another device'])(
    'keeps a mark made %s until it is dismissed',
    async (where) => {
      const counts = [];
      const { visit, unread, marks, open, see, receive } = setUp(undefined, counts);
      await open();
      see(true, last);
      counts.push(activity({ count: 2, mark: messageAt(35).id }));
      if (where === 'here') visit.marking.holdUnread(second);
      else await unread.fetch('C');
      receive(messageAt(40));
      see(true, messageAt(40));
      expect(marks).toEqual([]);
      visit.marking.dismissUnseen();
      expect(marks).toEqual(['1']);
    },
  );

  it('stops announcing what was read on another device, deleted or merged', async () => {
    const { visit, open, receive, unseen } = setUp();
    await open();
    receive(messageAt(1), messageAt(2), messageAt(3));
    visit.apply([
      { kind: 'message.deleted', message: messageAt(2, { deleted: true }) },
      { kind: 'message.merged', message: messageAt(1), alias: messageAt(3).id },
    ]);
    expect(unseen()).toHaveLength(1);
    visit.apply([{ kind: 'channel.read', channel: 'C' }]);
    await expect.poll(unseen).toEqual([]);
  });
});
