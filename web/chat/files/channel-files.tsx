import { Files } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Message, SharedFile } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { authorOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { useList } from '../store/hooks.ts';
import { formatMoment } from '../text/format.ts';
import { Dialog } from '../ui/dialog.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { Awaited, Empty } from '../ui/states.tsx';
import { isPicture } from './attachments.tsx';
import { FileCard } from './file-card.tsx';
import { FileImage } from './file-image.tsx';
import { useFile } from './use-file.ts';
import { Viewer } from './viewer.tsx';

const PAGE_MESSAGES = 30;

export function ChannelFilesButton({ channel }: { channel: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <IconButton icon={Files} label="Files" onClick={() => setOpen(true)} />
      {isOpen && (
        <Dialog title="Files" wide onClose={close}>
          <FileList channel={channel} onLeave={close} />
        </Dialog>
      )}
    </>
  );
}

function FileList({ channel, onLeave }: { channel: string; onLeave: () => void }): ReactNode {
  const { client } = useChat();
  const { messages, hasMore, more, ...loading } = useList(
    useCallback(
      (before) => client.filesIn(channel, { before, limit: PAGE_MESSAGES }),
      [client, channel],
    ),
    { scope: { is: 'files', id: channel } },
  );
  const [viewedId, setViewedId] = useState<string>();

  if (!messages) return <Awaited loading={loading} />;
  if (messages.length === 0 && !hasMore) {
    return (
      <Empty title="No files yet">Paste, drop or attach one, and it will be listed here.</Empty>
    );
  }
  const pictures = messages.flatMap(({ files = [] }) => files.filter(isPicture));
  const viewed = pictures.find(({ id }) => id === viewedId);
  return (
    <>
      <ul className="file-list">
        {messages.flatMap((message) =>
          message.files?.map((file) => (
            <Row key={message.id + file.id} {...{ message, file, onLeave }} onView={setViewedId} />
          )),
        )}
      </ul>
      {viewed && <Viewer pictures={pictures} file={viewed} onShow={setViewedId} />}
      {hasMore && (
        <button className="button small" onClick={more}>
          Show older files
        </button>
      )}
    </>
  );
}

interface RowProps {
  readonly message: Message;
  readonly file: SharedFile;
  readonly onView: (id: string) => void;
  readonly onLeave: () => void;
}

function Row({ message, file, onView, onLeave }: RowProps): ReactNode {
  const { directory } = useChat();
  const live = useFile(file);
  return (
    <li>
      {isPicture(file) && (
        <button
          className="picture"
          aria-label={`View ${file.name}`}
          onClick={() => onView(file.id)}
        >
          <FileImage file={file} alt="" />
        </button>
      )}
      <FileCard live={live} />
      <a className="file-source" href={messageLink(message)} onClick={onLeave}>
        <bdi className="clipped">{authorOf(directory, message)}</bdi>
        <time dateTime={message.sentAt}>{formatMoment(message.sentAt)}</time>
      </a>
    </li>
  );
}
