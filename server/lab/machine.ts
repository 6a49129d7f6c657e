import { copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import type { Logger } from 'pino';
import { LAB_LIMITS } from '../../shared/lab/limits.ts';
import type { ChatLine } from '../../shared/lab/snapshot.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Message } from '../../shared/protocol/messages.ts';
import type { Status } from '../../shared/protocol/status.ts';
import { originOf, type Stamp, timeOf } from '../../shared/time/stamp.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { GENERAL_ID } from '../chat/channels/ids.ts';
import { actingAs, OPERATOR } from '../chat/core/actor.ts';
import { backUp } from '../operator/backup.ts';
import type { LinkListener } from '../replica/ports.ts';
import { isWithheld } from '../replication/border/lists.ts';
import type { StampMaking } from '../replication/time/timekeeper.ts';
import { createDataFolder, databasePath } from '../runtime/data-folder.ts';
import { type RunningServer, startServer } from '../runtime/server.ts';
import { systemScheduler } from '../runtime/system.ts';
import { FaultyClock } from './faulty-clock.ts';
import { FaultyLink } from './faulty-link.ts';
import { admitLocalOnly, LOOPBACK } from './local-only.ts';
import type { OriginNames } from './origin-names.ts';
import type { Ports } from './ports.ts';
import type { Recorder } from './recorder.ts';
import type { Routes } from './routes.ts';
import type { SamplePerson } from './seed.ts';

/** What the machines of one cluster share. */
export interface Surroundings {
  readonly ports: Ports;
  readonly routes: Routes;
  readonly recorder: Recorder;
  readonly origins: OriginNames;
  readonly logger: Logger;
  readonly time: SystemClock;
  /** The real time at which the cluster started, and the time since. */
  readonly startedAtMs: number;
  readonly nowMs: () => number;
}

/** The only links of a machine that stands outside the mesh. It dials them, and nobody dials it. */
export interface Uplinks {
  readonly to: readonly Machine[];
  readonly metered?: boolean;
}

/** A clock and a disk, on which one production replica is started and stopped. */
export class Machine {
  readonly clock: FaultyClock;
  url = '';
  uplinks: Uplinks | undefined;
  site: { readonly key: string; isRevoked: boolean } | undefined;
  /** The events that it holds back, in the form in which they came. */
  early: readonly LogEvent[] = [];
  private running: RunningServer | undefined;
  private links: FaultyLink[] = [];
  private cachedLines: ChatLine[] | undefined;
  /** Of the stamps in the commit that is under way. */
  private readonly makings = new Map<Stamp, StampMaking>();

  constructor(
    readonly name: string,
    readonly person: SamplePerson,
    private readonly dataDir: string,
    private readonly surroundings: Surroundings,
  ) {
    this.clock = new FaultyClock(surroundings.time);
  }

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  get server(): RunningServer {
    if (this.running) return this.running;
    throw new Refusal('invalid_request', `Replica ${this.name} is stopped. Start it first.`);
  }

  /** Whether the two are meant to have a link. */
  adjoins(other: Machine): boolean {
    if (other === this) return false;
    if (!this.uplinks && !other.uplinks) return true;
    return !!(this.uplinks?.to.includes(other) || other.uplinks?.to.includes(this));
  }

  async start(addresses: string[], skewCorrection: boolean): Promise<void> {
    const { name, dataDir, clock } = this;
    const { ports, recorder, logger } = this.surroundings;
    const dials = this.uplinks?.metered
      ? { peers: [], meteredPeers: addresses }
      : { peers: addresses };
    const config = {
      name,
      dataDir,
      ...dials,
      key: this.site?.key,
      skewCorrection,
      host: LOOPBACK,
      discover: false,
    };
    const server = await ports.bind(name, (port) =>
      startServer(
        { ...config, port, rateLimit: LIMITS.writesPerSecond },
        {
          clock,
          logger: logger.child({ replica: name }),
          wrapLink: (link, attach) => this.wire(attach(link)),
        },
      ),
    );
    admitLocalOnly(server.http, (port) => ports.has(port));
    server.replica.insides.time.onStamp = (stamp, making) => this.makings.set(stamp, making);
    server.replica.onDelivered((events) => this.record(server, events));
    recorder.started(name, (id) => server.replica.log.get(id) !== undefined);
    this.running = server;
    this.cachedLines = undefined;
    this.url = server.url;
  }

  async stop(): Promise<void> {
    const server = this.running;
    if (!server) return;
    this.running = undefined;
    await server.stop();
    for (const link of this.links.splice(0)) link.abandon();
    this.surroundings.recorder.stopped(this.name);
  }

  /** Returns the file, for `install`. */
  async backUp(): Promise<string> {
    const file = `${this.dataDir}-backup.db`;
    await backUp(this.server.db, file);
    return file;
  }

  /** Puts a database file in place. The caller owes a stopped replica. */
  install(file: string): void {
    createDataFolder(this.dataDir);
    copyFileSync(file, databasePath(this.dataDir));
  }

  /** A site begins with an empty disk and a key of its own. The caller owes a stopped replica. */
  becomeSite(key: string, to: readonly Machine[]): void {
    rmSync(this.dataDir, { recursive: true });
    this.site = { key, isRevoked: false };
    this.uplinks = { to };
  }

  /** Searches the bytes of the database's files, as a thief would. */
  hasOnDisk(text: string): boolean {
    const file = databasePath(this.dataDir);
    return [file, `${file}-wal`].some((it) => existsSync(it) && readFileSync(it).includes(text));
  }

  /** Among the latest events of each origin in its log, those that it has only as envelopes. */
  withheld(): LogEvent[] {
    if (!this.site) return [];
    const { log } = this.server.replica;
    return [...log.vector].flatMap(([origin, last]) =>
      Array.from({ length: Math.min(last, LAB_LIMITS.messages) }, (_, back) =>
        log.at(origin, last - back),
      )
        .flatMap((event) => (event && isWithheld(event) ? event : []))
        .reverse(),
    );
  }

  /** Both ways, as its socket has counted them. Undefined while there is no such link. */
  bytesWith({ name }: Machine): number | undefined {
    const peer = this.status().peers.find((each) => each.name === name);
    return peer && (peer.bytesIn ?? 0) + (peer.bytesOut ?? 0);
  }

  async post(text: string, channel: string = GENERAL_ID): Promise<Stamp> {
    const { messages } = this.server.chat;
    return (await messages.post(actingAs(this.person.id), channel, { text })).message.id;
  }

  status(): Status {
    return this.server.replica.status();
  }

  history(limit: number = LIMITS.pageMessages): Message[] {
    return this.server.chat.history.page(OPERATOR, GENERAL_ID, { limit }).messages;
  }

  /** The end of the history, as its pane shows it. */
  lines(): ChatLine[] {
    // What a site holds can change without an event.
    if (this.site) this.cachedLines = undefined;
    return (this.cachedLines ??= this.history(LAB_LIMITS.messages).map((message) => ({
      id: message.id,
      author: message.author.name,
      text: excerpt(message),
      sentAt: message.sentAt,
    })));
  }

  private wire(inner: LinkListener): LinkListener {
    const { routes, recorder, nowMs } = this.surroundings;
    const link = new FaultyLink({
      to: this.name,
      inner,
      routes,
      scheduler: systemScheduler,
      nowMs,
      onEvents: (from, events) => {
        const land = recorder.sent(
          from,
          this.name,
          events.map(({ stamp }) => stamp),
        );
        return (outcome) => {
          land(outcome);
          if (this.isRunning) this.recordHeld(events);
        };
      },
    });
    this.links = [...this.links.filter(({ isOver }) => !isOver), link];
    return link;
  }

  private recordHeld(arrived: readonly LogEvent[]): void {
    const known = [...this.early, ...arrived];
    const { waiting } = this.status();
    this.early = waiting.flatMap(({ stamp }) => known.find((it) => it.stamp === stamp) ?? []);
    for (const { stamp } of waiting) this.surroundings.recorder.held(this.name, stamp);
  }

  private record(server: RunningServer, events: readonly LogEvent[]): void {
    this.cachedLines = undefined;
    for (const event of events) {
      const making = this.makings.get(event.stamp);
      if (making) this.recordWrite(server, event, making);
      this.surroundings.recorder.delivered(this.name, event.stamp);
    }
    this.makings.clear();
  }

  private recordWrite(
    { replica, chat }: RunningServer,
    { stamp, seq }: LogEvent,
    making: StampMaking,
  ): void {
    const { recorder, origins, startedAtMs } = this.surroundings;
    const origin = origins.christen(originOf(stamp), this.name);
    const [message] = chat.history.page(OPERATOR, GENERAL_ID, {
      limit: 1,
      before: `${stamp}~`,
    }).messages;
    if (message?.id !== stamp) return;
    recorder.written({
      id: stamp,
      replica: this.name,
      origin,
      seq,
      vector: origins.vector(replica.log.pastOf({ [originOf(stamp)]: seq })),
      text: excerpt(message),
      ...making,
      logicalMs: timeOf(stamp).ms - startedAtMs,
    });
  }
}

function excerpt({ text, deleted }: Message): string {
  if (deleted) return '(deleted)';
  if (text.length <= LAB_LIMITS.textChars) return text;
  return `${[...text].slice(0, LAB_LIMITS.textChars).join('')}…`;
}
