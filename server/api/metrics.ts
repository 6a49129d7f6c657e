import { performance } from 'node:perf_hooks';
import type { FastifyInstance } from 'fastify';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { AbsentReplica, PeerStatus, Status } from '../../shared/protocol/status.ts';
import type { ApiServices } from './services.ts';

type Reading<T> = readonly [name: string, help: string, read: (source: T) => number | undefined];

const seconds = (ms: number | undefined): number | undefined => ms && ms / 1000;

const STATUS_READINGS: readonly Reading<Status>[] = [
  ['events', 'Events in the log', (status) => status.events],
  ['held_events', 'Events waiting for their past', (status) => status.held],
  ['behind_events', 'Events that a peer has and we are still to fetch', (status) => status.behind],
  ['peers', 'Live links', (status) => status.peers.length],
  [
    'absent_replicas',
    'Replicas that were in reach, and are not',
    (status) => status.absent?.length,
  ],
  ['warnings', 'Warnings and alarms in force', (status) => status.warnings.length],
  [
    'clock_correction_seconds',
    'How far skew correction has moved stamps from the wall clock',
    (status) => seconds(status.clock.correctionMs),
  ],
];

const PEER_READINGS: readonly Reading<PeerStatus>[] = [
  ['peer_lag_events', 'Events that a peer has not reported as stored', (peer) => peer.lag],
  ['peer_round_trip_seconds', 'The round trip to a peer', (peer) => seconds(peer.roundTripMs)],
  ['peer_offset_seconds', "A peer's wall clock less ours", (peer) => seconds(peer.offsetMs)],
  ['peer_metered', 'Whether the link to a peer is metered', (peer) => Number(peer.metered)],
  ['peer_received_bytes_total', 'Bytes received on the link to a peer', (peer) => peer.bytesIn],
  ['peer_sent_bytes_total', 'Bytes sent on the link to a peer', (peer) => peer.bytesOut],
];

const ABSENT_READINGS: readonly Reading<AbsentReplica>[] = [
  ['absent_lag_events', 'Events that an absent replica lacks', (replica) => replica.lacks],
  [
    'absent_last_seen_timestamp_seconds',
    'When an absent replica was last heard',
    (replica) => seconds(Date.parse(replica.lastSeenAt)),
  ],
];

/** Each app has its own registry, because one process may hold many replicas. */
export class Metrics {
  readonly registry = new Registry();
  readonly streams = new Gauge(this.named('streams', 'Open client streams'));
  readonly streamErrors = new Counter({
    ...this.named('stream_errors_total', 'Error frames sent on client streams'),
    labelNames: ['code'],
  });

  constructor(app: FastifyInstance, { replica, acquaintances }: ApiServices) {
    this.timeRequests(app);
    this.watchStatus(() => ({ ...replica.status(), absent: acquaintances.absent() }));
    this.watchEach(PEER_READINGS, () => replica.status().peers);
    this.watchEach(ABSENT_READINGS, () => acquaintances.absent());
    this.watchProcess();
  }

  private named(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `causeway_${name}`, help, registers: [this.registry] };
  }

  private timeRequests(app: FastifyInstance): void {
    const durations = new Histogram({
      ...this.named('http_request_duration_seconds', 'Time taken to answer HTTP requests'),
      labelNames: ['method', 'route', 'status'],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10],
    });
    app.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
      // The pattern, not the URL: URLs are unbounded in number, and some hold secrets.
      const route = routeOptions.url ?? 'unknown';
      durations.observe({ method, route, status: reply.statusCode }, reply.elapsedTime / 1000);
      done();
    });
  }

  private watchStatus(status: () => Status): void {
    for (const [name, help, read] of STATUS_READINGS) {
      new Gauge({
        ...this.named(name, help),
        collect() {
          this.set(read(status()) ?? 0);
        },
      });
    }
  }

  private watchEach<T extends { id: string; name: string }>(
    readings: readonly Reading<T>[],
    replicas: () => T[],
  ): void {
    for (const [name, help, read] of readings) {
      const Metric = name.endsWith('_total') ? Counter : Gauge;
      const metric: Counter | Gauge = new Metric({
        ...this.named(name, help),
        labelNames: ['id', 'name'],
        collect() {
          metric.reset();
          for (const replica of replicas()) {
            const value = read(replica);
            if (value !== undefined) metric.inc({ id: replica.id, name: replica.name }, value);
          }
        },
      });
    }
  }

  /** prom-client's default metrics start monitors that cannot be stopped, so these are read here. */
  private watchProcess(): void {
    const registers = [this.registry];
    new Gauge({
      name: 'process_resident_memory_bytes',
      help: 'Resident memory',
      registers,
      collect() {
        this.set(process.memoryUsage.rss());
      },
    });
    const total = (name: string, help: string, read: () => number): Counter =>
      new Counter({
        name,
        help,
        registers,
        collect() {
          this.reset();
          this.inc(read());
        },
      });
    total('process_cpu_seconds_total', 'User and system CPU time', () => {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1e6;
    });
    total(
      'nodejs_eventloop_active_seconds_total',
      'Time that the event loop was busy',
      () => performance.eventLoopUtilization().active / 1000,
    );
  }
}
