import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type Authenticator, type NatsConnection } from '@nats-io/transport-node';
import type { Logger } from '../../replica/ports.ts';
import { explainSocketError } from '../dial-failure.ts';
import { QuietLog } from '../quiet-log.ts';
import { formatNatsServer, type NatsServer, type NatsTarget, parseNatsServer } from './url.ts';

const CONNECT_TIMEOUT_MS = 3000;
const RETRY_MS = 250;
/** A server that has missed two pings in a row is given up for the next one. */
const PING_MS = 2500;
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
    let connection: NatsConnection;
    try {
      connection = await this.connect(server);
    } catch (error) {
      if (!signal.aborted) this.troubles.warn(`Cannot reach ${where}: ${reasonOf(error)}`);
      return;
    }
    if (signal.aborted || connection.isClosed()) return connection.close();

    this.options.logger.info({}, `Connected to ${where}`);
    this.connection = connection;
    this.unconfirmedBytes = 0;
    this.isConfirming = false;
    this.subscribe(connection);
    void this.watch(connection);
    this.options.up();

    const error = await connection.closed();
    this.connection = undefined;
    this.options.down();
    if (!signal.aborted) this.troubles.warn(`Lost ${where}: ${reasonOf(error)}`);
  }

  private async connect(server: NatsServer): Promise<NatsConnection> {
    await awaitGreeting(server, this.closing.signal);
    const { target, authenticator, name } = this.options;
    return connect({
      ...target.credentials,
      authenticator,
      ...(target.requiresTls && { tls: {} }),
      servers: formatNatsServer(server),
      name,
      noEcho: true,
      // The client's own reconnection would hide the causes of failure, and cannot be cancelled.
      reconnect: false,
      timeout: CONNECT_TIMEOUT_MS,
      pingInterval: PING_MS,
    });
  }

  private subscribe(connection: NatsConnection): void {
    for (const subject of this.options.subjects) {
      connection.subscribe(subject, {
        callback: (error, message) => {
          if (error === null) this.options.received(subject, message.data);
        },
      });
    }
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
      if (status.type === 'error') this.troubles.warn(`NATS says: ${status.error.message}`);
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

/**
 * A NATS server speaks first. The client leaks its socket when one accepts and stays silent, as a
 * frozen server does, so we listen for the greeting on a socket of our own before we call it.
 */
async function awaitGreeting(server: NatsServer, signal: AbortSignal): Promise<void> {
  const socket = createConnection({ ...server, timeout: CONNECT_TIMEOUT_MS });
  socket.once('timeout', () => socket.destroy(new Error('no NATS server answered')));
  socket.once('end', () => socket.destroy(new Error('the connection closed')));
  try {
    await once(socket, 'data', { signal });
  } finally {
    socket.destroy();
  }
}

function reasonOf(error: unknown): string {
  return error instanceof Error ? explainSocketError(error) : 'the connection closed';
}
