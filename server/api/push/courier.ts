import { createECDH } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import { isIP } from 'node:net';
import type * as WebPush from 'web-push';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Device } from '../../chat/push/events.ts';
import { type Destination, guardedLookup, type Resolve } from './guard.ts';

/** A phone that was off overnight is still told in the morning. */
const TTL_SECONDS = 24 * 3600;
/** Apple asks that a token be signed no more often than this. Each lasts twelve times as long. */
const RESIGN_MS = 3600 * 1000;
const REASON_CHARS = 200;

export interface Network {
  readonly resolve: Resolve;
  /** Certificates to trust in place of the system's. */
  readonly ca?: string;
}

export interface Parcel {
  readonly payload: string;
  /** A push replaces an undelivered one with the same topic. */
  readonly topic?: string;
}

/** What became of one request. It has no `status` if no answer came. */
export interface Outcome {
  readonly status?: number;
  /** Absent if the service took the push. */
  readonly error?: string;
  readonly retryAfterMs?: number;
  /** The guard stopped it. */
  readonly isRefused?: boolean;
}

/** Encrypts, signs and posts one push. It follows no redirect. */
export class Courier {
  readonly publicKey: string;
  private readonly agent: Agent;
  private readonly tokens = new Map<string, string>();
  /** Most replicas never send a push, and need not load it. */
  private library: Promise<typeof WebPush> | undefined;
  private signedAtMs = -Infinity;

  constructor(
    private readonly privateKey: Buffer,
    private readonly publicUrl: () => string,
    private readonly network: Network,
    private readonly clock: SystemClock,
  ) {
    const curve = createECDH('prime256v1');
    curve.setPrivateKey(privateKey);
    this.publicKey = curve.getPublicKey('base64url');
    this.agent = new Agent({ keepAlive: true, timeout: LIMITS.pushTimeoutMs, ca: network.ca });
  }

  async send(
    to: Destination,
    keys: Pick<Device, 'p256dh' | 'auth'>,
    parcel: Parcel,
  ): Promise<Outcome> {
    try {
      const response = await this.post(to, keys, parcel);
      const { statusCode: status = 0, headers } = response;
      const reason = await reasonIn(response);
      if (status >= 200 && status < 300) return { status };
      const error = `The service at ${to.url.host} answered ${status}${reason && `: ${reason}`}`;
      return { status, error, retryAfterMs: this.waitOf(headers['retry-after']) };
    } catch (error) {
      if (error instanceof Refusal) return { error: error.message, isRefused: true };
      return { error: `Cannot reach ${to.url.host}: ${causeOf(error)}` };
    }
  }

  close(): void {
    this.agent.destroy();
  }

  private async post(
    to: Destination,
    { p256dh, auth }: Pick<Device, 'p256dh' | 'auth'>,
    { payload, topic }: Parcel,
  ): Promise<IncomingMessage> {
    const { encrypt, getVapidHeaders } = await (this.library ??= import('web-push'));
    const { origin } = to.url;
    if (this.clock.monotonicMs() > this.signedAtMs + RESIGN_MS) {
      this.signedAtMs = this.clock.monotonicMs();
      this.tokens.clear();
    }
    const secret = this.privateKey.toString('base64url');
    const authorization =
      this.tokens.get(origin) ??
      getVapidHeaders(origin, this.contact(), this.publicKey, secret, 'aes128gcm').Authorization;
    this.tokens.set(origin, authorization);
    const headers = {
      authorization,
      'content-encoding': 'aes128gcm',
      'content-type': 'application/octet-stream',
      ttl: TTL_SECONDS,
      urgency: 'high',
      ...(topic && { topic }),
    };
    const { cipherText } = encrypt(p256dh, auth, payload, 'aes128gcm');
    const lookup = guardedLookup(to, this.network.resolve);
    const signal = AbortSignal.timeout(LIMITS.pushTimeoutMs);
    return new Promise((resolve, reject) => {
      request(to.url, { method: 'POST', agent: this.agent, headers, lookup, signal }, resolve)
        .on('error', reject)
        .end(cipherText);
    });
  }

  /** Apple refuses a push that names no contact, or one at localhost. */
  private contact(): string {
    const { protocol, hostname, origin } = new URL(this.publicUrl());
    const isPublic = protocol === 'https:' && hostname.includes('.') && !isIP(hostname);
    return isPublic ? origin : 'mailto:causeway@example.com';
  }

  /** `Retry-After` is seconds, or a date. */
  private waitOf(header = ''): number | undefined {
    const waitMs = /^\d+$/.test(header)
      ? 1000 * Number(header)
      : Date.parse(header) - this.clock.wallMs();
    return waitMs > 0 ? waitMs : undefined;
  }
}

/** The start of an answer's body, fit for a log or a page. The status stands even if it breaks off. */
async function reasonIn(response: IncomingMessage): Promise<string> {
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      text += String(chunk);
      if (text.length > REASON_CHARS) break;
    }
  } catch {
    // What has come will do.
  }
  return text
    .slice(0, REASON_CHARS)
    .replace(/[\p{C}\s]+/gu, ' ')
    .trim();
}

function causeOf(error: unknown): string {
  if (error instanceof AggregateError) return causeOf(error.errors[0]);
  const isTimeout = error instanceof Error && error.name === 'AbortError';
  return isTimeout ? `no answer in ${LIMITS.pushTimeoutMs / 1000} s` : messageOf(error);
}
