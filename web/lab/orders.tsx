import { useMemo, useState, type ReactElement, type ReactNode } from 'react';
import {
  ORDER_NAMES,
  fourOrders,
  violationsIn,
  worstArrival,
  type OrderName,
} from '../../shared/lab/orders.ts';
import type { Snapshot, TracedMessage } from '../../shared/lab/snapshot.ts';
import { ORDER_TITLES, labelOf } from '../../shared/lab/wording.ts';
import { counted } from '../../shared/wording.ts';
import { toneOf, type Picking } from './picking.ts';
import { ReplicaSelect } from './replica-select.tsx';
import { Term } from './term.tsx';
import { useFollowEnd } from './use-follow-end.ts';

const EXPLANATIONS: Readonly<Record<OrderName, string>> = {
  arrival: 'As they reached that replica',
  wall: 'By the time on the writer’s machine',
  lamport: 'By a number, 1 above any seen before',
  causeway: 'By stamp: after its past, near real time',
};

interface OrdersProps {
  readonly snapshot: Snapshot;
  readonly picking: Picking;
}

/** A row for each order. They share their columns, so a message out of place stands out. */
export function Orders({ snapshot: { trace, replicas }, picking }: OrdersProps): ReactElement {
  const [chosen, setChosen] = useState<string>();
  const names = replicas.map(({ name }) => name);
  const worst = useMemo(() => worstArrival(trace), [trace]);
  const arrivalAt = chosen ?? worst;
  const orders = useMemo(() => fourOrders(trace, arrivalAt), [trace, arrivalAt]);
  const ref = useFollowEnd<HTMLDivElement>(trace.messages.at(-1)?.id);
  const titles: Record<OrderName, ReactNode> = {
    arrival: (
      <>
        {ORDER_TITLES.arrival} at{' '}
        <ReplicaSelect label="Arrival at" names={names} value={arrivalAt} onPick={setChosen} />
      </>
    ),
    wall: <Term name="wall">{ORDER_TITLES.wall}</Term>,
    lamport: <Term name="lamport">{ORDER_TITLES.lamport}</Term>,
    causeway: <Term name="stamp">{ORDER_TITLES.causeway}</Term>,
  };
  return (
    <section className="card orders" aria-label="The same messages in four orders">
      <div className="rows" ref={ref}>
        {ORDER_NAMES.map((name) => (
          <Order key={name} name={name} order={orders[name]} all={trace.messages} picking={picking}>
            {titles[name]}
          </Order>
        ))}
      </div>
    </section>
  );
}

interface OrderProps {
  readonly name: OrderName;
  readonly order: readonly TracedMessage[];
  readonly all: readonly TracedMessage[];
  readonly picking: Picking;
  readonly children: ReactNode;
}

function Order({ name, order, all, picking, children }: OrderProps): ReactElement {
  const violations = useMemo(() => violationsIn(order, all), [order, all]);
  const renderMessage = (message: TracedMessage): ReactElement => {
    const causes = violations
      .filter(({ effect }) => effect === message)
      .map(({ cause }) => labelOf(cause));
    const fault =
      causes.length > 0 ? ` (stands before ${causes.join(', ')}, which it follows)` : '';
    return (
      <li key={message.id}>
        <button
          className="line"
          {...toneOf(message, picking)}
          title={message.text + fault}
          data-violation={causes.length > 0}
          aria-pressed={picking.picked?.id === message.id}
          onClick={() => picking.toggle(message.id)}
        >
          <span className="tag">{labelOf(message)}</span>
          {name === 'lamport' && <small>#{message.lamport}</small>}
          <span className="text">{message.text}</span>
          {causes.length > 0 && <em>before {causes[0]}</em>}
        </button>
      </li>
    );
  };
  return (
    <section className="order" aria-label={`${ORDER_TITLES[name]} order`}>
      <header>
        <h2>{children}</h2>
        <span className="count" data-clean={violations.length === 0}>
          <Term name="violation">{counted(violations.length, 'violation')}</Term>
        </span>
        <p>{EXPLANATIONS[name]}</p>
      </header>
      <ol style={{ gridTemplateColumns: `repeat(${Math.max(1, all.length)}, var(--column))` }}>
        {order.map(renderMessage)}
      </ol>
    </section>
  );
}
