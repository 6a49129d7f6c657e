import { useState, type ReactElement } from 'react';
import type { Snapshot, Survey } from '../../../shared/lab/snapshot.ts';
import { formatOffset, formatSpan } from '../../../shared/lab/wording.ts';
import { ReplicaSelect } from '../replica-select.tsx';
import { Exchange } from './exchange.tsx';
import { Ranges, type Range } from './ranges.tsx';

/** The least room either side of the clocks, so that noise is not magnified. */
const LEAST_MARGIN_MS = 100;

/** How one replica measures another's clock, and what it makes of them all. */
export function ClockSurvey({ snapshot: { replicas } }: { snapshot: Snapshot }): ReactElement {
  const [chosen, setChosen] = useState<string>();
  const [chosenPeer, setChosenPeer] = useState<string>();
  const names = replicas.map(({ name }) => name);
  const [wrongest] = replicas.toSorted(
    (a, b) => Math.abs(b.clockOffsetMs) - Math.abs(a.clockOffsetMs),
  );
  const viewer = replicas.find(({ name }) => name === chosen) ?? wrongest;
  const peers = names.filter((name) => name !== viewer?.name);
  const peer = peers.find((name) => name === chosenPeer) ?? peers[0];
  if (!viewer || !peer) return <p className="empty">One clock has nothing to be compared with.</p>;

  const survey = viewer.status?.survey ?? { clocks: [], exchanges: {} };
  const exchange = survey.exchanges[peer];
  const ranges = replicas.flatMap(({ name, clockOffsetMs }): Range[] => {
    const clock = survey.clocks.find((each) => each.name === name);
    if (!clock) return [];
    const { offsetMs, errorMs, inMajority } = clock;
    const measured = `${formatOffset(offsetMs, 2)} ± ${formatSpan(errorMs)}`;
    const isOutvoted = !inMajority && survey.averageMs !== undefined;
    return [
      {
        name,
        fromMs: offsetMs - errorMs,
        toMs: offsetMs + errorMs,
        trueMs: clockOffsetMs - viewer.clockOffsetMs,
        note: (name === viewer.name ? 'its own' : measured) + (isOutvoted ? ': outvoted' : ''),
        isGood: !isOutvoted,
      },
    ];
  });
  return (
    <div className="method">
      <div className="part">
        <h3>
          <ReplicaSelect label="Measured by" names={names} value={viewer.name} onPick={setChosen} />
          measures the clock of
          <ReplicaSelect label="Clock of" names={peers} value={peer} onPick={setChosenPeer} />
        </h3>
        {exchange ? (
          <Exchange name={viewer.name} peer={peer} exchange={exchange} />
        ) : (
          <p className="empty">No heartbeat has been answered on this link.</p>
        )}
      </div>
      <div className="part">
        <h3>How far each clock is from {viewer.name}’s</h3>
        <Ranges label="The clocks" ranges={ranges} line={lineOf(survey)} axis={axisOver(ranges)} />
      </div>
    </div>
  );
}

function lineOf({ averageMs }: Survey): { atMs: number; title: string } | undefined {
  if (averageMs === undefined) return undefined;
  return { atMs: averageMs, title: `the majority’s average: ${formatOffset(averageMs, 2)}` };
}

function axisOver(ranges: readonly Range[]): { fromMs: number; toMs: number } {
  const fromMs = Math.min(0, ...ranges.map((range) => range.fromMs));
  const toMs = Math.max(0, ...ranges.map((range) => range.toMs));
  const marginMs = Math.max(LEAST_MARGIN_MS, (toMs - fromMs) / 20);
  return { fromMs: fromMs - marginMs, toMs: toMs + marginMs };
}
