import { Bookmark, BookmarkMinus } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { DrawerButton } from '../shell/drawer-button.tsx';
import { titleOf } from '../state/directory.ts';
import { useList } from '../store/hooks.ts';
import { useObservable } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Empty } from '../ui/states.tsx';
import { CardList, MessageLink, PAGE_CARDS } from './card-list.tsx';

export function SavedPane(): ReactNode {
  const { client, directory, workspace } = useChat();
  const list = useList(
    useCallback((before) => client.saved({ before, limit: PAGE_CARDS }), [client]),
    { staleBy: ({ kind }) => kind === 'saved.updated' || kind === 'message.merged' },
  );
  const pending = useObservable(workspace.store.pending);
  const messages = list.messages?.filter(({ id }) => {
    const last = pending.findLast((change) => change.kind === 'save' && change.message === id);
    return last?.kind !== 'save' || last.on || last.failure;
  });
  return (
    <section className="pane" aria-label="Saved">
      <div className="pane-heading">
        <DrawerButton />
        <Bookmark />
        <h1>Saved</h1>
      </div>
      <CardList list={list}>
        {messages?.map((message) => {
          const channel = directory.channels.get(message.channel);
          if (!channel) return null;
          return (
            <article key={message.id} className="card-group">
              <header>
                <ChannelIcon channel={channel} />
                <h2 className="clipped">{titleOf(directory, channel)}</h2>
                <span className="muted">{message.thread && 'In a thread'}</span>
                <IconButton
                  icon={BookmarkMinus}
                  label="Remove from saved"
                  onClick={() => client.outbox.save(message.id, false)}
                />
              </header>
              <MessageLink message={message} />
            </article>
          );
        })}
        {messages?.length === 0 && (
          <Empty title="Nothing saved">
            <p>Choose “Save for later” in a message’s menu. Only you see what you save.</p>
          </Empty>
        )}
      </CardList>
    </section>
  );
}
