import { useEffect, useState } from 'react';
import type { Message, StreamEvent } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { useChat, useConnection } from '../context.ts';

/** Enough that one busy thread does not hide a day's other conversations. */
const PAGE_ITEMS = 200;
const GATHER_MS = 200;

export interface Item {
  readonly message: Message;
}

export type LoadPage<T> = (query: {
  limit: number;
  before?: string;
}) => Promise<{ items: T[]; hasMore: boolean }>;

export interface List<T> {
  readonly items?: readonly T[];
  readonly hasMore?: boolean;
  /** The list shows everything that this covers, so marking with it hides nothing unseen. */
  readonly cursor?: string;
  readonly error?: string;
  readonly more: () => void;
  readonly reload: () => void;
}

const CHANGES_LISTS: readonly StreamEvent['kind'][] = [
  'channel.read',
  'channel.left',
  'follow.updated',
  'saved.updated',
  'preferences.updated',
];

/** A list of messages from all over the workspace, loaded again whenever it may have changed. */
export function useList<T extends Item>(load: LoadPage<T>): List<T> {
  const { workspace } = useChat();
  const isLive = useConnection('status') === 'live';
  const [state, setState] = useState<Omit<List<T>, 'more' | 'reload'>>({});
  const [pages, setPages] = useState(1);
  const [attempt, setAttempt] = useState(0);

  useEffect(() => {
    let isWanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let shown: ReadonlySet<string> | undefined;
    let isStale = false;

    async function fetchAll(): Promise<void> {
      const { cursor } = workspace;
      const items: T[] = [];
      let hasMore = true;
      for (let page = 0; page < pages && hasMore; page++) {
        const answer = await load({ limit: PAGE_ITEMS, before: items.at(-1)?.message.id });
        items.push(...answer.items);
        ({ hasMore } = answer);
      }
      if (!isWanted) return;
      setState({ items, hasMore, cursor });
      shown = new Set(items.map(({ message }) => message.id));
      if (isStale) reloadSoon();
    }
    // A load in flight is left to finish, or a busy inbox would never be shown.
    function reloadSoon(): void {
      isStale = true;
      if (shown) timer ??= setTimeout(() => setAttempt((count) => count + 1), GATHER_MS);
    }
    const bearsOnList = (event: StreamEvent): boolean =>
      'message' in event
        ? event.kind !== 'message.posted' && (shown?.has(event.message.id) ?? true)
        : CHANGES_LISTS.includes(event.kind);

    fetchAll().catch(
      (error) => isWanted && setState((old) => ({ ...old, error: messageOf(error) })),
    );
    const subscriptions = [
      workspace.alerts.subscribe(() => workspace.alerts.get()?.reason !== 'all' && reloadSoon()),
      workspace.events.subscribe(() => workspace.events.get().some(bearsOnList) && reloadSoon()),
    ];
    return () => {
      isWanted = false;
      clearTimeout(timer);
      for (const cancel of subscriptions) cancel();
    };
  }, [workspace, load, pages, attempt, isLive]);

  return {
    ...state,
    more: () => setPages(pages + 1),
    reload: () => setAttempt((count) => count + 1),
  };
}
