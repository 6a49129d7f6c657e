import { messagesOf, violationsIn } from '../../shared/lab/orders.ts';
import type { Check, Trace } from '../../shared/lab/snapshot.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import type { Cluster } from './cluster.ts';

/** What the running replicas show at the end of a scenario, and what they did on the way. */
export interface Evidence {
  readonly trace: Trace;
  readonly acknowledged: readonly Stamp[];
  readonly replicas: readonly {
    readonly digest: string;
    readonly held: number;
    readonly delivered: readonly Stamp[];
    readonly history: readonly Stamp[];
  }[];
}

export function gatherEvidence(cluster: Cluster, acknowledged: readonly Stamp[]): Evidence {
  const { recorder } = cluster;
  const replicas = cluster.members.map((machine) => {
    const { digest, held } = machine.status();
    const history = machine.history().map(({ id }) => id);
    return { digest, held, history, delivered: recorder.deliveryOrder(machine.name) };
  });
  return { trace: recorder.trace, acknowledged, replicas };
}

export function checkPromises({ trace, acknowledged, replicas }: Evidence): Check[] {
  const isCausal = (ids: readonly Stamp[]): boolean =>
    violationsIn(messagesOf(trace, ids), trace.messages).length === 0;
  const allEqual = (values: string[]): boolean => new Set(values).size === 1;
  const hasEachOnce = (ids: readonly Stamp[]): boolean =>
    acknowledged.every((id) => ids.filter((other) => other === id).length === 1);
  return [
    {
      claim: 'Nothing was shown before its past',
      holds: replicas.every(({ delivered }) => isCausal(delivered)),
    },
    {
      claim: 'One causal history on every replica',
      holds:
        allEqual(replicas.map(({ history }) => history.join())) &&
        replicas.every(({ history }) => isCausal(history)),
    },
    {
      claim: 'Equal digests, and nothing held',
      holds:
        allEqual(replicas.map(({ digest }) => digest)) && replicas.every(({ held }) => held === 0),
    },
    {
      claim: 'No post was lost or doubled',
      holds: replicas.every(({ history }) => hasEachOnce(history)),
    },
  ];
}
