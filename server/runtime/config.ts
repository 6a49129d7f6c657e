import type { Authenticator } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Network } from '../api/outbound.ts';
import type { SignOnSettings } from '../api/sign-on/sign-on.ts';
import type { PasswordHasher } from '../chat/accounts/passwords.ts';
import type { FileSettings } from '../chat/files/subject.ts';
import type { Attach, Link, LinkListener } from '../replica/ports.ts';

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 7700;
export const DEFAULT_URL = `http://${DEFAULT_HOST}:${DEFAULT_PORT}`;

export interface ServerConfig extends FileSettings {
  dataDir: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
  name?: string;
  /** The workspace key. A new folder without one starts a new workspace. */
  key?: string;
  peers: string[];
  /** Peers over links that are slow, or paid by the byte. */
  meteredPeers?: string[];
  discover: boolean;
  /** The `ws://` or `wss://` address that others should use. */
  advertise?: string;
  nats?: string;
  /** Signs in to NATS, in place of a password or token in its URL. */
  natsAuthenticator?: Authenticator;
  /** PEM, not paths. */
  tls?: { cert: Buffer; key: Buffer };
  trustProxy?: boolean;
  signOn?: SignOnSettings;
  /** Push services besides the browsers' own, as `URL.host` writes them. */
  pushHosts?: string[];
  /** Where bots may be called although the address is private, or the URL is plain http. */
  botHosts?: string[];
  linkPreviews?: boolean;
  /** Hosts whose pages get previews although their addresses are private. */
  previewHosts?: string[];
  /** Writes a second for each token; 0 is no limit. */
  rateLimit: number;
  skewCorrection: boolean;
}

/** What a program that embeds a replica may replace. No flag of `serve` injects a fault. */
export interface ServerOverrides {
  clock?: SystemClock;
  logger?: Logger;
  passwords?: PasswordHasher;
  network?: Network;
  /** Stands between every transport and the replica. */
  wrapLink?: (link: Link, attach: Attach) => LinkListener;
}
