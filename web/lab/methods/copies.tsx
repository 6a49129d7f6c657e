import { Check } from 'lucide-react';
import { useState, type ReactElement } from 'react';
import type { NamedVector, ReplicaView, Snapshot } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import { ReplicaSelect } from '../replica-select.tsx';
import type { Send } from '../use-lab.ts';
import { originsOf } from '../vector.tsx';
import { WaitStatus } from './wait-status.tsx';

/** One replica's matrix: the vector of each peer as it last heard it, and the copies in that. */
export function Copies({ snapshot, send }: { snapshot: Snapshot; send: Send }): ReactElement {
  const { replicas, trace } = snapshot;
  const [chosen, setChosen] = useState<string>();
  const [copies, setCopies] = useState(2);
  const names = replicas.map(({ name }) => name);
  const wait = snapshot.wait?.wantedCopies ? snapshot.wait : undefined;
  const replica = chosen ?? wait?.replica ?? 'A';
  const status = replicas.find(({ name }) => name === replica)?.status;
  const matrix: Record<string, NamedVector> = status
    ? { ...status.matrix, [replica]: status.vector }
    : {};
  const origins = originsOf(...replicas.map((each) => each.status?.vector ?? {}));
  const post = trace.messages.find(({ id }) => id === wait?.id);

  const renderRow = ({ name, status: actual }: ReplicaView): ReactElement => {
    const known = matrix[name];
    const hasPost = (vector: NamedVector | undefined): boolean =>
      post !== undefined && (vector?.[post.origin] ?? 0) >= post.seq;
    const doubt = hasPost(actual?.vector) ? `has it, but ${replica} does not know` : 'not yet';
    return (
      <tr key={name} data-replica={name}>
        <th scope="row">{name === replica ? `${name} itself` : name}</th>
        {origins.map((origin) => (
          <td
            key={origin}
            data-awaited={origin === post?.origin}
            data-counted={origin === post?.origin && hasPost(known)}
          >
            {known ? `${origin}:${known[origin] ?? 0}` : '–'}
          </td>
        ))}
        <td className="verdict">
          {!known ? (
            'no link, so not counted'
          ) : hasPost(known) ? (
            <b>
              <Check size={13} /> a copy
            </b>
          ) : (
            post && doubt
          )}
        </td>
      </tr>
    );
  };

  return (
    <div className="method">
      <div className="part">
        <h3>
          What
          <ReplicaSelect label="Known by" names={names} value={replica} onPick={setChosen} />
          knows each replica to have on disk
          <button onClick={() => void send({ type: 'post', replica, text: 'Keep this', copies })}>
            Post with copies
          </button>
          <select
            aria-label="Copies wanted"
            value={copies}
            onChange={({ target }) => setCopies(Number(target.value))}
          >
            {[...new Set([2, ...names.map((_, index) => index + 1)])].sort().map((count) => (
              <option key={count}>{count}</option>
            ))}
          </select>
        </h3>
        <div className="matrix" role="group" aria-label="The matrix" tabIndex={0}>
          <table>
            <thead>
              <tr>
                <td />
                {origins.map((origin) => (
                  <th key={origin} scope="col">
                    from {origin}
                  </th>
                ))}
                {post ? <th scope="col">Has it got {labelOf(post)}?</th> : <td />}
              </tr>
            </thead>
            <tbody>{replicas.map(renderRow)}</tbody>
          </table>
        </div>
        {wait && (
          <WaitStatus wait={wait} snapshot={snapshot}>
            Copies {wait.answer ? 'known by then' : 'known so far'}: {wait.copies} of the{' '}
            {wait.wantedCopies} asked for.
          </WaitStatus>
        )}
      </div>
    </div>
  );
}
