import type { ReplicaStatus, ReplicaView, Snapshot } from '../../shared/lab/snapshot.ts';
import type { Cluster } from './cluster.ts';
import type { Machine } from './machine.ts';

type ClusterView = Omit<Snapshot, 'generation' | 'scenarios' | 'curl' | 'story'>;

export function clusterView(cluster: Cluster): ClusterView {
  const { names, machines, running, routes } = cluster;
  return {
    nowMs: cluster.nowMs(),
    skewCorrection: cluster.skewCorrection,
    converged: cluster.isConverged(),
    replicas: machines.map((machine) => replicaView(machine, cluster)),
    routes: names.flatMap((from) =>
      names.filter((to) => to !== from).map((to) => routes.get(from, to)),
    ),
    histories: Object.fromEntries(running.map((machine) => [machine.name, machine.lines()])),
    trace: cluster.recorder.trace,
    clockSamples: cluster.sampler.samples,
  };
}

function replicaView(machine: Machine, cluster: Cluster): ReplicaView {
  const { name, person, url, clock } = machine;
  return {
    name,
    person: person.name,
    appUrl: `${url}/#/session/${person.token}`,
    clockOffsetMs: clock.offsetMs,
    clockRate: clock.rate,
    status: machine.isRunning ? statusView(machine, cluster) : undefined,
  };
}

function statusView(machine: Machine, { origins }: Cluster): ReplicaStatus {
  const { clock, digest, waiting, peers, warnings } = machine.status();
  return {
    clock,
    digest,
    vector: origins.vector(machine.server.replica.log.vector),
    held: waiting.map(({ stamp, waitsFor }) => ({
      id: stamp,
      waitsFor: origins.vector(Object.entries(waitsFor)),
    })),
    peers: peers.map(({ name }) => name),
    warnings: warnings.map(({ message }) => message),
  };
}
