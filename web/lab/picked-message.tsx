import { X } from 'lucide-react';
import { useEffect, type ReactElement, type ReactNode } from 'react';
import { relationOf } from '../../shared/lab/orders.ts';
import type { TracedMessage } from '../../shared/lab/snapshot.ts';
import { labelOf } from '../../shared/lab/wording.ts';
import { timeOf } from '../../shared/time/stamp.ts';
import { explainStamp } from './explain-stamp.ts';
import { exactTime } from './format.ts';
import { RELATION_WORDS } from './picking.ts';
import { Term } from './term.tsx';
import { Vector } from './vector.tsx';

interface PickedMessageProps {
  readonly message: TracedMessage;
  readonly all: readonly TracedMessage[];
  readonly onClose: () => void;
}

/** How a message got its stamp, and how the others stand to it. */
export function PickedMessage({ message, all, onClose }: PickedMessageProps): ReactElement {
  useEffect(() => {
    const onKey = ({ key }: KeyboardEvent): void => {
      if (key === 'Escape' && !document.querySelector(':popover-open')) onClose();
    };
    document.addEventListener('keydown', onKey);
    return () => document.removeEventListener('keydown', onKey);
  }, [onClose]);

  const { replica, wallMs, physicalMs, highestSeen } = message;
  const stamp = timeOf(message.id);
  const { source, sentence } = explainStamp(message);
  const highest = all.find(({ id }) => {
    const { ms, counter } = timeOf(id);
    return ms === highestSeen.ms && counter === highestSeen.counter;
  });
  const relations = all.map((other) => relationOf(other, message));
  const row = (title: ReactNode, ms: number, isSource: boolean, counter?: number): ReactElement => (
    <tr data-source={isSource}>
      <th scope="row">{title}</th>
      <td>{exactTime(ms, wallMs)}</td>
      <td>{counter}</td>
    </tr>
  );
  return (
    <section className="card picked" aria-label="The picked message">
      <header data-replica={replica}>
        <span className="tag">{labelOf(message)}</span>
        <h2 title={message.text}>{message.text}</h2>
        <button className="icon" aria-label="Back to the network" onClick={onClose}>
          <X size={14} />
        </button>
      </header>
      <div className="body">
        <h3>
          How {replica} made its <Term name="stamp">stamp</Term>
        </h3>
        <table>
          <thead>
            <tr>
              <td />
              <th scope="col">time</th>
              <th scope="col">counter</th>
            </tr>
          </thead>
          <tbody>
            {row('Wall clock', wallMs, source === 'wall')}
            {physicalMs !== wallMs && row('Corrected', physicalMs, source === 'corrected')}
            {row(
              `Highest seen${highest ? ` (${labelOf(highest)})` : ''}`,
              highestSeen.ms,
              source === 'highest',
              highestSeen.counter,
            )}
          </tbody>
          <tfoot>{row('Stamp', stamp.ms, false, stamp.counter)}</tfoot>
        </table>
        <p>{sentence}</p>
        <h3>
          Its <Term name="vector">vector</Term> <Vector vector={message.vector} />
        </h3>
        <p>It counts this message and its past: all that {replica} had when it was written.</p>
        <ul className="key">
          {(['before', 'after', 'concurrent'] as const).map((relation) => (
            <li key={relation} data-relation={relation}>
              {relation === 'concurrent' ? (
                <Term name="concurrent">concurrent</Term>
              ) : (
                RELATION_WORDS[relation]
              )}{' '}
              {relations.filter((each) => each === relation).length}
            </li>
          ))}
        </ul>
      </div>
    </section>
  );
}
