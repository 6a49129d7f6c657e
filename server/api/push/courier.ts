import { createECDH } from 'node:crypto';
import { isIP } from 'node:net';
import type * as WebPush from 'web-push';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Device } from '../../chat/push/events.ts';
import { type Network, Outbound, type OutboundAnswer } from '../outbound.ts';

/** A phone that was off overnight is still told in the morning. */
const TTL_SECONDS = 24 * 3600;
/** Apple asks that a token be signed no more often than this. Each lasts twelve times as long. */
const RESIGN_MS = 3600 * 1000;
const REASON_BYTES = 200;

/** Those of Chrome, Firefox, Safari and Edge. */
const BROWSERS_SERVICES = [
  'fcm.googleapis.com',
  'jmt17.google.com',
  'updates.push.services.mozilla.com',
  'web.push.apple.com',
  'notify.windows.com',
];

/** A host that is named without a port is allowed at https's own, and no other. */
export function pushGuard(hosts: readonly string[], network: Network): Outbound {
  const namedHosts = hosts.map((host) => (/:\d+$/.test(host) ? host : `${host}:443`));
  const policy = { field: 'endpoint', flag: '--push-host', knownHosts: BROWSERS_SERVICES };
  return new Outbound({ ...policy, namedHosts, plainHttp: 'never' }, network);
}

type Addressee = Pick<Device, 'endpoint' | 'p256dh' | 'auth'>;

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
  private readonly tokens = new Map<string, string>();
  /** Most replicas never send a push, and need not load it. */
  private library: Promise<typeof WebPush> | undefined;
  private signedAtMs = -Infinity;

  constructor(
    private readonly privateKey: Buffer,
    private readonly publicUrl: () => string,
    private readonly outbound: Outbound,
    private readonly clock: SystemClock,
  ) {
    const curve = createECDH('prime256v1');
    curve.setPrivateKey(privateKey);
    this.publicKey = curve.getPublicKey('base64url');
  }

  async send(device: Addressee, parcel: Parcel): Promise<Outcome> {
    try {
      const { url, status, headers, body } = await this.post(device, parcel);
      if (status >= 200 && status < 300) return { status };
      const reason = String(body)
        .replace(/[\p{C}\s]+/gu, ' ')
        .trim();
      const error = `The service at ${url.host} answered ${status}${reason && `: ${reason}`}`;
      return { status, error, retryAfterMs: this.waitOf(headers['retry-after']) };
    } catch (error) {
      return { error: messageOf(error), isRefused: error instanceof Refusal };
    }
  }

  private async post(
    { endpoint, p256dh, auth }: Addressee,
    { payload, topic }: Parcel,
  ): Promise<OutboundAnswer> {
    // It may have been saved on a replica that allows more, or before this one's flags changed.
    const { origin } = this.outbound.check(endpoint);
    const { encrypt, getVapidHeaders } = await (this.library ??= import('web-push'));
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
    return this.outbound.request(endpoint, {
      method: 'POST',
      headers,
      body: cipherText,
      timeoutMs: LIMITS.pushTimeoutMs,
      maxBytes: REASON_BYTES,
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
