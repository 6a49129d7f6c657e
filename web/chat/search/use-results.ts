import { useEffect, useState } from 'react';
import type { Message, SearchPage } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import { useDeleted } from '../messages/use-deleted.ts';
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

interface State extends Pick<Results, 'found' | 'error'> {
  /** The request that was answered, or that failed. */
  readonly key?: string;
}

/** The results of a request, a page at a time. The first request starts with `firstCount`. */
export function useResults(request: Request | undefined, firstCount = 0): Results {
  const { client, directory } = useChat();
  const deleted = useDeleted();
  const key = JSON.stringify(request);
  const [state, setState] = useState<State>({});
  const [wanted, setWanted] = useState({ key, count: firstCount });
  const isCurrent = state.key === key;
  const { found, error } = isCurrent ? state : { found: undefined, error: undefined };
  const count = wanted.key === key ? wanted.count : 0;

  useEffect(() => {
    const loaded: Message[] = found?.messages ?? [];
    const isEnough = found && (found.next === undefined || loaded.length >= count);
    if (key === undefined || error || isEnough) return;
    let isWanted = true;
    const asked = JSON.parse(key) as Request;
    const limit = Math.min(Math.max(count - loaded.length, PAGE_MESSAGES), LIMITS.pageMessages);
    client.searchPage({ ...asked, limit, page: found?.next }).then(
      ({ messages, next }) =>
        isWanted &&
        setState({ key, found: { q: asked.q ?? '', messages: [...loaded, ...messages], next } }),
      (failure) => isWanted && setState({ key, found, error: messageOf(failure) }),
    );
    return () => {
      isWanted = false;
    };
  }, [client, key, found, error, count]);

  const stands = ({ id, channel }: Message): boolean =>
    !deleted.has(id) && directory.channels.has(channel);
  const last = request && state.found;
  return {
    found: last && { ...last, messages: last.messages.filter(stands) },
    isCurrent,
    error,
    more() {
      if (!isCurrent) return;
      setWanted({ key, count: (found?.messages.length ?? 0) + 1 });
      setState({ key, found });
    },
  };
}
