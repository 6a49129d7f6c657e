import type { ReactElement } from 'react';
import type { ScenarioInfo } from '../../../shared/lab/snapshot.ts';
import { ClockSurvey } from '../methods/clock-survey.tsx';
import { CommitWait } from '../methods/commit-wait.tsx';
import { Copies } from '../methods/copies.tsx';
import { Tabs } from '../tabs.tsx';
import type { Send } from '../use-lab.ts';
import { useSize } from '../use-size.ts';
import { ClockPlot } from './clock-plot.tsx';
import { SpaceTime, type ChartProps } from './space-time.tsx';

export type Chart = ScenarioInfo['chart'];

const TITLES: Readonly<Record<Chart, string>> = {
  messages: 'Space-time',
  clocks: 'Clocks',
  offsets: 'Offsets',
  survey: 'Wrong clock',
  'commit-wait': 'commitWait',
  copies: 'copies',
};

const CLOCK_MARKS = ['logical time', 'wall clock', 'real time'];
const MARKS: Readonly<Record<Chart, readonly string[]>> = {
  messages: ['sent', 'duplicate', 'lost', 'held', 'shown'],
  clocks: CLOCK_MARKS,
  offsets: CLOCK_MARKS,
  survey: ['estimate and bound', 'the truth'],
  'commit-wait': ['known interval', 'the truth'],
  copies: [],
};

/** The others explain a method, and take the room of the four orders as well. */
export function isAboutMessages(chart: Chart): boolean {
  return chart === 'messages' || chart === 'clocks' || chart === 'offsets';
}

interface ChartsProps extends Omit<ChartProps, 'size'> {
  readonly chart: Chart;
  readonly onPick: (chart: Chart) => void;
  readonly send: Send;
}

export function Charts({ chart, onPick, snapshot, picking, send }: ChartsProps): ReactElement {
  const [ref, size] = useSize();
  const props = { snapshot, picking, size, send };
  const drawings: Record<Chart, ReactElement> = {
    messages: <SpaceTime {...props} />,
    clocks: <ClockPlot {...props} asOffsets={false} />,
    offsets: <ClockPlot {...props} asOffsets />,
    survey: <ClockSurvey {...props} />,
    'commit-wait': <CommitWait {...props} />,
    copies: <Copies {...props} />,
  };
  return (
    <section className="card charts" aria-label="Charts">
      <header>
        <Tabs titles={TITLES} shown={chart} onPick={onPick} />
        <ul className="key">
          {MARKS[chart].map((mark) => (
            <li key={mark} data-mark={mark}>
              {mark}
            </li>
          ))}
        </ul>
      </header>
      <div className="drawing" ref={ref}>
        {size.width > 0 && drawings[chart]}
      </div>
    </section>
  );
}
