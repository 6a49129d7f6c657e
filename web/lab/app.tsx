import { X } from 'lucide-react';
import { useMemo, useState, type ReactElement } from 'react';
import type { Snapshot } from '../../shared/lab/snapshot.ts';
import { Charts } from './charts/charts.tsx';
import { Header } from './header.tsx';
import { Network } from './network/network.tsx';
import { Orders } from './orders.tsx';
import { Pane } from './pane.tsx';
import type { Picking } from './picking.ts';
import { Sidebar } from './sidebar.tsx';
import { useLab, type Send } from './use-lab.ts';

/** With more, the lines that matter least are drawn fainter. */
const ROOMY_REPLICAS = 5;

export function App(): ReactElement {
  const { snapshot, connected, problem, dismissProblem, send } = useLab();
  const notice = connected ? problem : 'The lab has stopped. Start it again with “causeway lab”.';
  return (
    <>
      {snapshot ? (
        <div className="lab" inert={!connected}>
          <Header snapshot={snapshot} send={send} />
          <Sidebar snapshot={snapshot} send={send} />
          <Bench key={snapshot.generation} snapshot={snapshot} send={send} />
        </div>
      ) : (
        <p className="empty">Connecting to the lab…</p>
      )}
      {notice && (
        <div className="notice" role="alert">
          {notice}
          {connected && (
            <button className="icon" aria-label="Dismiss" onClick={dismissProblem}>
              <X size={14} />
            </button>
          )}
        </div>
      )}
    </>
  );
}

/** Everything that belongs to one cluster. */
function Bench({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const [pickedId, setPickedId] = useState<string>();
  const { messages } = snapshot.trace;
  const picking = useMemo<Picking>(
    () => ({
      picked: messages.find(({ id }) => id === pickedId),
      toggle: (id) => setPickedId(id === pickedId ? undefined : id),
    }),
    [messages, pickedId],
  );
  return (
    <main
      className="bench"
      data-crowded={snapshot.replicas.length > ROOMY_REPLICAS}
      onKeyDown={({ key }) => key === 'Escape' && setPickedId(undefined)}
    >
      <div className="panes">
        {snapshot.replicas.map((replica) => (
          <Pane
            key={replica.name}
            replica={replica}
            snapshot={snapshot}
            picking={picking}
            send={send}
          />
        ))}
      </div>
      <Charts snapshot={snapshot} picking={picking} />
      <Orders snapshot={snapshot} picking={picking} />
      <Network snapshot={snapshot} send={send} />
    </main>
  );
}
