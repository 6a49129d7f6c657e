import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';

const SEQUENCE = 0x30;
const hex = (text: string) => Buffer.from(text, 'hex');

function der(tag: number, ...parts: Buffer[]) {
  const { length } = Buffer.concat(parts);
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), ...parts]);
}

/** A fresh certificate for `localhost`, so that tests need neither `openssl` nor a stored key. */
export function selfSigned() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const ecdsaWithSha256 = der(SEQUENCE, hex('06082a8648ce3d040302'));
  const commonName = der(SEQUENCE, hex('0603550403'), der(0x0c, Buffer.from('localhost')));
  const name = der(SEQUENCE, der(0x31, commonName));
  const time = (text: string) => der(0x18, Buffer.from(text));
  const signed = der(
    SEQUENCE,
    hex('020101'),
    ecdsaWithSha256,
    name,
    der(SEQUENCE, time('20000101000000Z'), time('99991231235959Z')),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
  );
  const signature = der(0x03, hex('00'), sign('sha256', signed, privateKey));
  return {
    cert: new X509Certificate(der(SEQUENCE, signed, ecdsaWithSha256, signature)).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}
