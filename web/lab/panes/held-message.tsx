import { Hourglass } from 'lucide-react';
import type { ReactElement } from 'react';
import type { NamedVector, ReplicaStatus, TracedMessage } from '../../../shared/lab/snapshot.ts';
import { labelOf, labelsOf } from '../../../shared/lab/wording.ts';
import { originsOf } from '../vector.tsx';

/** As many as fit in the narrowest pane. Those in which something is missing are kept first. */
const MOST_COLUMNS = 4;

interface HeldMessageProps {
  readonly replica: string;
  readonly has: NamedVector;
  readonly event: ReplicaStatus['held'][number];
  /** Absent for an event that is not a message in #general. */
  readonly message: TracedMessage | undefined;
}

/** The comparison by which a replica knows that it must wait. */
export function HeldMessage({ replica, has, event, message }: HeldMessageProps): ReactElement {
  const { waitsFor, label = 'an event', isWithheld } = event;
  if (!message) {
    return (
      <li className="held">
        <p>
          <Hourglass size={12} /> <b>Held</b> {label}
          {isWithheld && ' (withheld)'}, which waits for {labelsOf(waitsFor)}
        </p>
      </li>
    );
  }

  const follows = { ...message.vector, [message.origin]: message.seq - 1 };
  const isMissing = (origin: string): boolean => (follows[origin] ?? 0) > (has[origin] ?? 0);
  const origins = originsOf(follows, has)
    .sort((a, b) => Number(isMissing(b)) - Number(isMissing(a)))
    .slice(0, MOST_COLUMNS)
    .sort();
  const row = (title: string, vector: NamedVector): ReactElement => (
    <tr>
      <th scope="row">{title}</th>
      {origins.map((origin) => (
        <td key={origin} data-missing={isMissing(origin)}>
          {origin}:{vector[origin] ?? 0}
        </td>
      ))}
    </tr>
  );
  return (
    <li className="held">
      <p>
        <Hourglass size={12} /> <b>Held</b> {labelOf(message)} “{message.text}”
      </p>
      <table>
        <tbody>
          {row('It follows', follows)}
          {row(`${replica} has`, has)}
        </tbody>
      </table>
      <p>so it waits for {labelsOf(waitsFor)}</p>
    </li>
  );
}
