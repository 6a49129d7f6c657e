import { History, Pause, Plus, RotateCcw } from 'lucide-react';
import type { ReactElement } from 'react';
import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import type { Snapshot } from '../../shared/lab/snapshot.ts';
import { TERMS } from '../../shared/lab/terms.ts';
import { counted } from '../../shared/wording.ts';
import icon from '../icon.svg';
import { Term } from './term.tsx';
import type { Send } from './use-lab.ts';

export function Header({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { replicas, converged, skewCorrection, playback, isTimeStopped } = snapshot;
  const isPast = playback !== null && playback.position < playback.length;
  return (
    <header className="top">
      <h1>
        <img src={icon} alt="" width={26} height={26} />
        Causeway <span>lab</span>
      </h1>
      <p className="light" role="status" data-converged={converged}>
        <Term name="converged">{converged ? 'Converged' : 'Not converged'}</Term>
      </p>
      <p className="muted">{describeReplicas(snapshot)}</p>
      {(isPast || isTimeStopped) && (
        <p className="time-note">
          {isPast ? <History size={13} /> : <Pause size={13} />}
          {isPast
            ? 'Looking back'
            : playback?.state === 'waiting'
              ? 'Time waits for you'
              : 'Time stands still'}
        </p>
      )}
      <label
        className="switch"
        title={`${TERMS.correction.meaning} Changing it restarts them all.`}
      >
        <input
          type="checkbox"
          checked={skewCorrection}
          onChange={() => void send({ type: 'skew-correction', on: !skewCorrection })}
        />
        Skew correction
      </label>
      <button
        disabled={replicas.length >= LAB_LIMITS.replicas}
        onClick={() => void send({ type: 'add' })}
      >
        <Plus size={14} /> Add replica
      </button>
      <button onClick={() => void send({ type: 'reset' })}>
        <RotateCcw size={14} /> Start afresh
      </button>
    </header>
  );
}

function describeReplicas({ replicas }: Snapshot): string {
  const members = replicas.filter(({ site }) => !site?.isRevoked);
  const revoked = replicas.length - members.length;
  const running = members.flatMap(({ status }) => status ?? []);
  const digests = new Set(running.map(({ digest }) => digest)).size;
  const held = running.reduce((sum, status) => sum + status.held.length, 0);
  const stopped = members.length - running.length;
  return [
    counted(replicas.length, 'replica'),
    digests > 1 && `${digests} digests`,
    held > 0 && `${held} held`,
    stopped > 0 && `${stopped} stopped`,
    revoked > 0 && `${revoked} revoked`,
  ]
    .filter(Boolean)
    .join(' · ');
}
