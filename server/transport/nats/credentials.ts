import {
  jwtAuthenticator,
  nkeyAuthenticator,
  nkeys,
  type Authenticator,
} from '@nats-io/transport-node';

const JWT = /eyJ[\w-]+\.[\w-]+\.[\w-]+/;
const USER_SEED = /\bSU[A-Z2-7]{56}\b/;

/**
 * Reads a `.creds` file, or a file with a user's NKey seed alone. The client's own reader fails on
 * CRLF, and only once it connects. No error quotes the file.
 */
export function authenticatorFor(file: Buffer): Authenticator {
  // Both parts are ASCII, so this reads UTF-16 too.
  const text = file.toString('latin1').replaceAll('\0', '');
  const seed = Buffer.from(USER_SEED.exec(text)?.[0] ?? '');
  try {
    nkeys.fromSeed(seed);
  } catch {
    throw new Error('it holds no intact NKey seed of a user, which begins with "SU"');
  }
  const jwt = JWT.exec(text)?.[0];
  return jwt === undefined ? nkeyAuthenticator(seed) : jwtAuthenticator(jwt, seed);
}
