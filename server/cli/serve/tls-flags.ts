import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ServerConfig } from '../../runtime/config.ts';
import { causeOf } from '../../runtime/system-errors.ts';

/** OpenSSL's own errors name neither the file nor the mistake. */
function readPem<T>(what: string, path: string, parse: (pem: Buffer) => T): [Buffer, T] {
  let pem: Buffer;
  try {
    pem = readFileSync(path);
  } catch (cause) {
    throw new Error(`Cannot read the TLS ${what} ${path}: ${causeOf(cause)}.`, { cause });
  }
  const unusable = `${path} is not a TLS ${what} in unencrypted PEM form.`;
  if (!pem.includes('-----BEGIN') || pem.includes('ENCRYPTED')) throw new Error(unusable);
  try {
    return [pem, parse(pem)];
  } catch (cause) {
    throw new Error(unusable, { cause });
  }
}

export function readTlsFlags(certPath?: string, keyPath?: string): ServerConfig['tls'] {
  if (certPath === undefined || keyPath === undefined) {
    throw new Error('HTTPS needs both --tls-cert and --tls-key.');
  }
  const [cert, certificate] = readPem('certificate', certPath, (pem) => new X509Certificate(pem));
  const [key, privateKey] = readPem('key', keyPath, createPrivateKey);
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new Error(`${keyPath} is not the key of the certificate ${certPath}.`);
  }
  return { cert, key };
}
