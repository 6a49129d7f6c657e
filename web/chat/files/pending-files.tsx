import { Paperclip } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { OutboxPost } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { FileName } from './file-name.tsx';

/** The files of a post that has not arrived yet, and how far the outbox has come with them. */
export function PendingFiles({ post }: { post: OutboxPost }): ReactNode {
  const { client } = useChat();
  const { key, failure, attachments = [] } = post;
  const [share, setShare] = useState<number>();
  useEffect(
    () =>
      client.outbox.on('progress', (progress) => {
        if (progress.key === key) setShare(progress.sentBytes / Math.max(1, progress.totalBytes));
      }),
    [client, key],
  );
  const current = failure ? -1 : attachments.findIndex(({ id }) => !id);
  return attachments.map(({ name }, index) => (
    <p key={index} className="pending-file muted">
      <Paperclip />
      <FileName name={name} />
      {index === current && share !== undefined && (
        <progress aria-label="Uploading" value={share} />
      )}
      {index === current && (
        <button className="link-button" onClick={() => client.outbox.stopUpload(key)}>
          Stop
        </button>
      )}
    </p>
  ));
}
