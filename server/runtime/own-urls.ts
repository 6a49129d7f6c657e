import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { ServerConfig } from './config.ts';

export interface OwnUrls {
  /** Reaches the replica from this machine. */
  local: string;
  /** Goes into links that people open. */
  public: string;
  /** What peers are told. A wildcard host stays in it, and means "as you see me". */
  advertised: string;
}

export const asAddress = (url: string): string => url.replace(/^http/, 'ws');
const asUrl = (address: string): string => address.replace(/^ws/, 'http');

function networkHost(): string | undefined {
  return Object.values(networkInterfaces())
    .flat()
    .find((entry) => entry?.family === 'IPv4' && !entry.internal)?.address;
}

export function ownUrls({ host, tls, advertise }: ServerConfig, port: number): OwnUrls {
  const urlAt = (name: string): string =>
    `${tls ? 'https' : 'http'}://${isIPv6(name) ? `[${name}]` : name}:${port}`;
  const isWildcard = host === '0.0.0.0' || host === '::';
  const localHost = isWildcard ? '127.0.0.1' : host;
  const publicHost = isWildcard ? (networkHost() ?? localHost) : host;
  return {
    local: urlAt(localHost),
    public: advertise ? asUrl(advertise) : urlAt(publicHost),
    advertised: advertise ?? asAddress(urlAt(host)),
  };
}
