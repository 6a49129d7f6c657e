import { ExternalLink, SendHorizontal, TriangleAlert } from 'lucide-react';
import { useState, type ReactElement } from 'react';
import type { ReplicaStatus, ReplicaView, Snapshot } from '../../shared/lab/snapshot.ts';
import { formatOffset } from '../../shared/lab/wording.ts';
import { clockFace } from './format.ts';
import { PaneMessages } from './pane-messages.tsx';
import type { Picking } from './picking.ts';
import type { Send } from './use-lab.ts';

/** Less than this is the noise of reading two clocks one after the other. */
const NOTABLE_OFFSET_MS = 50;

interface PaneProps {
  readonly replica: ReplicaView;
  readonly snapshot: Snapshot;
  readonly picking: Picking;
  readonly send: Send;
}

export function Pane({ replica, snapshot, picking, send }: PaneProps): ReactElement {
  const { name, person, appUrl, status } = replica;
  return (
    <section className="card pane" aria-label={`Replica ${name}`} data-replica={name}>
      <header>
        <h2 className="badge">{name}</h2>
        <strong>{person}</strong>
        {status && (
          <a href={appUrl} target="_blank" rel="noreferrer" aria-label={`Full app on ${name}`}>
            Full app <ExternalLink size={12} />
          </a>
        )}
      </header>
      {status ? (
        <>
          <Gauges replica={replica} status={status} converged={snapshot.converged} />
          {status.warnings.length > 0 && (
            <p className="warning" title={status.warnings.join('\n')}>
              <TriangleAlert size={12} />
              <span>{status.warnings.join('; ')}</span>
            </p>
          )}
          <PaneMessages name={name} held={status.held} snapshot={snapshot} picking={picking} />
          <Composer replica={replica} send={send} />
        </>
      ) : (
        <div className="empty">
          Stopped
          <button onClick={() => void send({ type: 'start', replica: name })}>Start {name}</button>
        </div>
      )}
    </section>
  );
}

interface GaugesProps {
  readonly replica: ReplicaView;
  readonly status: ReplicaStatus;
  readonly converged: boolean;
}

function Gauges({ replica, status, converged }: GaugesProps): ReactElement {
  const { clock, vector, digest } = status;
  const realMs = clock.wallMs - replica.clockOffsetMs;
  const reading = (ms: number): ReactElement => (
    <dd>
      {clockFace(ms)}
      {Math.abs(ms - realMs) >= NOTABLE_OFFSET_MS && (
        <mark title="Against real time">{formatOffset(ms - realMs)}</mark>
      )}
    </dd>
  );
  const entries = Object.entries(vector).sort(([a], [b]) => a.localeCompare(b));
  return (
    <dl className="gauges">
      <div>
        <dt title="What this machine believes the time to be">wall</dt>
        {reading(clock.wallMs)}
      </div>
      <div>
        <dt title="The time that its next stamp would have">logical</dt>
        {reading(clock.logicalMs)}
      </div>
      <div>
        <dt title="How many events of each origin it has delivered">vector</dt>
        <dd className="vector">
          {entries.length === 0 && 'empty'}
          {entries.map(([origin, seq]) => (
            <span key={origin} data-replica={origin[0]}>
              {origin}:{seq}
            </span>
          ))}
        </dd>
      </div>
      <div>
        <dt title="Equal digests mean equal logs">digest</dt>
        <dd className="digest" data-converged={converged} title={digest}>
          {digest.slice(0, 10)}
        </dd>
      </div>
    </dl>
  );
}

function Composer({ replica, send }: { replica: ReplicaView; send: Send }): ReactElement {
  const [text, setText] = useState('');
  const submit = async (): Promise<void> => {
    setText('');
    const sent = await send({ type: 'post', replica: replica.name, text });
    if (!sent) setText((typedSince) => text + typedSince);
  };
  return (
    <form
      className="composer"
      onSubmit={(event) => {
        event.preventDefault();
        void submit();
      }}
    >
      <input
        value={text}
        onChange={({ target }) => setText(target.value)}
        aria-label={`Message on ${replica.name}`}
        placeholder={`Post as ${replica.person}`}
      />
      <button className="icon" aria-label={`Post on ${replica.name}`} disabled={!text.trim()}>
        <SendHorizontal size={14} />
      </button>
    </form>
  );
}
