import type { Duplex } from 'node:stream';
import { connect, createServer, type SecureContextOptions, type TLSSocket } from 'node:tls';

const IDENTITY = 'causeway';
/** A released replica knows no such identity, and so never links to a site. */
const SITE_IDENTITY = /^causeway site (S[0-9A-Z]{12})$/;
/** Offered by ALPN. A replica that does not know it ignores the offer, and the link is ordinary. */
const METERED_PROTOCOL = 'causeway-metered';

const TLS_OPTIONS: SecureContextOptions = {
  minVersion: 'TLSv1.3',
  // OpenSSL ties a pre-shared key to SHA-256, and ignores the key under any other suite.
  ciphers: 'TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256',
  ca: [],
};

/** What the listener sees of a wrong key, and the alerts that versions of OpenSSL send for it. */
const WRONG_KEY_CODE = /BINDER_DOES_NOT_VERIFY|ALERT_ILLEGAL_PARAMETER|ALERT_DECRYPT_ERROR/;

const WRONG_KEY = 'it has a different workspace key';
const NO_KEY = 'it is not a Causeway replica: it did not prove that it has the workspace key';
const CERTIFICATE = 'it offered a certificate in place of the workspace key';
const NOT_FOR_SITES = '. A site links only to replicas of version 1.2.0 or later';
const CUT_SHORT = 'the connection closed during the handshake';

export interface LinkKeys {
  readonly secret: Buffer;
  /** The site whose secret that is. */
  readonly site?: string;
  /** At a full replica: the secret that a site must show. */
  readonly secretOf?: (site: string) => Buffer;
}

/** Each side resolves only once the other has proved that it holds the secret. */
export type Handshake = (stream: Duplex, keys: LinkKeys, metered?: boolean) => Promise<TLSSocket>;

const identityOf = ({ site }: LinkKeys): string => (site ? `${IDENTITY} site ${site}` : IDENTITY);
const provedSites = new WeakMap<TLSSocket, string>();

/** The site whose secret the dialler has shown to a full replica. */
export const siteAt = (socket: TLSSocket): string | undefined => provedSites.get(socket);

export const isMetered = (socket: TLSSocket): boolean => socket.alpnProtocol === METERED_PROTOCOL;

export const handshakeAsDialler: Handshake = (stream, keys, metered) =>
  new Promise((resolve, reject) => {
    const socket = connect({
      ...TLS_OPTIONS,
      socket: stream,
      ALPNProtocols: metered ? [METERED_PROTOCOL] : undefined,
      pskCallback: () => ({ identity: identityOf(keys), psk: keys.secret }),
      // Whether a certificate is trusted is beside the point: every one is refused below.
      rejectUnauthorized: false,
    });
    const hint = keys.site ? NOT_FOR_SITES : '';
    socket.on('error', (cause: Error) =>
      reject(new Error(explain(cause).message + hint, { cause })),
    );
    socket.once('close', () => reject(new Error(CUT_SHORT + hint)));
    socket.once('secureConnect', () => {
      if (usedKey(socket)) resolve(socket);
      else reject(new Error(CERTIFICATE));
    });
  });

export const handshakeAsListener: Handshake = (stream, keys) =>
  new Promise((resolve, reject) => {
    stream.on('error', (error) => reject(explain(error)));
    stream.once('close', () => reject(new Error(CUT_SHORT)));
    // A TLS context is costly, so a socket that says nothing does not get one.
    stream.once('readable', () => {
      // With no certificate of its own, and no session to resume, it can finish only by the key.
      let offered: string | undefined;
      let site: string | undefined;
      const server = createServer({
        ...TLS_OPTIONS,
        ALPNProtocols: [METERED_PROTOCOL],
        // A dialler may offer several, and TLS uses the first that is answered. So only one is.
        pskCallback(_socket, identity) {
          offered ??= identity;
          if (identity !== offered) return null;
          if (identity === identityOf(keys)) return keys.secret;
          site = SITE_IDENTITY.exec(identity)?.[1];
          return (site && keys.secretOf?.(site)) || null;
        },
      });
      server.on('tlsClientError', (error) => reject(explain(error)));
      server.once('secureConnection', (socket) => {
        if (site) provedSites.set(socket, site);
        if (usedKey(socket)) resolve(socket);
        else reject(new Error(NO_KEY));
      });
      server.emit('connection', stream);
    });
  });

/** TLS 1.3 treats a pre-shared key as a resumed session, and we never offer any other session. */
function usedKey(socket: TLSSocket): boolean {
  return socket.isSessionReused();
}

function explain(cause: NodeJS.ErrnoException): Error {
  const code = cause.code ?? '';
  if (WRONG_KEY_CODE.test(code)) return new Error(WRONG_KEY, { cause });
  return new Error(/^(ERR_SSL|WS_ERR)_/.test(code) ? NO_KEY : CUT_SHORT, { cause });
}
