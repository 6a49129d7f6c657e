import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Message } from '../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../shared/protocol/stream.ts';
import { Relations } from '../../web/chat/messages/relations.ts';
import { layOut } from '../../web/chat/messages/rows.ts';
import { Timeline, WINDOW_MESSAGES } from '../../web/chat/messages/timeline.ts';
import { OfflineCopy } from '../../web/chat/offline/copy.ts';
import { madeUpStore, messageAt, pageOf, settled } from '../support/made-up-messages.ts';

/** A replica whose answers are made when asked for, and arrive when the test says. */
function setUp(count: number) {
  const stored = new Map<string, Message>();
  for (let n = 1; n <= count; n++) stored.set(messageAt(10 * n).id, messageAt(10 * n));
  const history = () => [...stored.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
  const answers: ((error?: Error) => void)[] = [];
  const { store, happen } = madeUpStore();
  const scope = { is: 'channel', id: 'C' } as const;
  function page(query) {
    const found = pageOf(history(), query);
    return new Promise<typeof found>((resolve, reject) => {
      answers.push((error) => (error ? reject(error) : resolve(found)));
    });
  }
  const copy = new OfflineCopy(
    store,
    { page: (_, query) => page(query) },
    { visited: () => [scope], visit() {}, watchVisits() {} },
  );
  const timeline = new Timeline(store, scope, { page, end: (limit) => copy.visit(scope, limit) });
  return {
    timeline,
    store,
    history,
    answers,
    async answer(error?: Error) {
      answers.shift()?.(error);
      await settled();
    },
    happen(event: StreamEvent & { message: Message }) {
      if (event.kind === 'message.merged') stored.delete(event.alias);
      stored.set(event.message.id, event.message);
      happen(event);
    },
  };
}

describe('a timeline', () => {
  it('is an unbroken, current stretch of history however pages and events interleave', async () => {
    const kinds = ['post', 'edit', 'merge', 'older', 'newer', 'jump', 'latest', 'answer', 'answer'];
    const steps = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(2600)), {
      minLength: 40,
      maxLength: 80,
    });
    const property = fc.asyncProperty(steps, async (script) => {
      const { timeline, store, history, answers, answer, happen } = setUp(250);
      void timeline.showLatest();
      for (const [step, [kind, n]] of script.entries()) {
        const all = history();
        const [one, next] = all.slice(n % (all.length - 1)) as [Message, Message];
        if (kind === 'post') happen({ kind: 'message.posted', message: messageAt(n + 1) });
        if (kind === 'edit')
          happen({ kind: 'message.edited', message: { ...one, text: `${step}` } });
        if (kind === 'merge') happen({ kind: 'message.merged', message: one, alias: next.id });
        if (kind === 'older' || kind === 'newer') void timeline.loadMore(kind);
        if (kind === 'jump') void timeline.show(one.id);
        if (kind === 'latest') void timeline.showLatest();
        if (kind === 'answer') await answer();
      }
      while (answers.length > 0) await answer();

      const { messages, hasOlder, hasNewer } = timeline.state.get();
      const isInside = ({ id }: Message) =>
        (!hasOlder || id >= messages[0]!.id) && (!hasNewer || id <= messages.at(-1)!.id);
      expect(messages).toEqual(history().filter(isInside));
      timeline.close();
      const end = store.list('end C')!.messages;
      expect(end).toEqual(history().slice(-end.length));
      expect(store.state.get().history.messages.size).toBe(end.length);
    });
    await fc.assert(property, { seed: 5, numRuns: 80 });
  });

  it.each([true, false])(
    'drops the end that is not being read (following: %s)',
    async (following) => {
      const { timeline, answer, happen } = setUp(1);
      void timeline.showLatest();
      await answer();
      timeline.following = following;
      for (let n = 11; n < 500; n++) happen({ kind: 'message.posted', message: messageAt(n) });
      expect(timeline.state.get()).toMatchObject({ hasOlder: following, hasNewer: !following });
      expect(timeline.state.get().messages).toHaveLength(WINDOW_MESSAGES);
    },
  );

  it('reports a failed page, asks no more until told to, and then goes on', async () => {
    const { timeline, answers, answer } = setUp(50);
    void timeline.showLatest();
    await answer();
    void timeline.loadMore('older');
    await answer(new Error('no replica'));
    void timeline.loadMore('older');
    expect([timeline.state.get().error, answers]).toEqual(['no replica', []]);
    void timeline.retry();
    await answer();
    expect(timeline.state.get().messages).toHaveLength(50);
  });
});

describe('neighbouring messages', () => {
  it('are asked about once, in one batch, and only across origins', async () => {
    const messages = [messageAt(1), messageAt(2), messageAt(3, {}, 'b'), messageAt(4)];
    const ids = messages.map(({ id }) => id);
    const asked: string[][] = [];
    const relations = new Relations(async (batch) => (asked.push(batch), ['concurrent', 'before']));
    await relations.learn(ids);
    await relations.learn(ids);
    expect(asked).toEqual([ids.slice(1)]);

    const rows = layOut(messages, { late: new Set(), concurrent: relations.concurrent.get() });
    expect(rows.map(({ concurrent }) => concurrent)).toEqual([false, false, true, false]);
    expect(rows.map(({ continues }) => continues)).toEqual([false, true, false, true]);
  });
});
