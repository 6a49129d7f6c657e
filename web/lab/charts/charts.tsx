import { useState, type ReactElement } from 'react';
import { relationOf } from '../../../shared/lab/orders.ts';
import type { ScenarioInfo, Snapshot } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import { RELATION_WORDS, type Picking } from '../picking.ts';
import { useSize } from '../use-size.ts';
import { ClockPlot } from './clock-plot.tsx';
import { SpaceTime } from './space-time.tsx';

type Chart = ScenarioInfo['chart'];

const CHARTS = [
  { chart: 'messages', title: 'Space-time' },
  { chart: 'clocks', title: 'Clocks' },
  { chart: 'offsets', title: 'Clock offsets' },
] as const;

const MESSAGE_MARKS = ['transfer', 'duplicate', 'lost', 'held', 'delivered'];
const CLOCK_MARKS = ['logical time', 'wall clock', 'real time'];

interface ChartsProps {
  readonly snapshot: Snapshot;
  readonly picking: Picking;
}

export function Charts({ snapshot, picking }: ChartsProps): ReactElement {
  const [chosen, setChosen] = useState<Chart>();
  const [ref, size] = useSize();
  const shown = chosen ?? snapshot.story?.scenario.chart ?? 'messages';
  const props = { snapshot, picking, size };
  const drawing =
    shown === 'messages' ? (
      <SpaceTime {...props} />
    ) : (
      <ClockPlot {...props} asOffsets={shown === 'offsets'} />
    );
  return (
    <section className="card charts" aria-label="Charts">
      <header>
        <div className="tabs">
          {CHARTS.map(({ chart, title }) => (
            <button key={chart} aria-pressed={chart === shown} onClick={() => setChosen(chart)}>
              {title}
            </button>
          ))}
        </div>
        <Key chart={shown} snapshot={snapshot} picking={picking} />
      </header>
      <div className="drawing" ref={ref}>
        {size.width > 0 && drawing}
      </div>
    </section>
  );
}

function Key({ chart, snapshot, picking }: ChartsProps & { chart: Chart }): ReactElement {
  const { picked } = picking;
  if (!picked) {
    return (
      <ul className="key">
        {(chart === 'messages' ? MESSAGE_MARKS : CLOCK_MARKS).map((mark) => (
          <li key={mark} data-mark={mark}>
            {mark}
          </li>
        ))}
      </ul>
    );
  }
  const relations = snapshot.trace.messages.map((message) => relationOf(message, picked));
  const vector = Object.entries(picked.vector).map(([origin, seq]) => `${origin}:${seq}`);
  return (
    <ul className="key" aria-label="The picked message">
      <li data-relation="same">
        {labelOf(picked)} ⟨{vector.sort().join(' ')}⟩
      </li>
      {(['before', 'after', 'concurrent'] as const).map((relation) => (
        <li key={relation} data-relation={relation}>
          {RELATION_WORDS[relation]} {relations.filter((each) => each === relation).length}
        </li>
      ))}
    </ul>
  );
}
