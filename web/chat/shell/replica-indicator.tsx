import type { ReactNode } from 'react';
import type { ConnectionStatus, ReplicaInfo } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat, useConnection } from '../context.ts';
import { formatList } from '../text/format.ts';
import { Dialog } from '../ui/dialog.tsx';

const MAX_STONES = 4;

function summary(status: ConnectionStatus, replica: ReplicaInfo | undefined): string {
  if (status === 'behind') return 'Waiting for a replica';
  if (status === 'offline') return 'Offline';
  if (status !== 'live' || !replica) return 'Connecting';
  if (replica.cutOff) return `${replica.name} · cut off`;
  if (replica.catchingUp) return `${replica.name} · catching up`;
  const links = replica.peers.length;
  return `${replica.name} · ${links > 0 ? counted(links, 'link') : 'connected'}`;
}

export function useHasTrouble(): boolean {
  const status = useConnection('status');
  const replica = useConnection('replica');
  return !!replica?.cutOff || !!replica?.catchingUp || status !== 'live';
}

export function ReplicaIndicator(): ReactNode {
  const { openDialog } = useChat();
  const status = useConnection('status');
  const replica = useConnection('replica');
  const stones = 1 + (status === 'live' ? (replica?.peers.length ?? 0) : 0);
  const text = summary(status, replica);
  return (
    <button
      className="place replica"
      aria-label={`Replica: ${text}`}
      data-trouble={useHasTrouble() || undefined}
      onClick={() => openDialog('replica')}
    >
      <span className="stones">
        {Array.from({ length: Math.min(stones, MAX_STONES) }, (_, index) => (
          <i key={index} />
        ))}
      </span>
      <span className="clipped">{text}</span>
    </button>
  );
}

export function ReplicaDialog({ onClose }: { onClose: () => void }): ReactNode {
  const status = useConnection('status');
  const replica = useConnection('replica');
  const error = useConnection('error');
  return (
    <Dialog title="Your replica" onClose={onClose}>
      <p className="muted">
        {replica?.cutOff
          ? 'It cannot reach the other replicas. You can go on writing: when a link is back, both sides’ messages take their places.'
          : replica?.peers.length === 0
            ? 'It has no link to another replica, and needs none. With one, the page would move there if this one stopped.'
            : 'Each replica holds the whole workspace. If this one stops, the page moves to another that it knows of.'}
      </p>
      <dl className="facts">
        <dt>State</dt>
        <dd>{error?.message ?? summary(status, replica)}</dd>
        <dt>Address</dt>
        <dd>{useConnection('url')}</dd>
        <dt>Linked to</dt>
        <dd>{formatList(replica?.peers ?? []) || 'No other replica'}</dd>
        <dt>Can move to</dt>
        <dd>{formatList(replica?.urls ?? []) || 'No other replica'}</dd>
      </dl>
    </Dialog>
  );
}
