import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { useChat } from '../context.ts';
import { UnsavedBanner } from '../offline/unsaved.tsx';
import { channelLink, threadLink } from '../state/route.ts';
import { sentence } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { useObservable } from '../ui/hooks.ts';

/** A post can be refused long after its author has moved on, or has lost its channel. */
export function UnsentBanner(): ReactNode {
  const { page, client, workspace, directory, copy } = useChat();
  const route = useObservable(page.route);
  const here = useObservable(workspace.visit)?.channel;
  const thread = route.page === 'channel' && route.thread ? route.message : undefined;
  const post = useObservable(workspace.posts).find(
    ({ failure, channel, replyTo }) =>
      failure && (channel !== here || (replyTo && replyTo !== thread)),
  );
  if (!post?.failure) return <UnsavedBanner />;
  const { key, channel, text, attachments, replyTo, failure } = post;
  return (
    <div className="banner" role="alert">
      <CircleAlert />
      <p>
        <strong>Not sent:</strong> “<bdi>{previewOf({ text, files: attachments }, 60)}</bdi>”{' '}
        {sentence(failure.message)}
      </p>
      {directory.channels.has(channel) ? (
        <a
          className="button small"
          href={replyTo ? threadLink({ channel, id: replyTo }) : channelLink(channel)}
        >
          Show
        </a>
      ) : (
        <button className="button small" onClick={() => copy(text)}>
          Copy text
        </button>
      )}
      <button className="button small" onClick={() => client.outbox.discard(key)}>
        Discard
      </button>
    </div>
  );
}
