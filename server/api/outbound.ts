// Every call to an address that a member gave goes through here: pushes, bots' events and previews.
// This is all that stands between that member and the replica's own network. What is checked is the
// address that is dialled, since a name may resolve differently a second time.
import type { LookupAddress } from 'node:dns';
import http, { type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { messageOf, Refusal } from '../../shared/protocol/errors.ts';

const IDLE_MS = 30_000;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Network {
  readonly resolve: (hostname: string) => Promise<LookupAddress[]>;
  /** Certificates to trust in place of the system's. */
  readonly ca?: string;
}

export interface OutboundPolicy {
  /** The field that held the address, and the flag that allows more, for a refusal to name. */
  readonly field: string;
  readonly flag: string;
  /** The operator's, as `host:port`, or `host` for any port. Only these may be private. */
  readonly namedHosts: readonly string[];
  /** If given, the only other hosts, with their subdomains. */
  readonly knownHosts?: readonly string[];
  readonly plainHttp: 'never' | 'if named' | 'always';
}

export interface OutboundRequest {
  readonly method?: 'GET' | 'POST';
  readonly headers?: http.OutgoingHttpHeaders;
  readonly body?: string | Buffer;
  /** For all of it, redirects and the answer's body too. */
  readonly timeoutMs: number;
  /** No more of the answer's body is read. */
  readonly maxBytes: number;
  readonly redirects?: number;
}

export interface OutboundAnswer {
  /** Where it came from, after any redirects. */
  readonly url: URL;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  /** False if the body was too long, or broke off. */
  readonly isWhole: boolean;
}

export class Outbound {
  private readonly plainAgent = new http.Agent({ keepAlive: true, timeout: IDLE_MS });
  private readonly secureAgent: https.Agent;

  constructor(
    private readonly policy: OutboundPolicy,
    private readonly network: Network,
  ) {
    this.secureAgent = new https.Agent({ keepAlive: true, timeout: IDLE_MS, ca: network.ca });
  }

  /** Refuses what can be told from the address alone. */
  check(address: string, base?: URL): URL {
    const { flag, knownHosts, plainHttp } = this.policy;
    const url = URL.canParse(address, base?.href) ? new URL(address, base) : undefined;
    const schemes = plainHttp === 'never' ? ['https'] : ['http', 'https'];
    if (!url || !schemes.includes(url.protocol.slice(0, -1)) || url.username || url.password) {
      throw this.refusal(`must be an ${schemes.join(' or ')} URL, with no name or password`);
    }
    if (this.isNamed(url)) return url;

    const remedy = `The operator can allow it with ${flag}`;
    if (knownHosts && !knownHosts.some((host) => `.${url.host}`.endsWith(`.${host}`))) {
      throw this.refusal(`${url.host} is not a known service. ${remedy}`);
    }
    // A socket looks up no literal address.
    const literal = url.hostname.replace(/^\[|]$/g, '');
    if (ipaddr.isValid(literal) && !isPublic(literal)) throw this.notPublic(url);
    if (url.protocol === 'http:' && plainHttp === 'if named') {
      throw this.refusal(`${url.host} is not reached by https. ${remedy}`);
    }
    return url;
  }

  async addressesOf(url: URL): Promise<LookupAddress[]> {
    const addresses = await this.network.resolve(url.hostname);
    if (this.isNamed(url) || addresses.every(({ address }) => isPublic(address))) return addresses;
    throw this.notPublic(url);
  }

  /** Throws a `Refusal` if the guard stopped it, and another error if no answer came. */
  async request(address: string, request: OutboundRequest): Promise<OutboundAnswer> {
    const signal = AbortSignal.timeout(request.timeoutMs);
    let url = this.check(address);
    for (let left = request.redirects ?? 0; ; left--) {
      const response = await this.send(url, request, signal);
      const { statusCode: status = 0, headers } = response;
      if (left === 0 || !REDIRECTS.includes(status) || !headers.location) {
        return { url, status, headers, ...(await readBody(response, request.maxBytes)) };
      }
      response.destroy();
      url = this.check(headers.location, url);
    }
  }

  close(): void {
    this.plainAgent.destroy();
    this.secureAgent.destroy();
  }

  private send(url: URL, request: OutboundRequest, signal: AbortSignal): Promise<IncomingMessage> {
    const { method, headers, body, timeoutMs } = request;
    const [client, agent] =
      url.protocol === 'https:' ? [https, this.secureAgent] : [http, this.plainAgent];
    const lookup: LookupFunction = (_hostname, { all }, done) => {
      this.addressesOf(url).then(
        (found) => done(null, all ? found : (found[0]?.address ?? ''), found[0]?.family),
        (error: Error) => done(error, ''),
      );
    };
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        if (error instanceof Refusal) return reject(error);
        const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
        const cause = signal.aborted ? `no answer in ${timeoutMs / 1000} s` : messageOf(first);
        reject(new Error(`Cannot reach ${url.host}: ${cause}`, { cause: error }));
      };
      client
        .request(url, { method, headers, agent, lookup, signal }, resolve)
        .on('error', fail)
        .end(body);
    });
  }

  private isNamed({ protocol, hostname, port }: URL): boolean {
    const withPort = `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
    return this.policy.namedHosts.some((host) => host === hostname || host === withPort);
  }

  private notPublic({ host }: URL): Refusal {
    const { flag } = this.policy;
    return this.refusal(
      `${host} is not at a public address. The operator can allow it with ${flag}`,
    );
  }

  private refusal(cause: string): Refusal {
    return new Refusal('invalid_request', `${this.policy.field}: ${cause}`);
  }
}

async function readBody(
  response: IncomingMessage,
  maxBytes: number,
): Promise<Pick<OutboundAnswer, 'body' | 'isWhole'>> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of response as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((bytes += chunk.length) > maxBytes) break;
    }
  } catch {
    // The status stands, and `complete` is false.
  }
  const body = Buffer.concat(chunks, Math.min(bytes, maxBytes));
  return { body, isWhole: response.complete && bytes <= maxBytes };
}

/** A network with only IPv6 gives an IPv4 service's address inside one of its own (RFC 6052). */
function isPublic(text: string): boolean {
  const address = ipaddr.process(text);
  if (address.range() !== 'rfc6052') return address.range() === 'unicast';
  return text.startsWith('64:ff9b::') && isPublic(address.toByteArray().slice(-4).join('.'));
}
