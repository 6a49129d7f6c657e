import type { ReactElement } from 'react';
import { detour } from '../../../shared/lab/detour.ts';
import { BASE_DELAY_MS, LAB_LIMITS } from '../../../shared/lab/limits.ts';
import type { Route, Snapshot } from '../../../shared/lab/snapshot.ts';
import { formatSpan } from '../../../shared/lab/wording.ts';
import { ReplicaSelect } from '../replica-select.tsx';
import type { Send } from '../use-lab.ts';
import type { Pair } from './picture.tsx';

const DELAYS_MS = [0, BASE_DELAY_MS, 100, 300, 1000, 2000, 4000, LAB_LIMITS.delayMs];

interface LinkControlsProps {
  readonly snapshot: Snapshot;
  readonly pair: Pair;
  readonly onPick: (pair: Pair) => void;
  readonly send: Send;
}

export function LinkControls({ snapshot, pair, onPick, send }: LinkControlsProps): ReactElement {
  const { replicas, routes } = snapshot;
  const names = replicas.map(({ name }) => name);
  const [a, b] = pair;
  const there = routes.find(({ from, to }) => from === a && to === b);
  const back = routes.find(({ from, to }) => from === b && to === a);
  const relays = there?.cut || back?.cut ? detour(a, b, replicas, routes) : undefined;
  return (
    <div className="controls" role="group" aria-label="Link">
      {/* Above the buttons, so that they do not move from under the pointer. */}
      {relays && (
        <p className="detour" role="status">
          Messages still get through, passed on by {relays.join(' and ')}. To stop them, click {a}{' '}
          above and press <b>Cut off</b>.
        </p>
      )}
      <div className="row">
        <h3>Link</h3>
        <ReplicaSelect
          label="One end"
          names={names}
          value={a}
          onPick={(name) => onPick([name, name === b ? a : b])}
        />
        <ReplicaSelect
          label="Other end"
          names={names}
          value={b}
          onPick={(name) => onPick([name === a ? b : a, name])}
        />
        <span className="muted">{there ? 'cut it, or set its delay' : 'these have no link'}</span>
      </div>
      {there && back && (
        <div className="directions">
          <Direction route={there} send={send} />
          <Direction route={back} send={send} />
          <Direction route={there} back={back} send={send} />
        </div>
      )}
    </div>
  );
}

interface DirectionProps {
  readonly route: Route;
  /** Given when the controls act on both directions. */
  readonly back?: Route;
  readonly send: Send;
}

function Direction({ route, back, send }: DirectionProps): ReactElement {
  const { from, to } = route;
  const target = { type: 'link', from, to, both: back !== undefined } as const;
  const cut = route.cut && (back?.cut ?? true);
  const delayMs = !back || back.delayMs === route.delayMs ? route.delayMs : undefined;
  const choices = [...new Set([...DELAYS_MS, delayMs ?? 0])].sort((a, b) => a - b);
  const spoken = back ? `${from} and ${to} both ways` : `${from} to ${to}`;
  const action = cut ? 'Heal' : 'Cut';
  return (
    <div className="direction">
      <span>{`${from} ${back ? '⇄' : '→'} ${to}`}</span>
      <button
        data-alarm={cut}
        aria-label={`${action} ${spoken}`}
        onClick={() => void send({ ...target, cut: !cut })}
      >
        {action}
      </button>
      <select
        aria-label={`Delay ${spoken}`}
        value={delayMs ?? ''}
        onChange={(event) => void send({ ...target, delayMs: Number(event.target.value) })}
      >
        {delayMs === undefined && (
          <option value="" disabled>
            mixed
          </option>
        )}
        {choices.map((ms) => (
          <option key={ms} value={ms}>
            {formatSpan(ms)}
          </option>
        ))}
      </select>
    </div>
  );
}
