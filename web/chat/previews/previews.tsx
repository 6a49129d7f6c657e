import { X } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { CausewayError, type Message, type Preview } from '../../../shared/client/index.ts';
import { safeUrl } from '../../../shared/text/addresses.ts';
import { useChat, useConnection } from '../context.ts';
import { Attachments } from '../files/attachments.tsx';
import { FileImage } from '../files/file-image.tsx';
import { Author } from '../messages/author.tsx';
import { labelOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { useList } from '../store/hooks.ts';
import type { News } from '../store/query.ts';
import { formatMoment } from '../text/format.ts';
import { Markdown, WrittenIn } from '../text/markdown.tsx';
import { previewOf } from '../text/plain-text.ts';
import { IconButton } from '../ui/icon-button.tsx';
import './previews.css';

export { ForwardDialog } from './forward.tsx';

/** A message that is longer than this is shown by its first words. */
const WHOLE = { chars: 500, lines: 10 };

export function PagePreviews({ message }: { message: Message }): ReactNode {
  return message.previews?.map((page) => (
    <PagePreview key={page.url} message={message} page={page} />
  ));
}

/** They are a list in the store, so an edit, a deletion or a lost channel reaches them by itself. */
export function LinkedMessages({ message: { id, text } }: { message: Message }): ReactNode {
  const { client } = useChat();
  const load = useCallback(async () => {
    const messages = await client.linkedMessages(id).catch((error: unknown) => {
      // An earlier release has no such route.
      if (error instanceof CausewayError && error.status === 404) return [];
      throw error;
    });
    return { messages, hasMore: false };
  }, [client, id]);
  const staleBy = (news: News): boolean => {
    if (news.kind === 'message.edited') return news.message.id === id;
    if (news.kind === 'message.posted') return text.includes(news.message.id);
    if (news.kind === 'channel.updated') return text.includes(news.channel.id);
    return news.kind === 'message.merged' && text.includes(news.message.channel);
  };
  const { messages = [] } = useList(load, { staleBy });
  return messages
    .toSorted((a, b) => text.indexOf(a.id) - text.indexOf(b.id))
    .map((linked) => !linked.deleted && <LinkedMessage key={linked.id} message={linked} />);
}

function LinkedMessage({ message }: { message: Message }): ReactNode {
  const { directory } = useChat();
  const { text, files, sentAt, editedAt } = message;
  const channel = directory.channels.get(message.channel);
  if (!channel) return null;
  const isLong = text.length > WHOLE.chars || text.split('\n').length > WHOLE.lines;
  return (
    <div className="preview" role="group" aria-label="Linked message">
      <div className="preview-words">
        <div className="byline">
          <Author message={message} />
        </div>
        {isLong ? (
          <p dir="auto">{previewOf(message, WHOLE.chars / 2)}</p>
        ) : (
          <WrittenIn value={message}>{text && <Markdown text={text} />}</WrittenIn>
        )}
        <Attachments files={files} />
        <a className="aside" href={messageLink(message)}>
          <bdi>{labelOf(directory, channel)}</bdi> · {formatMoment(sentAt)}
          {editedAt && ' (edited)'}
        </a>
      </div>
    </div>
  );
}

/** A page may say anything of itself, so its host is shown too. Nothing is fetched from it. */
function PagePreview({ message, page }: { message: Message; page: Preview }): ReactNode {
  const { client, directory } = useChat();
  const { url, title, description, image } = page;
  const isAtSite = !!useConnection('replica')?.site;
  const href = safeUrl(url);
  if (!href) return null;
  return (
    <div className="preview" role="group" aria-label="Link preview">
      <div className="preview-words">
        <span className="aside clipped">{new URL(href).host}</span>
        <a className="preview-title" dir="auto" href={href} target="_blank" rel="noreferrer">
          {title}
        </a>
        {description && <p dir="auto">{description}</p>}
      </div>
      {image && (
        <div className="preview-picture">
          <FileImage file={image} alt="" />
        </div>
      )}
      {(message.author.id === directory.me.id || (directory.me.admin && !isAtSite)) && (
        <IconButton
          icon={X}
          label="Remove preview"
          onClick={() => client.outbox.removePreview(message.id, url)}
        />
      )}
    </div>
  );
}
