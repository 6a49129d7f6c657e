import { useMemo, useState, type ReactElement } from 'react';
import {
  ORDER_NAMES,
  fourOrders,
  violationsIn,
  worstArrival,
  type OrderName,
} from '../../shared/lab/orders.ts';
import type { Snapshot, TracedMessage } from '../../shared/lab/snapshot.ts';
import { ORDER_TITLES, counted, labelOf } from '../../shared/lab/wording.ts';
import { toneOf, type Picking } from './picking.ts';
import { ReplicaSelect } from './replica-select.tsx';
import { useFollowEnd } from './use-follow-end.ts';

const EXPLANATIONS: Readonly<Record<OrderName, string>> = {
  arrival: 'ordered as they came in',
  wall: 'ordered by the writer’s clock',
  lamport: 'causal, but blind to real time',
  causeway: 'causal, and close to real time',
};

interface OrdersProps {
  readonly snapshot: Snapshot;
  readonly picking: Picking;
}

export function Orders({ snapshot: { trace, replicas }, picking }: OrdersProps): ReactElement {
  const [chosen, setChosen] = useState<string>();
  const names = replicas.map(({ name }) => name);
  const worst = useMemo(() => worstArrival(trace), [trace]);
  const arrivalAt = chosen ?? worst;
  const orders = useMemo(() => fourOrders(trace, arrivalAt), [trace, arrivalAt]);
  return (
    <section className="card orders" aria-label="The same messages in four orders">
      {ORDER_NAMES.map((name) => (
        <Order key={name} name={name} order={orders[name]} all={trace.messages} picking={picking}>
          {name === 'arrival' ? (
            <ReplicaSelect label="Arrival at" names={names} value={arrivalAt} onPick={setChosen} />
          ) : undefined}
        </Order>
      ))}
    </section>
  );
}

interface OrderProps {
  readonly name: OrderName;
  readonly order: readonly TracedMessage[];
  readonly all: readonly TracedMessage[];
  readonly picking: Picking;
  readonly children: ReactElement | undefined;
}

function Order({ name, order, all, picking, children }: OrderProps): ReactElement {
  const violations = useMemo(() => violationsIn(order, all), [order, all]);
  const ref = useFollowEnd<HTMLOListElement>(`${order.length} ${order.at(-1)?.id}`);
  return (
    <section className="order" aria-label={`${ORDER_TITLES[name]} order`}>
      <header>
        <h2>{ORDER_TITLES[name]}</h2>
        {children}
        <span className="count" data-clean={violations.length === 0}>
          {counted(violations.length, 'violation')}
        </span>
        <p>{EXPLANATIONS[name]}</p>
      </header>
      <ol ref={ref}>
        {order.map((message) => {
          const causes = violations
            .filter(({ effect }) => effect === message)
            .map(({ cause }) => labelOf(cause));
          return (
            <li key={message.id}>
              <button
                className="line"
                {...toneOf(message, picking)}
                data-violation={causes.length > 0}
                aria-pressed={picking.picked?.id === message.id}
                onClick={() => picking.toggle(message.id)}
              >
                <span className="tag">{labelOf(message)}</span>
                <span className="text">{message.text}</span>
                {causes.length > 0 && (
                  <em title={`Its writer already had ${causes.join(', ')}`}>
                    above {causes[0]}
                    {causes.length > 1 && ` +${causes.length - 1}`}
                  </em>
                )}
                {name === 'lamport' && <small title="Lamport time">{message.lamport}</small>}
              </button>
            </li>
          );
        })}
      </ol>
    </section>
  );
}
