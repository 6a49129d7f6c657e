import { ExternalLink, SendHorizontal, TriangleAlert } from 'lucide-react';
import { useState, type ReactElement } from 'react';
import type { ReplicaStatus, ReplicaView, Snapshot } from '../../../shared/lab/snapshot.ts';
import { formatByteCount, formatOffset } from '../../../shared/lab/wording.ts';
import { clockFace } from '../format.ts';
import type { Picking } from '../picking.ts';
import { Term } from '../term.tsx';
import type { Send } from '../use-lab.ts';
import { Vector } from '../vector.tsx';
import { PaneMessages } from './messages.tsx';

/** Less than this is the noise of reading two clocks one after the other. */
const NOTABLE_OFFSET_MS = 50;

interface PaneProps {
  readonly replica: ReplicaView;
  readonly snapshot: Snapshot;
  readonly picking: Picking;
  readonly send: Send;
}

export function Pane({ replica, snapshot, picking, send }: PaneProps): ReactElement {
  const { name, person, appUrl, site, status } = replica;
  return (
    <section className="card pane" aria-label={`Replica ${name}`} data-replica={name}>
      <header>
        <h2 className="badge">{name}</h2>
        <strong>{person}</strong>
        {site && <Term name="site">{site.isRevoked ? 'revoked site' : 'site'}</Term>}
        {/* The sample sessions were opened at a full replica, so a site does not take them. */}
        {status && !site && (
          <a href={appUrl} target="_blank" rel="noreferrer" aria-label={`Full app on ${name}`}>
            Full app <ExternalLink size={12} />
          </a>
        )}
      </header>
      {status ? (
        <>
          <Gauges
            replica={replica}
            status={status}
            converged={snapshot.converged && !site?.isRevoked}
          />
          {site ? <Envelopes status={status} /> : <Meters status={status} />}
          {status.warnings.length > 0 && (
            <p className="warning" title={status.warnings.join('\n')}>
              <TriangleAlert size={12} />
              <span>{status.warnings.join('; ')}</span>
            </p>
          )}
          <PaneMessages name={name} status={status} snapshot={snapshot} picking={picking} />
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
  return (
    <dl className="gauges">
      <div data-gauge="wall">
        <dt>
          <Term name="wall">wall</Term>
        </dt>
        {reading(clock.wallMs)}
      </div>
      <div data-gauge="logical">
        <dt>
          <Term name="logical">logical</Term>
        </dt>
        {reading(clock.logicalMs)}
      </div>
      <div data-gauge="vector">
        <dt>
          <Term name="vector">vector</Term>
        </dt>
        <dd>
          <Vector vector={vector} />
        </dd>
      </div>
      <div data-gauge="digest">
        <dt>
          <Term name="digest">digest</Term>
        </dt>
        <dd className="digest" data-converged={converged} title={digest}>
          {digest.slice(0, 10)}
        </dd>
      </div>
    </dl>
  );
}

function Meters({ status }: { status: ReplicaStatus }): ReactElement[] {
  return status.uplinks.map(({ to, metered, bytes }) => (
    <p key={to} className="reading" data-gauge="bytes">
      {metered ? <Term name="metered">Metered</Term> : 'Ordinary'} link to {to}:{' '}
      <b>{bytes === undefined ? 'down' : formatByteCount(bytes)}</b>
    </p>
  ));
}

function Envelopes({ status }: { status: ReplicaStatus }): ReactElement {
  return (
    <p className="reading" data-gauge="disk">
      On disk, but <Term name="withheld">withheld</Term>:{' '}
      <b>{status.withheld.join(' ') || 'nothing'}</b>
    </p>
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
