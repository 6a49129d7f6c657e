import { Check, CheckCheck, Inbox } from 'lucide-react';
import { type ReactNode, useCallback, useRef, useState } from 'react';
import type { Channel, InboxItem } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { DrawerButton } from '../shell/drawer-button.tsx';
import { titleOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { type LoadPage, useList } from '../store/hooks.ts';
import type { StaleBy } from '../store/store.ts';
import { previewOf } from '../text/plain-text.ts';
import { shortcutKey } from '../ui/keyboard.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { useHasNeared } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Empty } from '../ui/states.tsx';
import { CardList, MessageLink, PAGE_CARDS } from './card-list.tsx';

/** Of one conversation, every mention is shown, and this many of the latest messages. */
const LATEST_SHOWN = 3;

/** The items that are dismissed together: those of a thread, or of a direct conversation outside threads. */
interface Group {
  readonly channel: Channel;
  readonly root: string | undefined;
  /** Oldest first. */
  readonly items: InboxItem[];
}

function groupsOf(
  items: readonly InboxItem[],
  channels: ReadonlyMap<string, Channel>,
): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const item of items) {
    const { id, thread } = item.message;
    const channel = channels.get(item.message.channel);
    if (!channel) continue;
    const root = thread ?? (channel.kind === 'direct' ? undefined : id);
    const group = groups.get(root ?? channel.id) ?? { channel, root, items: [] };
    group.items.unshift(item);
    groups.set(root ?? channel.id, group);
  }
  return groups;
}

export function InboxPane(): ReactNode {
  const { client, workspace } = useChat();
  const [isAll, setAll] = useState(false);
  const [clearing, setClearing] = useState<{ cursor: string }>();
  return (
    <section className="pane" aria-label="Inbox">
      <div className="pane-heading">
        <DrawerButton />
        <Inbox />
        <h1>Inbox</h1>
        <div className="tabs">
          <button aria-pressed={!isAll} onClick={() => setAll(false)}>
            Unread
          </button>
          <button aria-pressed={isAll} onClick={() => setAll(true)}>
            All
          </button>
        </div>
        <IconButton
          icon={CheckCheck}
          label="Mark everything as read"
          onClick={() => setClearing({ cursor: workspace.store.state.get().cursor })}
        />
      </div>
      <Items key={String(isAll)} isAll={isAll} />
      {clearing && (
        <ConfirmDialog
          title="Mark everything as read?"
          confirm="Mark all read"
          onConfirm={() => Promise.resolve(client.outbox.markAllRead(clearing.cursor))}
          onClose={() => setClearing(undefined)}
        >
          <p className="muted">This clears your inbox and every channel, on all your devices.</p>
        </ConfirmDialog>
      )}
    </section>
  );
}

const changesInbox: StaleBy = (news, { history }) => {
  if (news.kind === 'alert') return news.reason !== 'all';
  if (news.kind === 'message.edited') return history.messages.has(news.message.id);
  return ['channel.read', 'follow.updated', 'preferences.updated', 'message.merged'].includes(
    news.kind,
  );
};

function Items({ isAll }: { isAll: boolean }): ReactNode {
  const { client, directory } = useChat();
  const load: LoadPage = useCallback(
    async (before) => {
      const { items, hasMore } = await client.inbox({ before, limit: PAGE_CARDS, unread: !isAll });
      const notes = new Map(items.map(({ message, ...note }) => [message.id, note]));
      return { messages: items.map(({ message }) => message), notes, hasMore };
    },
    [client, isAll],
  );
  const list = useList(load, { staleBy: changesInbox });
  const items = (list.messages ?? []).flatMap((message) => {
    const note = list.notes?.get(message.id);
    return note && (isAll || note.unread) ? { ...note, message } : [];
  });
  const groups = [...groupsOf(items, directory.channels)];
  return (
    <CardList list={list}>
      {groups.map(([key, group]) => (
        <Conversation key={key} group={group} />
      ))}
      {groups.length === 0 && (
        <Empty title={isAll ? 'Nothing here yet' : 'You are all caught up'}>
          <p>
            Mentions, reminders, direct messages and replies in threads that you follow come here.
          </p>
        </Empty>
      )}
    </CardList>
  );
}

function Conversation({ group }: { group: Group }): ReactNode {
  const { workspace, directory } = useChat();
  const { channel, root, items } = group;
  const shown = items.filter(
    ({ reason }, index) => reason === 'mention' || index >= items.length - LATEST_SHOWN,
  );
  const earlier = items.filter((item) => !shown.includes(item));
  const isUnread = items.some(({ unread }) => unread);
  const dismiss = (): void =>
    workspace.reporter.report({
      messages: items.map(({ message }) => ({ id: message.id, dismiss: true })),
    });
  return (
    <article
      className="card-group"
      onKeyDown={(event) => {
        const isPlain = !event.ctrlKey && !event.metaKey && !event.altKey;
        if (isUnread && isPlain && shortcutKey(event) === 'e') dismiss();
      }}
    >
      <header>
        <ChannelIcon channel={channel} />
        <h2 className="clipped">{titleOf(directory, channel)}</h2>
        <span className="muted clipped">
          {root && items[0]?.message.thread && <Subject id={root} />}
        </span>
        {isUnread && <IconButton icon={Check} label="Mark as read" onClick={dismiss} />}
      </header>
      {earlier[0] && (
        <a className="entry earlier" href={messageLink(earlier[0].message)}>
          {counted(earlier.length, 'earlier message')}
        </a>
      )}
      {shown.map(({ message, reason, reminder, unread }) => (
        <MessageLink
          key={message.id}
          message={message}
          unread={unread}
          tag={reminder ? 'Reminder' : reason === 'mention' ? 'Mention' : undefined}
        />
      ))}
    </article>
  );
}

/** What a thread is about. */
function Subject({ id }: { id: string }): ReactNode {
  const { client } = useChat();
  const ref = useRef<HTMLSpanElement>(null);
  const load: LoadPage = useCallback(
    async () => ({ messages: [await client.message(id)], hasMore: false }),
    [client, id],
  );
  const value = useList(useHasNeared(ref) ? load : undefined).messages?.find((one) => !one.deleted);
  return (
    <span ref={ref}>
      Thread
      {value && (
        <>
          : <bdi>{previewOf(value)}</bdi>
        </>
      )}
    </span>
  );
}
