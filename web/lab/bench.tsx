import { useMemo, useState, type ReactElement } from 'react';
import type { Snapshot } from '../../shared/lab/snapshot.ts';
import { Charts, isAboutMessages, type Chart } from './charts/charts.tsx';
import { Network } from './network/network.tsx';
import { Orders } from './orders.tsx';
import { Pane } from './panes/pane.tsx';
import { PickedMessage } from './picked-message.tsx';
import type { Picking } from './picking.ts';
import type { Send } from './use-lab.ts';

/** With more, the lines that matter least are drawn fainter. */
const ROOMY_REPLICAS = 5;

/** Everything that belongs to one cluster. */
export function Bench({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { replicas, story } = snapshot;
  const [chosenChart, setChosenChart] = useState<Chart>();
  const chart = chosenChart ?? story?.scenario.chart ?? 'messages';
  const picking = usePicking(snapshot);
  const { picked } = picking;
  const shared = { snapshot, picking, send };
  return (
    <main
      className="bench"
      data-crowded={replicas.length > ROOMY_REPLICAS}
      data-spot={story?.cue.spot}
    >
      <div className="panes">
        {replicas.map((replica) => (
          <Pane key={replica.name} replica={replica} {...shared} />
        ))}
      </div>
      <div className="stage">
        <Charts chart={chart} onPick={setChosenChart} {...shared} />
        {isAboutMessages(chart) && <Orders snapshot={snapshot} picking={picking} />}
      </div>
      <Network snapshot={snapshot} send={send} hidden={picked !== undefined} />
      {picked && (
        <PickedMessage
          message={picked}
          all={snapshot.trace.messages}
          onClose={() => picking.toggle(picked.id)}
        />
      )}
    </main>
  );
}

/** A step may pick a message. The reader's own choice stands until a step picks differently. */
function usePicking({ trace: { messages }, story }: Snapshot): Picking {
  const cued = story?.cue.pick;
  const [choice, setChoice] = useState({ cued, id: cued });
  if (choice.cued !== cued) setChoice({ cued, id: cued });
  return useMemo(
    () => ({
      picked: messages.find(({ id }) => id === choice.id),
      toggle: (id) => setChoice({ ...choice, id: id === choice.id ? undefined : id }),
    }),
    [messages, choice],
  );
}
