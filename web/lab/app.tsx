import { X } from 'lucide-react';
import type { ReactElement } from 'react';
import { Bench } from './bench.tsx';
import { Header } from './header.tsx';
import { Sidebar } from './story/sidebar.tsx';
import { useLab } from './use-lab.ts';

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
