import { useState, type ReactElement } from 'react';
import type { Snapshot } from '../../../shared/lab/snapshot.ts';
import type { Send } from '../use-lab.ts';
import { LinkControls } from './link-controls.tsx';
import { Picture, type Pair } from './picture.tsx';
import { ReplicaControls } from './replica-controls.tsx';

export function Network({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const [name, setName] = useState('A');
  const [pair, setPair] = useState<Pair>(['A', 'B']);
  const replica = snapshot.replicas.find((each) => each.name === name);
  const names = snapshot.replicas.map((each) => each.name);
  return (
    <section className="card network" aria-label="Network">
      <header>
        <h2>Network</h2>
        <p className="muted">pick a link or a replica</p>
        <button onClick={() => void send({ type: 'heal' })}>Heal all</button>
      </header>
      <Picture
        snapshot={snapshot}
        name={name}
        pair={pair}
        onPickReplica={setName}
        onPickLink={setPair}
      />
      <LinkControls
        names={names}
        routes={snapshot.routes}
        pair={pair}
        onPick={setPair}
        send={send}
      />
      {replica && <ReplicaControls names={names} replica={replica} onPick={setName} send={send} />}
    </section>
  );
}
