import { Check, CheckCheck, Inbox } from 'lucide-react';
import { type ReactNode, useCallback, useRef, useState } from 'react';
import type { Channel, InboxItem } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { useDeleted } from '../messages/use-deleted.ts';
import { DrawerButton } from '../shell/drawer-button.tsx';
import { titleOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { previewOf } from '../text/plain-text.ts';
import { shortcutKey } from '../ui/keyboard.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { useHasNeared, useLoad } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Empty } from '../ui/states.tsx';
import { CardList, MessageLink } from './card-list.tsx';
import { type LoadPage, useList } from './use-list.ts';

/** Of one conversation, every mention is shown, and this many of the latest messages. */
const LATEST_SHOWN = 3;

/** The items that one marker clears: those of a thread, or of a direct conversation outside threads. */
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
          onClick={() => setClearing({ cursor: workspace.cursor })}
        />
      </div>
      <Items key={String(isAll)} isAll={isAll} />
      {clearing && (
        <ConfirmDialog
          title="Mark everything as read?"
          confirm="Mark all read"
          onConfirm={() => client.markAllRead(clearing.cursor)}
          onClose={() => setClearing(undefined)}
        >
          <p className="muted">This clears your inbox and every channel, on all your devices.</p>
        </ConfirmDialog>
      )}
    </section>
  );
}

function Items({ isAll }: { isAll: boolean }): ReactNode {
  const { client, directory } = useChat();
  const load: LoadPage<InboxItem> = useCallback(
    (query) => client.inbox({ ...query, unread: !isAll }),
    [client, isAll],
  );
  const list = useList(load);
  const groups = [...groupsOf(list.items ?? [], directory.channels)];
  return (
    <CardList list={list}>
      {groups.map(([key, group]) => (
        <Conversation key={key} group={group} cursor={list.cursor ?? ''} />
      ))}
      {groups.length === 0 && (
        <Empty title={isAll ? 'Nothing here yet' : 'You are all caught up'}>
          <p>Mentions, direct messages and replies in threads that you follow come here.</p>
        </Empty>
      )}
    </CardList>
  );
}

function Conversation({ group, cursor }: { group: Group; cursor: string }): ReactNode {
  const { workspace, directory, attempt } = useChat();
  const { channel, root, items } = group;
  const shown = items.filter(
    ({ reason }, index) => reason === 'mention' || index >= items.length - LATEST_SHOWN,
  );
  const earlier = items.filter((item) => !shown.includes(item));
  const isUnread = items.some(({ unread }) => unread);
  const dismiss = (): void =>
    attempt(root ? workspace.markThreadRead(root, cursor) : workspace.markRead(channel.id, cursor));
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
      {shown.map(({ message, reason, unread }) => (
        <MessageLink
          key={message.id}
          message={message}
          unread={unread}
          tag={reason === 'mention' ? 'Mention' : undefined}
        />
      ))}
    </article>
  );
}

/** What a thread is about. */
function Subject({ id }: { id: string }): ReactNode {
  const { client } = useChat();
  const ref = useRef<HTMLSpanElement>(null);
  const load = useCallback(() => client.message(id), [client, id]);
  const { value } = useLoad(useHasNeared(ref) ? load : undefined);
  const deleted = useDeleted();
  const stands = value && !value.deleted && !deleted.has(id);
  return (
    <span ref={ref}>
      Thread
      {stands && (
        <>
          : <bdi>{previewOf(value)}</bdi>
        </>
      )}
    </span>
  );
}
