import { useState, type ReactElement } from 'react';
import { LAB_LIMITS } from '../../../shared/lab/limits.ts';
import type { ReplicaView } from '../../../shared/lab/snapshot.ts';
import { UNIT_MS } from '../../../shared/lab/wording.ts';
import { ReplicaSelect } from '../replica-select.tsx';
import type { Send } from '../use-lab.ts';

const RATES = [0, 0.5, 0.9, 1, 1.1, 2, LAB_LIMITS.clockRate];

interface ReplicaControlsProps {
  readonly names: readonly string[];
  readonly replica: ReplicaView;
  readonly onPick: (name: string) => void;
  readonly send: Send;
}

export function ReplicaControls(props: ReplicaControlsProps): ReactElement {
  const { names, onPick, send } = props;
  const { name: replica, status, clockRate } = props.replica;
  const [amount, setAmount] = useState('-10');
  const [unit, setUnit] = useState('min');
  const shiftMs = Number.parseFloat(amount) * (UNIT_MS.get(unit) ?? 1);
  const invalid = Number.isNaN(shiftMs) || Math.abs(shiftMs) > LAB_LIMITS.clockOffsetMs;
  return (
    <div className="controls" role="group" aria-label="Replica">
      <div className="row">
        <h3>Replica</h3>
        <ReplicaSelect label="Replica" names={names} value={replica} onPick={onPick} />
        <button onClick={() => void send({ type: status ? 'stop' : 'start', replica })}>
          {status ? 'Stop' : 'Start'}
        </button>
        <button onClick={() => void send({ type: 'restart', replica })}>Restart</button>
        <button onClick={() => void send({ type: 'isolate', replica })}>Cut off</button>
      </div>
      <div className="row">
        <h3>Clock</h3>
        <input
          type="number"
          step="any"
          aria-label="Amount of time"
          aria-invalid={invalid}
          value={amount}
          onChange={({ target }) => setAmount(target.value)}
        />
        <select aria-label="Unit" value={unit} onChange={({ target }) => setUnit(target.value)}>
          {[...UNIT_MS.keys()].reverse().map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
        <button
          disabled={invalid}
          title="Put the wall clock this far from real time"
          onClick={() => void send({ type: 'clock-offset', replica, offsetMs: shiftMs })}
        >
          Set offset
        </button>
        <button
          disabled={invalid}
          title="Move the wall clock this far from where it is"
          onClick={() => void send({ type: 'clock-step', replica, byMs: shiftMs })}
        >
          Step
        </button>
      </div>
      <div className="row">
        <h3>Rate</h3>
        <select
          aria-label="Clock rate"
          value={clockRate}
          onChange={({ target }) =>
            void send({ type: 'clock-rate', replica, rate: Number(target.value) })
          }
        >
          {[...new Set([...RATES, clockRate])].map((rate) => (
            <option key={rate} value={rate}>
              {rate === 0 ? 'stands still' : `${rate} × real time`}
            </option>
          ))}
        </select>
      </div>
    </div>
  );
}
