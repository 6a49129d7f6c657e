import { useState, type ReactElement } from 'react';
import type { Snapshot, WaitView } from '../../../shared/lab/snapshot.ts';
import { formatSpan } from '../../../shared/lab/wording.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import { ReplicaSelect } from '../replica-select.tsx';
import type { Send } from '../use-lab.ts';
import { Ranges, type Range } from './ranges.tsx';
import { WaitStatus } from './wait-status.tsx';

/** The axis stays put, so that the bars are seen to move. A bar beyond it rests at its end. */
const AXIS = { fromMs: -2750, toMs: 2750 };

/** Where a writer knows each peer's logical time to be, against the stamp of its post. */
export function CommitWait({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const [replica, setReplica] = useState('A');
  const names = snapshot.replicas.map(({ name }) => name);
  const wait = snapshot.wait?.commitWait ? snapshot.wait : undefined;
  const ranges = wait ? rangesOf(wait, names) : [];
  const awaited = ranges.filter(({ isGood }) => !isGood).map(({ name }) => name);
  return (
    <div className="method">
      <div className="part">
        <h3>
          Where {wait?.replica ?? 'a writer'} knows each peer’s logical time to be
          <button
            onClick={() => void send({ type: 'post', replica, text: 'Ring me', commitWait: true })}
          >
            Post with commitWait
          </button>
          on
          <ReplicaSelect label="Writer" names={names} value={replica} onPick={setReplica} />
        </h3>
        {wait ? (
          <>
            <Ranges
              label="The peers’ logical times"
              ranges={ranges}
              line={{ atMs: 0, title: 'the post’s stamp' }}
              axis={AXIS}
            />
            <WaitStatus wait={wait} snapshot={snapshot}>
              {awaited.length > 0
                ? `A post on ${awaited.join(' or ')} could still sort before it.`
                : 'Whatever these peers write from now on sorts after it.'}
            </WaitStatus>
          </>
        ) : (
          <p className="empty">Nothing has been posted with commitWait yet.</p>
        )}
      </div>
    </div>
  );
}

function rangesOf({ id, intervals }: WaitView, names: readonly string[]): Range[] {
  const stampMs = timeOf(id).ms;
  return names.flatMap((name) => {
    const interval = intervals[name];
    if (!interval) return [];
    const [fromMs, toMs] = [interval.earliestMs - stampMs, interval.latestMs - stampMs];
    const short = toMs < 0 ? `at least ${formatSpan(toMs)} short` : 'perhaps past';
    const isGood = fromMs >= 0;
    const trueMs = interval.trueMs === undefined ? undefined : interval.trueMs - stampMs;
    return { name, fromMs, toMs, trueMs, isGood, note: isGood ? 'surely past' : short };
  });
}
