import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

const sha256 = (bytes: string | Buffer) => createHash('sha256').update(bytes).digest();
const text = (bytes: Uint8Array) => Buffer.from(bytes).toString('base64url');
const [PRESENT, VERIFIED, HAS_KEY] = [0x01, 0x04, 0x40];

/** One passkey, and the browser around it, for tests that need no page. Its counter never moves. */
export class Authenticator {
  private readonly id = randomBytes(16);
  private readonly keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  private userHandle = '';

  constructor(private readonly origin = 'http://localhost') {}

  create({ challenge, rp, user }, { fmt = 'none', attStmt = new Map() } = {}) {
    this.userHandle = user.id;
    const { x, y } = this.keys.publicKey.export({ format: 'jwk' });
    const [xBytes, yBytes] = [x, y].map((it) => new Uint8Array(Buffer.from(it, 'base64url')));
    // COSE: an elliptic key, for ES256, on P-256.
    const key = new Map<number, number | Uint8Array>().set(1, 2).set(3, -7).set(-1, 1);
    const authData = Buffer.concat([
      sha256(rp.id),
      Buffer.from([PRESENT | VERIFIED | HAS_KEY, 0, 0, 0, 7]),
      Buffer.alloc(16),
      Buffer.from([0, this.id.length]),
      this.id,
      isoCBOR.encode(key.set(-2, xBytes).set(-3, yBytes)),
    ]);
    const attestation = new Map(
      Object.entries({ fmt, attStmt, authData: new Uint8Array(authData) }),
    );
    const clientData = JSON.stringify({ type: 'webauthn.create', challenge, origin: this.origin });
    const response = {
      clientDataJSON: text(Buffer.from(clientData)),
      attestationObject: text(isoCBOR.encode(attestation)),
    };
    return { answer: { id: text(this.id), response } };
  }

  get({ challenge, rpId }, { origin = this.origin, isVerified = true } = {}) {
    const flags = isVerified ? PRESENT | VERIFIED : PRESENT;
    const authData = Buffer.concat([sha256(rpId), Buffer.from([flags, 0, 0, 0, 7])]);
    const clientData = Buffer.from(JSON.stringify({ type: 'webauthn.get', challenge, origin }));
    const signed = Buffer.concat([authData, sha256(clientData)]);
    const response = {
      clientDataJSON: text(clientData),
      authenticatorData: text(authData),
      signature: text(sign('sha256', signed, this.keys.privateKey)),
      userHandle: this.userHandle,
    };
    return { answer: { id: text(this.id), response } };
  }
}
