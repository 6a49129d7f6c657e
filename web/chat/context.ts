import { createContext, use, useEffect, useEffectEvent } from 'react';
import type { ClientState, StreamEvent } from '../../shared/client/index.ts';
import { assert } from '../../shared/assert.ts';
import type { Account } from './state/account.ts';
import type { Directory } from './state/directory.ts';
import type { Page } from './state/page.ts';
import type { Workspace } from './state/workspace.ts';
import { useSelected } from './ui/hooks.ts';

export type DialogName =
  | 'switcher'
  | 'search'
  | 'newChannel'
  | 'newDirect'
  | 'browse'
  | 'channel'
  | 'profile'
  | 'settings'
  | 'emoji'
  | 'later'
  | 'groups'
  | 'admin'
  | 'replica'
  | 'shortcuts'
  | 'drawer';

/** What every part of the signed-in page may reach. */
export interface Chat {
  readonly page: Page;
  readonly account: Account;
  readonly workspace: Workspace;
  readonly client: Workspace['client'];
  readonly directory: Directory;
  readonly openDialog: (name: DialogName) => void;
  /** For work with no form to show its failure in. */
  readonly attempt: (work: Promise<unknown>) => void;
  readonly copy: (text: string) => void;
}

export const ChatContext = createContext<Chat | undefined>(undefined);

export function useChat(): Chat {
  const chat = use(ChatContext);
  assert(chat, 'the chat is drawn inside its context');
  return chat;
}

/** One part of the connection's state, so that a typist does not redraw the whole page. */
export function useConnection<Key extends keyof ClientState>(key: Key): ClientState[Key] {
  return useSelected(useChat().workspace.connection, (state) => state[key]);
}

/** Hears each batch of the stream, after the page has applied it. */
export function useEvents(listener: (events: readonly StreamEvent[]) => void): void {
  const { events } = useChat().workspace.store;
  const hear = useEffectEvent(listener);
  useEffect(() => events.listen((batch) => hear(batch)), [events]);
}
