// Most pages never meet an agent, so what shows one is fetched when it is first needed.
import { atom } from 'nanostores';
import { type ReactNode, useEffect } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useView } from '../store/hooks.ts';
import { Markdown } from '../text/markdown.tsx';
import { useObservable } from '../ui/hooks.ts';
import type * as Agents from './agents.tsx';

const loaded = atom<typeof Agents | undefined>();

function useAgents(): typeof Agents | undefined {
  // If it cannot be fetched, an answer still shows as the message that it is.
  useEffect(
    () =>
      void import('./agents.tsx').then(
        (parts) => loaded.set(parts),
        () => undefined,
      ),
    [],
  );
  return useObservable(loaded);
}

/** The text of an answer that is streaming. */
export function Growing({ message }: { message: Message }): ReactNode {
  const parts = useAgents();
  return parts ? <parts.Growing message={message} /> : <Markdown text={message.text} />;
}

export function Steps({ message }: { message: Message }): ReactNode {
  const parts = useAgents();
  return parts && <parts.Steps {...message.streamed} />;
}

/** What agents are doing in a thread. `isOpen` is for the thread's own pane, which shows more. */
export function AgentsIn({ thread, isOpen }: { thread: string; isOpen?: boolean }): ReactNode {
  const sessions = useView(({ agents }) => agents.get(thread));
  return sessions && <Sessions sessions={sessions} isOpen={isOpen} />;
}

function Sessions(props: Parameters<typeof Agents.Sessions>[0]): ReactNode {
  const parts = useAgents();
  return parts && <parts.Sessions {...props} />;
}
