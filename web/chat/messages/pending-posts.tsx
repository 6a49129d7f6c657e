import { CircleAlert, Clock } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message, OutboxPost } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { PendingFiles } from '../files/pending-files.tsx';
import { trayOf } from '../files/use-attachments.tsx';
import { Byline } from './author.tsx';
import { isOneRun } from './rows.ts';
import { sentence } from '../text/format.ts';
import { Markdown } from '../text/markdown.tsx';
import { useObservable } from '../ui/hooks.ts';

interface Props {
  readonly channel: string;
  readonly thread?: string;
  readonly shown: readonly Message[];
}

/** The outbox's posts for one place, less any that history shows to have arrived already. */
export function PendingPosts({ channel, thread, shown }: Props): ReactNode {
  const { workspace, directory } = useChat();
  const { me } = directory;
  const last = shown.at(-1);
  return useObservable(workspace.posts)
    .filter((post) => post.channel === channel && post.replyTo === thread)
    .filter((post) => !shown.some(({ key, author }) => key === post.key && author.id === me.id))
    .map((post, index) => {
      const sentAt = new Date(post.queuedAtMs).toISOString();
      const continues = index > 0 || (!!last && isOneRun(last, { author: me, sentAt }));
      return <PendingPost key={post.key} post={post} continues={continues} />;
    });
}

function PendingPost({ post, continues }: { post: OutboxPost; continues: boolean }): ReactNode {
  const chat = useChat();
  const { page, client, directory } = chat;
  const { key, text, failure, attachments = [] } = post;
  const isOpen = !directory.channels.get(post.channel)?.archived;

  function takeBack(): void {
    const place = post.replyTo ?? post.channel;
    page.drafts.restore(`${directory.me.id}.${place}`, text);
    trayOf(chat, place).add(
      attachments.flatMap(({ name, blob }) => (blob ? new File([blob], name) : [])),
    );
    client.outbox.discard(key);
  }

  return (
    <article
      className="message"
      tabIndex={-1}
      aria-label={failure ? 'Not sent' : 'Sending'}
      data-pending
      data-continues={continues || undefined}
    >
      {!continues && <Byline message={{ author: directory.me }} />}
      {text && <Markdown text={text} />}
      <PendingFiles post={post} />
      {failure ? (
        <p className="problem" role="alert">
          <CircleAlert />
          <span>Not sent. {sentence(failure.message)}</span>
          <button className="link-button" onClick={() => client.outbox.retry(key)}>
            Retry
          </button>
          <button className="link-button" onClick={isOpen ? takeBack : () => chat.copy(text)}>
            {isOpen ? 'Edit' : 'Copy text'}
          </button>
          <button className="link-button" onClick={() => client.outbox.discard(key)}>
            Discard
          </button>
        </p>
      ) : (
        <span className="sending aside">
          <Clock />
          Sending
        </span>
      )}
    </article>
  );
}
