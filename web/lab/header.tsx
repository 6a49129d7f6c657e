import { Plus, RotateCcw } from 'lucide-react';
import type { ReactElement } from 'react';
import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import type { Snapshot } from '../../shared/lab/snapshot.ts';
import { counted } from '../../shared/lab/wording.ts';
import icon from '../icon.svg';
import type { Send } from './use-lab.ts';

export function Header({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { replicas, converged, skewCorrection } = snapshot;
  return (
    <header className="top">
      <h1>
        <img src={icon} alt="" width={26} height={26} />
        Causeway <span>lab</span>
      </h1>
      <p className="light" role="status" data-converged={converged}>
        {converged ? 'Converged' : 'Not converged'}
      </p>
      <p className="muted">{describeLogs(snapshot)}</p>
      <label className="switch" title="A start option: changing it restarts every replica">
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

function describeLogs({ replicas }: Snapshot): string {
  const running = replicas.flatMap(({ status }) => status ?? []);
  const logs = new Set(running.map(({ digest }) => digest)).size;
  const held = running.reduce((sum, status) => sum + status.held.length, 0);
  const stopped = replicas.length - running.length;
  return [
    `${counted(running.length, 'replica')} running`,
    logs === 1 && 'one log',
    logs > 1 && `${logs} different logs`,
    held > 0 && `${held} held`,
    stopped > 0 && `${stopped} stopped`,
  ]
    .filter(Boolean)
    .join(' · ');
}
