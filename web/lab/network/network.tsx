import { useState, type ReactElement } from 'react';
import type { Snapshot } from '../../../shared/lab/snapshot.ts';
import { Tabs } from '../tabs.tsx';
import type { Send } from '../use-lab.ts';
import { LinkControls } from './link-controls.tsx';
import { Picture, type Pair } from './picture.tsx';
import { ReplicaControls } from './replica-controls.tsx';

const CONTROLS = { link: 'Link', replica: 'Replica' } as const;

interface NetworkProps {
  readonly snapshot: Snapshot;
  readonly send: Send;
  readonly hidden: boolean;
}

export function Network({ snapshot, send, hidden }: NetworkProps): ReactElement {
  const [shown, setShown] = useState<keyof typeof CONTROLS>('link');
  const [name, setName] = useState('A');
  const [pair, setPair] = useState<Pair>(['A', 'B']);
  const replica = snapshot.replicas.find((each) => each.name === name);
  const names = snapshot.replicas.map((each) => each.name);
  return (
    <section className="card network" aria-label="Network" hidden={hidden}>
      <header>
        <h2>Network</h2>
        <Tabs titles={CONTROLS} shown={shown} onPick={setShown} />
        <button onClick={() => void send({ type: 'heal' })}>Heal all</button>
      </header>
      <Picture
        snapshot={snapshot}
        picked={shown === 'link' ? pair : [name]}
        onPickReplica={(picked) => {
          setName(picked);
          setShown('replica');
        }}
        onPickLink={(picked) => {
          setPair(picked);
          setShown('link');
        }}
      />
      {shown === 'link' ? (
        <LinkControls snapshot={snapshot} pair={pair} onPick={setPair} send={send} />
      ) : (
        replica && <ReplicaControls names={names} replica={replica} onPick={setName} send={send} />
      )}
    </section>
  );
}
