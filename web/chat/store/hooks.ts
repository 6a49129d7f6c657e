// How a component reads the store, and has it hold what only that component shows.
import { nanoid } from 'nanoid';
import { useCallback, useEffect, useEffectEvent, useMemo, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { useObservable, useSelected } from '../ui/hooks.ts';
import type { Scope, Stretch } from './history.ts';
import { LiveQuery } from './query.ts';
import type { State } from './state.ts';
import type { StaleBy } from './store.ts';

/** Draws again when the selected value changes, so `selector` must not build a new object. */
export function useView<T>(selector: (view: State) => T): T {
  return useSelected(useChat().workspace.store.view, selector);
}

/** Calls `load`, which fills the store, now and whenever it may have changed. */
export function useQuery(load: (() => Promise<unknown>) | undefined, staleBy?: StaleBy): LiveQuery {
  const { store } = useChat().workspace;
  const query = useMemo(() => new LiveQuery(async () => load?.()), [load]);
  const isStale = useEffectEvent<StaleBy>((news, before) => staleBy?.(news, before));
  useEffect(() => {
    void query.refresh();
    return store.keep(query, (news, before) => isStale(news, before));
  }, [store, query]);
  return query;
}

/** A list that the store holds under `key` for as long as the component lasts. */
export function useHeldList(): { key: string; list: Stretch | undefined; isHeld: () => boolean } {
  const { store } = useChat().workspace;
  const [{ key, lease }] = useState(() => ({ key: nanoid(), lease: new AbortController() }));
  useEffect(
    () => () => {
      lease.abort();
      store.setList(key);
    },
    [store, key, lease],
  );
  const list = useObservable(useMemo(() => store.selectList(key), [store, key]));
  return { key, list, isHeld: useCallback(() => !lease.signal.aborted, [lease]) };
}

/** The messages before one, in either order. */
export type LoadPage = (
  before: string | undefined,
) => Promise<Pick<Stretch, 'messages' | 'notes'> & { hasMore: boolean }>;

export interface List {
  /** Newest first. */
  readonly messages?: readonly Message[];
  readonly notes: Stretch['notes'];
  readonly hasMore?: boolean;
  readonly error?: string;
  readonly more: () => void;
  readonly reload: () => void;
}

/** Messages from the newest back. Give a `scope` if the page can tell what belongs, else `staleBy`. */
export function useList(
  load: LoadPage | undefined,
  { scope, staleBy }: { scope?: Scope; staleBy?: StaleBy } = {},
): List {
  const { store } = useChat().workspace;
  const { key, list, isHeld } = useHeldList();
  const [pages, setPages] = useState(1);
  const { is, id = '' } = scope ?? {};
  const fill = useMemo(() => {
    if (!load) return undefined;
    const toList = (found: Stretch): Stretch | undefined =>
      isHeld() ? { ...found, scope: is && { is, id } } : undefined;
    return () => store.loadList(key, () => loadPages(load, pages), toList);
  }, [store, key, isHeld, load, pages, is, id]);
  const query = useQuery(fill, staleBy);
  return {
    messages: useMemo(() => list?.messages.toReversed(), [list]),
    notes: list?.notes,
    hasMore: list?.hasOlder,
    error: useObservable(query.error),
    more: () => setPages(pages + 1),
    reload: () => void query.refresh(),
  };
}

async function loadPages(load: LoadPage, pages: number): Promise<Stretch> {
  let found: Stretch = { messages: [], hasOlder: true, hasNewer: false };
  for (let page = 0; page < pages && found.hasOlder; page++) {
    const { messages, notes, hasMore } = await load(found.messages[0]?.id);
    found = {
      messages: [...messages.toSorted((a, b) => (a.id < b.id ? -1 : 1)), ...found.messages],
      notes: notes && new Map([...notes, ...(found.notes ?? [])]),
      hasOlder: hasMore,
      hasNewer: false,
    };
  }
  return found;
}
