import { type ReactNode, useCallback } from 'react';
import type { Message, MessageDetails } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { authorOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { formatList, formatMoment } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';

interface Props {
  readonly message: Message;
  readonly onClose: () => void;
}

export function MessageDetailsDialog({ message, onClose }: Props): ReactNode {
  const { client } = useChat();
  const loading = useLoad(useCallback(() => client.details(message.id), [client, message.id]));
  return (
    <Dialog title="Message details" onClose={onClose}>
      <Awaited loading={loading} />
      {loading.value && <Facts details={loading.value} message={message} onClose={onClose} />}
    </Dialog>
  );
}

function Facts({ details, message, onClose }: Props & { details: MessageDetails }): ReactNode {
  const { directory } = useChat();
  const { stamp, replica, origin, seq, deps, followed, copies, holders } = details;
  return (
    <dl className="facts">
      <dt>Sent</dt>
      <dd>
        {formatMoment(message.sentAt)}, by {authorOf(directory, message)}
      </dd>
      <dt>Written on</dt>
      <dd>{replica.name ?? replica.id}</dd>
      <dt>Stored on</dt>
      <dd>
        {holders
          ? formatList(holders.map(({ name }) => name))
          : `At least ${counted(copies, 'replica')}`}
        {holders && message.files && (
          <p className="muted">Its files are on at least {counted(copies, 'replica')}</p>
        )}
      </dd>
      <dt>Followed</dt>
      <dd>
        {followed ? (
          <a href={messageLink(followed)} onClick={onClose}>
            {authorOf(directory, followed)}: <bdi>{previewOf(followed) || 'a deleted message'}</bdi>
          </a>
        ) : (
          'No earlier message in this channel'
        )}
      </dd>
      <dt>Stamp</dt>
      <dd>
        <code>{stamp}</code>
      </dd>
      <dt>Event</dt>
      <dd>
        {seq} of origin <code>{origin}</code>
        {Object.entries(deps).map(([other, otherSeq]) => (
          <p key={other} className="muted">
            after {otherSeq} of <code>{other}</code>
          </p>
        ))}
      </dd>
    </dl>
  );
}
