import { Bookmark, BookmarkMinus } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { DrawerButton } from '../shell/drawer-button.tsx';
import { titleOf } from '../state/directory.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Empty } from '../ui/states.tsx';
import { CardList, MessageLink } from './card-list.tsx';
import { type Item, type LoadPage, useList } from './use-list.ts';

export function SavedPane(): ReactNode {
  const { client, directory, attempt } = useChat();
  const load: LoadPage<Item> = useCallback(
    async (query) => {
      const { messages, hasMore } = await client.saved(query);
      return { items: messages.map((message) => ({ message })), hasMore };
    },
    [client],
  );
  const list = useList(load);
  return (
    <section className="pane" aria-label="Saved">
      <div className="pane-heading">
        <DrawerButton />
        <Bookmark />
        <h1>Saved</h1>
      </div>
      <CardList list={list}>
        {list.items?.map(({ message }) => {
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
                  onClick={() => attempt(client.unsave(message.id))}
                />
              </header>
              <MessageLink message={message} />
            </article>
          );
        })}
        {list.items?.length === 0 && (
          <Empty title="Nothing saved">
            <p>Choose “Save for later” in a message’s menu. Only you see what you save.</p>
          </Empty>
        )}
      </CardList>
    </section>
  );
}
