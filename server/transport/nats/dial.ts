import { createConnection, isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions as TlsOptions } from 'node:tls';
import { addAbortSignal } from 'node:stream';
import { connect, type ConnectionOptions, type NatsConnection } from '@nats-io/transport-node';
import { formatNatsServer, type NatsServer, type NatsTarget } from './url.ts';

const CONNECT_TIMEOUT_MS = 3000;
/** A server that has missed two pings in a row is given up for the next one. */
const PING_MS = 2500;
const MAX_GREETING_CHARS = 2 ** 20;

/** One connection to one server of the target's cluster, which does not come back by itself. */
export async function dialNats(
  target: NatsTarget,
  server: NatsServer,
  options: Pick<ConnectionOptions, 'authenticator' | 'name'>,
  signal: AbortSignal,
): Promise<NatsConnection> {
  const offersTls = /"tls_(required|available)"\s*:\s*true/.test(await greetingOf(server, signal));
  return connect({
    ...target.credentials,
    ...options,
    ...((target.requiresTls || offersTls) && { tls: tlsFor(target, server) as object }),
    servers: formatNatsServer(server),
    noEcho: true,
    // The client's own reconnection would hide the causes of failure, and cannot be cancelled.
    reconnect: false,
    timeout: CONNECT_TIMEOUT_MS,
    pingInterval: PING_MS,
  });
}

/**
 * A cluster names its members by IP address, and their certificates usually have only the name that
 * the operator gave. Left to itself, the client checks an address against "localhost".
 */
function tlsFor({ servers }: NatsTarget, server: NatsServer): TlsOptions {
  const isLearntAddress = !servers.includes(server) && isIP(server.host) !== 0;
  const given = isLearntAddress
    ? servers.map(({ host }) => host).filter((host) => !isIP(host))
    : [];
  const names = [...given, server.host];
  return {
    servername: names.find((name) => !isIP(name)) ?? '',
    checkServerIdentity(_name, certificate) {
      const errors = names.map((name) => checkServerIdentity(name, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

/**
 * A NATS server speaks first. The client leaks its socket when one accepts and stays silent, as a
 * frozen server does, so we listen for the greeting on a socket of our own before we call it.
 */
async function greetingOf(server: NatsServer, signal: AbortSignal): Promise<string> {
  const socket = createConnection({ ...server, timeout: CONNECT_TIMEOUT_MS });
  socket.once('timeout', () => socket.destroy(new Error('no NATS server answered')));
  let text = '';
  for await (const chunk of addAbortSignal(signal, socket)) {
    text += String(chunk);
    if (text.includes('\n') || text.length > MAX_GREETING_CHARS) return text;
  }
  throw new Error('the connection closed');
}
