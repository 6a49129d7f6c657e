import { useEffect, useState } from 'react';
import type { SearchPage } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import type { Stretch } from '../store/history.ts';
import { useHeldList } from '../store/hooks.ts';
import type { Request } from './operators.ts';

const PAGE_MESSAGES = 30;

export interface Results {
  /** The last answer, which stays while the next is awaited. */
  readonly found?: SearchPage & { readonly q: string };
  /** What is found answers the present request. */
  readonly isCurrent: boolean;
  readonly error?: string;
  /** Loads the next page, or tries again. */
  readonly more: () => void;
}

/** How the last request went. What it found is in the store. */
interface Progress {
  readonly asked?: string;
  readonly q?: string;
  readonly next?: string;
  /** How many it has found, with those that have since gone. */
  readonly count: number;
  readonly error?: string;
}

/** The results of a request, a page at a time. The first request starts with `firstCount`. */
export function useResults(request: Request | undefined, firstCount = 0): Results {
  const { client, workspace } = useChat();
  const { store } = workspace;
  const { key, list } = useHeldList();
  const asked = JSON.stringify(request);
  const [last, setLast] = useState<Progress>({ count: 0 });
  const [wanted, setWanted] = useState({ asked, count: firstCount });
  const isCurrent = last.asked === asked;
  const progress = isCurrent ? last : undefined;
  const goal = wanted.asked === asked ? wanted.count : 0;

  useEffect(() => {
    const { next, count = 0, error } = progress ?? {};
    const hasFound = progress?.q !== undefined;
    if (asked === undefined || error || (hasFound && (!next || count >= goal))) return;
    let isWanted = true;
    const query = JSON.parse(asked) as Request;
    const limit = Math.min(Math.max(goal - count, PAGE_MESSAGES), LIMITS.pageMessages);
    const toList = ({ messages, next }: SearchPage): Stretch | undefined => {
      if (!isWanted) return undefined;
      setLast({ asked, q: query.q ?? '', next, count: count + messages.length });
      const earlier = (hasFound && store.list(key)?.messages) || [];
      return {
        messages: [...messages.toReversed(), ...earlier],
        hasOlder: !!next,
        hasNewer: false,
      };
    };
    store
      .loadList(key, () => client.searchPage({ ...query, limit, page: next }), toList)
      .catch(
        (error) => isWanted && setLast({ ...progress, asked, count, error: messageOf(error) }),
      );
    return () => {
      isWanted = false;
    };
  }, [client, store, key, asked, progress, goal]);

  const { q, next } = last;
  const stands = request && list && q !== undefined;
  return {
    found: stands ? { q, next, messages: list.messages.toReversed() } : undefined,
    isCurrent,
    error: progress?.error,
    more() {
      if (!progress) return;
      setWanted({ asked, count: progress.count + 1 });
      setLast({ ...progress, error: undefined });
    },
  };
}
