import { unescape } from 'node:querystring';

const DEFAULT_PORT = 4222;
const FORM = 'nats://[USER:PASSWORD@ or TOKEN@]HOST[:PORT], or tls://…';

export interface NatsServer {
  readonly host: string;
  readonly port: number;
}

export interface NatsTarget {
  readonly servers: readonly NatsServer[];
  readonly requiresTls: boolean;
  readonly credentials: { user?: string; pass?: string; token?: string };
}

/**
 * Reads one URL, or several of one cluster with commas between them. The text may hold a password,
 * so no error quotes it.
 */
export function parseNatsUrl(text: string): NatsTarget {
  // A comma may be part of a password, unless a scheme follows it or no `@` does.
  const urls = text.split(/,(?=\s*\w+:\/\/|[^@]*$)/).map((url) => parseOne(url.trim()));
  return {
    servers: urls.map(({ server }) => server),
    requiresTls: urls.some(({ scheme }) => scheme === 'tls'),
    credentials: credentialsIn(urls.find(({ userInfo }) => userInfo)?.userInfo),
  };
}

/** Reads `HOST[:PORT]`. */
export function parseNatsServer(text: string): NatsServer | undefined {
  const [, name, ipv6, digits] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?\/?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  const port = Number(digits ?? DEFAULT_PORT);
  return host !== undefined && port >= 1 && port <= 65_535 ? { host, port } : undefined;
}

export function formatNatsServer({ host, port }: NatsServer): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

function parseOne(url: string): { scheme: string; userInfo?: string; server: NatsServer } {
  const [, typedScheme = 'nats', userInfo, rest = ''] =
    /^(?:(\w+):\/\/)?(?:(.*)@)?(.*)$/s.exec(url) ?? [];
  const scheme = typedScheme.toLowerCase();
  const server = parseNatsServer(rest);
  if (server === undefined || !['nats', 'tls'].includes(scheme)) {
    throw new Error(`The NATS URL is not valid: write ${FORM}`);
  }
  return { scheme, userInfo, server };
}

function credentialsIn(userInfo: string | undefined): NatsTarget['credentials'] {
  if (userInfo === undefined) return {};
  const colon = userInfo.indexOf(':');
  if (colon === -1) return { token: unescape(userInfo) };
  return { user: unescape(userInfo.slice(0, colon)), pass: unescape(userInfo.slice(colon + 1)) };
}
