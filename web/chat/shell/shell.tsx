import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { EphemeralAnnouncer } from '../bots/ephemerals.tsx';
import { BotForms } from '../bots/forms.tsx';
import { InboxPane } from '../attention/inbox-pane.tsx';
import { Notifier } from '../attention/notifier.tsx';
import { SavedPane } from '../attention/saved-pane.tsx';
import { type Chat, ChatContext, type DialogName, useChat } from '../context.ts';
import { PasskeyReminder } from '../passkeys/entry.tsx';
import { copyText } from '../ui/copy.tsx';
import { Dialogs } from './dialogs.tsx';
import { findChannel, homeOf, labelOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { PHONE, useMediaQuery, useObservable } from '../ui/hooks.ts';
import { Empty, Problem, Waiting } from '../ui/states.tsx';
import { Announcer } from './announcer.tsx';
import { ChannelPane } from './channel-pane.tsx';
import { ReturnedBanner } from '../later/use-later.tsx';
import { ConnectionBanner } from './connection-banner.tsx';
import { Sidebar } from './sidebar.tsx';
import { ThreadPane } from './thread-pane.tsx';
import { UnsentBanner } from './unsent-banner.tsx';
import { Shortcuts } from './shortcuts.tsx';

export function Shell({
  page,
  account,
  workspace,
}: Pick<Chat, 'page' | 'account' | 'workspace'>): ReactNode {
  const directory = useObservable(workspace.directory);
  const loadError = useObservable(workspace.loadError);
  const isPhone = useMediaQuery(PHONE);
  const [dialog, setDialog] = useState<DialogName>();
  const chat = useMemo((): Chat | undefined => {
    if (!directory) return undefined;
    const { client } = workspace;
    const attempt: Chat['attempt'] = (work) =>
      void work.catch((error) => page.tell(messageOf(error)));
    const copy: Chat['copy'] = (text) => attempt(copyText(text).then(() => page.tell('Copied')));
    return { page, account, workspace, directory, client, openDialog: setDialog, attempt, copy };
  }, [page, account, workspace, directory]);

  if (!chat) {
    return (
      <main className="pane">
        <ConnectionBanner workspace={workspace} />
        <Problem error={loadError} retry={() => void workspace.load()} />
        <Waiting label="Loading" />
      </main>
    );
  }
  return (
    <ChatContext value={chat}>
      <div className="shell">
        {!isPhone && <Sidebar />}
        <main className="stage">
          <ConnectionBanner workspace={workspace} />
          <Problem error={loadError} retry={() => void workspace.load()} />
          <UnsentBanner />
          <PasskeyReminder />
          <ReturnedBanner />
          <Notifier />
          <Shortcuts />
          <Panes />
          <Announcer />
          <EphemeralAnnouncer />
        </main>
      </div>
      <Dialogs
        name={dialog}
        onClose={() => setDialog((open) => (open === dialog ? undefined : open))}
      />
      <BotForms />
    </ChatContext>
  );
}

function Panes(): ReactNode {
  const { page, workspace, directory } = useChat();
  const route = useObservable(page.route);
  const visit = useObservable(workspace.visit);
  const channel = visit && directory.channels.get(visit.channel);

  const lastChannel = `channel.${directory.me.id}`;
  useEffect(() => {
    if (visit) page.store.set(lastChannel, visit.channel);
    if (route.page !== 'home') return;
    const home =
      findChannel(directory, page.store.get(lastChannel) ?? 'general') ?? homeOf(directory);
    page.replace(home ? channelLink(home.id) : '#/inbox');
  }, [page, route, visit, directory, lastChannel]);

  if (route.page === 'inbox') return <InboxPane />;
  if (route.page === 'saved') return <SavedPane />;
  if (channel) {
    return (
      <div className="panes" key={channel.id}>
        <ChannelPane visit={visit} channel={channel} />
        <ThreadPane visit={visit} channel={channel} />
      </div>
    );
  }
  if (route.page !== 'channel' || findChannel(directory, route.channel))
    return <Waiting label="Loading" />;
  const home = homeOf(directory);
  return (
    <Empty title="No such channel">
      <p>It may be private, or it may not have reached this replica yet.</p>
      {home && (
        <a className="button" href={channelLink(home.id)}>
          Go to {labelOf(directory, home)}
        </a>
      )}
    </Empty>
  );
}
