import { History, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { counted } from '../../../shared/wording.ts';
import type { Workspace } from '../state/workspace.ts';
import { formatMoment } from '../text/format.ts';
import { useObservable, useSelected, useSettled } from '../ui/hooks.ts';

/** A move to another replica is usually over before this, and deserves no banner. */
const GRACE_MS = 1000;

export function ConnectionBanner({ workspace }: { workspace: Workspace }): ReactNode {
  const { status, replica } = useObservable(workspace.connection);
  const isSending = useObservable(workspace.posts).some(({ failure }) => !failure);
  const savedAtMs = useSelected(workspace.store.state, (state) => state.savedAtMs);
  const hasLasted = useSettled(status !== 'live', GRACE_MS);
  if (status === 'behind') {
    return (
      <div className="banner" role="alert">
        <History />
        <p>
          <strong>No replica in reach has everything you have seen.</strong> Wait for one, or go on
          without it: what you send will still sort after it.
        </p>
        <button className="button small" onClick={() => workspace.client.sendAnyway()}>
          {isSending ? 'Send anyway' : 'Continue anyway'}
        </button>
      </div>
    );
  }
  if (savedAtMs && status !== 'live') {
    return (
      <div className="banner" role="alert">
        <Unplug />
        <p>
          <strong>Offline. Reconnecting.</strong> This is the chat as this browser had it on{' '}
          {formatMoment(new Date(savedAtMs).toISOString())}. Keep writing: your messages will go out
          in order.
        </p>
      </div>
    );
  }
  if (status === 'live' && replica?.catchingUp) {
    const { done, total } = replica.catchingUp;
    return (
      <div className="banner">
        <History />
        <p>
          <strong role="status">Catching up.</strong> Messages from elsewhere are still to come. You
          can write meanwhile.
        </p>
        <label className="catch-up">
          {done.toLocaleString('en')} of {counted(total, 'event')}
          <progress value={done} max={total} />
        </label>
      </div>
    );
  }
  if (status === 'live' || !hasLasted) return null;
  return (
    <div className="banner" role="alert">
      <Unplug />
      <p>
        <strong>Reconnecting.</strong> Keep writing: your messages will go out in order.
      </p>
    </div>
  );
}
