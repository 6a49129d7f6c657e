import type { LinkInfo } from '../link-info.ts';

const LOOPBACK = /^(localhost|.+\.localhost|(::ffff:)?127(\.\d+){3}|\[?::1\]?)$/;
const UNSPECIFIED = new Set(['0.0.0.0', '[::]']);

/** Whether its host stands for "wherever you see me". */
export function isUnspecified(address: string): boolean {
  return UNSPECIFIED.has(new URL(address).hostname);
}

/** What an address means on our side of the link that it came over, if it means anything. */
export function resolveAddress(address: string, { remoteHost }: LinkInfo): string | undefined {
  const url = new URL(address);
  if (UNSPECIFIED.has(url.hostname)) {
    if (remoteHost === undefined) return undefined;
    const host = remoteHost.replace(/^::ffff:/, '');
    url.hostname = host.includes(':') ? `[${host}]` : host;
    // The setter ignores a host that it cannot take, such as one with an IPv6 zone.
    return UNSPECIFIED.has(url.hostname) ? undefined : url.href.replace(/\/$/, '');
  }
  const isAnotherHostsLoopback = LOOPBACK.test(url.hostname) && !LOOPBACK.test(remoteHost ?? '');
  return isAnotherHostsLoopback ? undefined : address;
}
