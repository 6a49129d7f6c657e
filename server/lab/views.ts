import type { Moment, ReplicaStatus, ReplicaView, Survey } from '../../shared/lab/snapshot.ts';
import { isWithheld } from '../replication/border/lists.ts';
import { asAddress } from '../runtime/own-urls.ts';
import type { Cluster } from './cluster.ts';
import type { Machine } from './machine.ts';

/** Nothing in it changes afterwards, so it can be kept. */
export function clusterView(cluster: Cluster): Omit<Moment, 'story'> {
  const { machines, running, routes } = cluster;
  return {
    nowMs: cluster.nowMs(),
    isTimeStopped: cluster.time.isStopped,
    skewCorrection: cluster.skewCorrection,
    converged: cluster.isConverged(),
    replicas: machines.map((machine) => replicaView(machine, cluster)),
    routes: machines.flatMap((from) =>
      machines.filter((to) => to.adjoins(from)).map((to) => routes.get(from.name, to.name)),
    ),
    histories: Object.fromEntries(running.map((machine) => [machine.name, machine.lines()])),
    trace: cluster.recorder.trace,
    clockSamples: cluster.sampler.samples,
    wait: cluster.waiting?.view ?? null,
  };
}

function replicaView(machine: Machine, cluster: Cluster): ReplicaView {
  const { name, person, url, clock, site } = machine;
  return {
    name,
    person: person.name,
    appUrl: `${url}/#/session/${person.token}`,
    clockOffsetMs: clock.offsetMs,
    clockRate: clock.rate,
    site: site && { isRevoked: site.isRevoked },
    status: machine.isRunning ? statusView(machine, cluster) : undefined,
  };
}

function statusView(machine: Machine, { origins, machines }: Cluster): ReplicaStatus {
  const { clock, digest, waiting, peers, warnings } = machine.status();
  const { log, insides } = machine.server.replica;
  const { to = [], metered = false } = machine.uplinks ?? {};
  const nameAt = (address: string): string =>
    machines.find(({ url }) => url && asAddress(url) === address)?.name ?? address;
  return {
    clock,
    digest,
    vector: origins.vector(log.vector),
    held: waiting.map(({ stamp, waitsFor }) => {
      const event = machine.early.find((each) => each.stamp === stamp);
      return {
        id: stamp,
        waitsFor: origins.vector(Object.entries(waitsFor)),
        label: event && origins.label(event),
        isWithheld: !!event && isWithheld(event),
      };
    }),
    withheld: machine.withheld().flatMap((event) => origins.label(event) ?? []),
    peers: peers.map(({ name }) => name),
    warnings: warnings.map(({ message }) => message.replace(/ws:\/\/[\d.]+:\d+/g, nameAt)),
    uplinks: to.map((peer) => ({ to: peer.name, metered, bytes: machine.bytesWith(peer) })),
    survey: surveyOf(machine),
    matrix: Object.fromEntries(
      insides.matrix().map(({ name, stored }) => [name, origins.vector(stored)]),
    ),
  };
}

export function surveyOf({ server }: Machine): Survey {
  const { clocks, majority, peers } = server.replica.insides.time.workings();
  return {
    clocks: clocks.map((clock) => {
      const { name, offsetMs, errorMs } = clock;
      return { name, offsetMs, errorMs, inMajority: majority?.members.includes(clock) ?? false };
    }),
    averageMs: majority?.offsetMs,
    exchanges: Object.fromEntries(peers.map(({ name, exchange }) => [name, exchange])),
  };
}
