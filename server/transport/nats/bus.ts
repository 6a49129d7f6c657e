import { setTimeout as sleep } from 'node:timers/promises';
import { PermissionViolationError } from '@nats-io/transport-node';
import type { Authenticator, NatsConnection } from '@nats-io/transport-node';
import type { Warning } from '../../../shared/protocol/status.ts';
import type { Logger } from '../../replica/ports.ts';
import { explainSocketError } from '../dial-failure.ts';
import { QuietLog } from '../quiet-log.ts';
import { dialNats } from './dial.ts';
import { formatNatsServer, type NatsServer, type NatsTarget, parseNatsServer } from './url.ts';

const RETRY_MS = 250;
const RESUBSCRIBE_MS = 2000;
/** Whatever is refused is tried again sooner than this, so a refusal that lasts is heard again. */
const REFUSAL_STANDS_MS = RESUBSCRIBE_MS + 1000;
const CLOSE_GRACE_MS = 1000;
/** Asking the server to confirm costs a round trip, so a little is left unconfirmed. */
const CONFIRM_BYTES = 64 * 1024;

export interface BusOptions {
  target: NatsTarget;
  authenticator?: Authenticator;
  /** How the connection appears in NATS monitoring. */
  name: string;
  subjects: readonly string[];
  logger: Logger;
  up(): void;
  down(): void;
  received(subject: string, payload: Uint8Array): void;
}

/** A NATS connection that comes back by itself. While it is down, what is published is dropped. */
export class Bus {
  private readonly troubles: QuietLog;
  private readonly closing = new AbortController();
  private running: Promise<void> | undefined;
  private connection: NatsConnection | undefined;
  /** The other members of the cluster, as its servers have named them. */
  private learnt: NatsServer[] = [];
  private outage: string | undefined;
  private refusal: { message: string; atMs: number } | undefined;
  private unconfirmedBytes = 0;
  private isConfirming = false;

  constructor(private readonly options: BusOptions) {
    this.troubles = new QuietLog(options.logger);
  }

  /** The largest payload that the server takes, or nothing while the bus is down. */
  get maxPayloadBytes(): number | undefined {
    return this.connection?.info?.max_payload;
  }

  /** The client hides its socket's buffer, so we count what the server has not yet confirmed. */
  get queuedBytes(): number {
    return this.isConfirming ? this.unconfirmedBytes : 0;
  }

  warnings(): Warning[] {
    const { outage, refusal } = this;
    if (outage !== undefined) return [{ id: 'nats', level: 'warning', message: outage }];
    if (!refusal || performance.now() - refusal.atMs > REFUSAL_STANDS_MS) return [];
    const message = `NATS refuses this replica (${refusal.message}). Its user must be allowed to publish and subscribe on causeway.>`;
    return [{ id: 'nats-permission', level: 'warning', message }];
  }

  start(): void {
    this.running ??= this.run();
  }

  publish(subject: string, payload: Uint8Array): void {
    const connection = this.connection;
    if (connection === undefined || connection.isClosed()) return;
    connection.publish(subject, payload);
    this.unconfirmedBytes += payload.length;
    this.confirm(connection);
  }

  async close(): Promise<void> {
    this.closing.abort();
    const connection = this.connection;
    const giveUp = setTimeout(() => void connection?.close(), CLOSE_GRACE_MS);
    const flushed = connection?.flush().catch(() => undefined);
    await Promise.race([flushed, connection?.closed()]);
    clearTimeout(giveUp);
    await connection?.close();
    await this.running;
  }

  private async run(): Promise<void> {
    const { signal } = this.closing;
    // Replicas start at different servers, which spreads a fleet over its cluster.
    for (let turn = Math.floor(Math.random() * 1000); !signal.aborted; turn++) {
      const servers = [...this.options.target.servers, ...this.learnt];
      const server = servers[turn % servers.length];
      if (server !== undefined) await this.use(server);
      await sleep(RETRY_MS * (1 + Math.random()), undefined, { signal }).catch(() => undefined);
    }
  }

  /** Connects to one server, and stays for as long as the connection lasts. */
  private async use(server: NatsServer): Promise<void> {
    const where = `NATS at ${formatNatsServer(server)}`;
    const { signal } = this.closing;
    const { target, authenticator, name } = this.options;
    let connection: NatsConnection;
    try {
      connection = await dialNats(target, server, { authenticator, name }, signal);
    } catch (error) {
      this.outage = `Cannot reach ${where}: ${reasonOf(error)}`;
      if (!signal.aborted) this.troubles.warn(this.outage);
      return;
    }
    if (signal.aborted || connection.isClosed()) return connection.close();

    this.options.logger.info({}, `Connected to ${where}`);
    this.connection = connection;
    this.outage = undefined;
    this.unconfirmedBytes = 0;
    this.isConfirming = false;
    for (const subject of this.options.subjects) this.subscribe(connection, subject);
    void this.watch(connection);
    this.options.up();

    const error = await connection.closed();
    this.connection = undefined;
    this.options.down();
    if (!signal.aborted) this.troubles.warn(`Lost ${where}: ${reasonOf(error)}`);
  }

  /** The client drops a subscription that is refused, though the permission may yet be granted. */
  private subscribe(connection: NatsConnection, subject: string): void {
    if (connection.isClosed()) return;
    connection.subscribe(subject, {
      callback: (error, message) => {
        if (error === null) this.options.received(subject, message.data);
        else setTimeout(() => this.subscribe(connection, subject), RESUBSCRIBE_MS).unref();
      },
    });
  }

  private async watch(connection: NatsConnection): Promise<void> {
    const learn = (): void => {
      const members = connection.info?.connect_urls ?? [];
      this.learnt = members.flatMap((member) => parseNatsServer(member) ?? []);
    };
    learn();
    for await (const status of connection.status()) {
      if (status.type === 'update') learn();
      // Left to itself, the client would first wait for the silent server to take what is queued.
      if (status.type === 'staleConnection') void connection.close();
      if (status.type !== 'error') continue;
      const { message } = status.error;
      this.troubles.warn(`NATS says: ${message}`);
      if (status.error instanceof PermissionViolationError) {
        this.refusal = { message, atMs: performance.now() };
      }
    }
  }

  private confirm(connection: NatsConnection): void {
    const bytes = this.unconfirmedBytes;
    if (this.isConfirming || bytes < CONFIRM_BYTES) return;
    this.isConfirming = true;
    connection.flush().then(
      () => {
        this.isConfirming = false;
        this.unconfirmedBytes -= bytes;
        this.confirm(connection);
      },
      // The connection is gone, and the next one starts a new count.
      () => undefined,
    );
  }
}

function reasonOf(error: unknown): string {
  return error instanceof Error ? explainSocketError(error) : 'the connection closed';
}
