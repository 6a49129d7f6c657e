import type { LookupAddress } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { Refusal } from '../../../shared/protocol/errors.ts';

/** Those of Chrome, Firefox, Safari and Edge, with their subdomains. */
const BROWSERS_SERVICES = [
  'fcm.googleapis.com',
  'jmt17.google.com',
  'updates.push.services.mozilla.com',
  'web.push.apple.com',
  'notify.windows.com',
];

export type Resolve = (hostname: string) => Promise<LookupAddress[]>;

/** Somewhere that a push may go. */
export interface Destination {
  readonly url: URL;
  /** The operator named it, so it may be at a private address. */
  readonly isNamed: boolean;
}

const refused = (cause: string): Refusal => new Refusal('invalid_request', `endpoint: ${cause}`);

/**
 * Any member can give an endpoint, so this is all that stands between them and the replica's own
 * network. `namedHosts` are as `URL.host` writes them. No literal address passes unless it is named.
 */
export function destinationOf(endpoint: string, namedHosts: readonly string[]): Destination {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url?.protocol !== 'https:' || url.username || url.password) {
    throw refused('must be an https URL, with no name or password');
  }
  const isNamed = namedHosts.includes(url.host);
  if (isNamed || BROWSERS_SERVICES.some((host) => `.${url.host}`.endsWith(`.${host}`))) {
    return { url, isNamed };
  }
  throw refused(
    `${url.host} is not a browser's push service. The operator can allow it with --push-host`,
  );
}

export async function addressesOf(
  { url, isNamed }: Destination,
  resolve: Resolve,
): Promise<LookupAddress[]> {
  const addresses = await resolve(url.hostname);
  if (isNamed || addresses.every(({ address }) => isPublic(address))) return addresses;
  throw refused(`${url.hostname} is not at a public address`);
}

/** For a socket, so that the address that was checked is the one that is dialled. */
export function guardedLookup(destination: Destination, resolve: Resolve): LookupFunction {
  return (_hostname, { all }, done) => {
    addressesOf(destination, resolve).then(
      (addresses) =>
        done(null, all ? addresses : (addresses[0]?.address ?? ''), addresses[0]?.family),
      (error: Error) => done(error, ''),
    );
  };
}

/** A network with only IPv6 gives an IPv4 service's address inside one of its own (RFC 6052). */
function isPublic(text: string): boolean {
  const address = ipaddr.process(text);
  if (address.range() !== 'rfc6052') return address.range() === 'unicast';
  return text.startsWith('64:ff9b::') && isPublic(address.toByteArray().slice(-4).join('.'));
}
