import { CircleAlert, Clock } from 'lucide-react';
import { type ReactNode, useMemo, useSyncExternalStore } from 'react';
import type { Message, OutboxChange } from '../../../shared/client/index.ts';
import { useChat, useConnection } from '../context.ts';
import { sentence } from '../text/format.ts';
import { preview } from '../text/plain-text.ts';
import { useObservable } from '../ui/hooks.ts';
import { amend } from './pending-changes.ts';

const NAMES: Partial<Record<OutboxChange['kind'], string>> = {
  edit: 'Your edit was not saved:',
  delete: 'The message was not deleted.',
  react: 'Your reaction was not saved.',
};

/** The message with the person's own changes that are still on their way. The same one, if none is. */
export function useAmended(message: Message): Message {
  const { workspace, directory } = useChat();
  const { all } = workspace.changes;
  const isAbout = (change: OutboxChange): boolean =>
    'message' in change && change.message === message.id;
  // Only the rows that a change is about are drawn again.
  const changes = useSyncExternalStore(all.subscribe, () =>
    all.get().some(isAbout) ? all.get() : undefined,
  );
  const user = directory.me.id;
  return useMemo(() => {
    const own = changes?.filter((change) => 'message' in change && change.message === message.id);
    return own?.reduce((amended, change) => amend(amended, change, user), message) ?? message;
  }, [message, changes, user]);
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

/** A change can be refused long after the person has moved on. */
export function UnsavedBanner(): ReactNode {
  const { client, workspace, copy } = useChat();
  const change = useObservable(workspace.changes.all).find(({ failure }) => failure);
  if (!change?.failure) return null;
  const text = change.kind === 'edit' ? change.text : undefined;
  return (
    <div className="banner" role="alert">
      <CircleAlert />
      <p>
        <strong>{NAMES[change.kind]}</strong> {text && <bdi>“{preview(text, 60)}” </bdi>}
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
