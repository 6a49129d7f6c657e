import { CircleAlert, Clock } from 'lucide-react';
import type { ReactNode } from 'react';
import type { OutboxChange } from '../../../shared/client/index.ts';
import { type Chat, useChat, useConnection } from '../context.ts';
import { labelOf } from '../state/directory.ts';
import { sentence } from '../text/format.ts';
import { preview, previewOf } from '../text/plain-text.ts';
import { useObservable, useSelected } from '../ui/hooks.ts';

/** Whether a message is drawn with a change of the person's that is still on its way. */
export function useIsWaiting(id: string): boolean {
  return useSelected(useChat().workspace.store.pending, (changes) =>
    changes.some((change) => 'message' in change && change.message === id && !change.failure),
  );
}

/** Under an amended message, while no replica can take the change. */
export function WaitingToSave(): ReactNode {
  if (useConnection('status') === 'live') return null;
  return (
    <span className="sending aside">
      <Clock />
      Saving
    </span>
  );
}

function describe(change: OutboxChange, { directory }: Chat): string {
  switch (change.kind) {
    case 'edit':
      return 'Your edit was not saved:';
    case 'delete':
      return 'The message was not deleted.';
    case 'react':
      return `Your reaction ${change.emoji} was not saved.`;
    case 'removePreview':
      return 'The preview was not removed.';
    case 'pin':
      return `The message was not ${change.on ? 'pinned' : 'unpinned'}.`;
    case 'save':
      return `The message was not ${change.on ? 'saved' : 'removed from Saved'}.`;
    case 'follow':
      return `The thread was not ${change.on ? 'followed' : 'unfollowed'}.`;
    case 'remind':
      return `The reminder was not ${change.at ? 'set' : 'cancelled'}.`;
    case 'schedule':
      return 'Your message was not scheduled:';
    case 'reschedule':
    case 'unschedule':
      return `The scheduled message was not ${change.kind === 'reschedule' ? 'changed' : 'deleted'}.`;
    case 'unread':
      return 'The message was not marked as unread.';
    case 'channelPreferences': {
      const channel = directory.channels.get(change.channel);
      return `Your choice for ${channel ? labelOf(directory, channel) : 'a channel'} was not saved.`;
    }
    default:
      return 'Your settings were not saved.';
  }
}

/** A change can be refused long after the person has moved on. */
export function UnsavedBanner(): ReactNode {
  const chat = useChat();
  const { client, workspace, copy } = chat;
  const change = useObservable(workspace.store.pending).find(
    (one) => one.kind !== 'sent' && one.failure,
  );
  if (change?.kind === 'sent' || !change?.failure) return null;
  const written = change.kind === 'schedule' ? change.post : 'set' in change ? change.set : change;
  const text = 'text' in written ? written.text : undefined;
  const message = 'message' in change ? workspace.store.message(change.message) : undefined;
  const quoted = text ? preview(text, 60) : message && previewOf(message, 60);
  return (
    <div className="banner" role="alert">
      <CircleAlert />
      <p>
        <strong>{describe(change, chat)}</strong> {quoted && <bdi>“{quoted}” </bdi>}
        {sentence(change.failure.message)}
      </p>
      {text && (
        <button className="button small" onClick={() => copy(text)}>
          Copy text
        </button>
      )}
      <button className="button small" onClick={() => client.outbox.retry(change.key)}>
        Retry
      </button>
      <button className="button small" onClick={() => client.outbox.discard(change.key)}>
        Discard
      </button>
    </div>
  );
}
