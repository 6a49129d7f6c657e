import {
  createDecipheriv,
  createECDH,
  createPublicKey,
  hkdfSync,
  randomBytes,
  verify,
} from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { defer } from './cleanup.ts';
import { selfSigned } from './self-signed.ts';

const bytes = (text: string) => Buffer.from(text, 'base64url');
const derive = (secret, salt, info, length) =>
  Buffer.from(hkdfSync('sha256', secret, salt, info, length));

/** RFC 8292, written out so that it owes nothing to the library that signs. Gives the key. */
function checkSignature(authorization = '', origin: string) {
  const [, header, claims, signature, key] = /^vapid t=(.+)\.(.+)\.(.+), ?k=(.+)$/.exec(
    authorization,
  );
  const [x, y] = [1, 33].map((at) => bytes(key).toString('base64url', at, at + 32));
  const signer = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
  const signed = Buffer.from(`${header}.${claims}`);
  const { aud, exp, sub } = JSON.parse(bytes(claims).toString());
  const hoursLeft = (exp - Date.now() / 1000) / 3600;
  const isSound =
    verify('sha256', signed, { key: signer, dsaEncoding: 'ieee-p1363' }, bytes(signature)) &&
    aud === origin &&
    hoursLeft > 0 &&
    hoursLeft <= 24 &&
    /^(mailto|https):(?!.*localhost)/.test(sub);
  if (!isSound) throw new Error(`Bad VAPID token: ${bytes(claims)}`);
  return key;
}

/** RFC 8291, likewise. */
function decrypt(body: Buffer, { curve, auth }) {
  if (body.length > 4096) throw new Error(`A push of ${body.length} bytes`);
  const [salt, sender, sealed] = [body.subarray(0, 16), body.subarray(21, 86), body.subarray(86)];
  const info = Buffer.concat([Buffer.from('WebPush: info\0'), curve.getPublicKey(), sender]);
  const secret = derive(curve.computeSecret(sender), auth, info, 32);
  const key = derive(secret, salt, 'Content-Encoding: aes128gcm\0', 16);
  const nonce = derive(secret, salt, 'Content-Encoding: nonce\0', 12);
  const cipher = createDecipheriv('aes-128-gcm', key, nonce).setAuthTag(sealed.subarray(-16));
  const padded = Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]);
  return JSON.parse(padded.toString('utf8', 0, padded.lastIndexOf(2)));
}

/** An https push service on loopback. What it cannot verify or decrypt fails the test. */
export async function startPushService() {
  const tls = selfSigned();
  const server = createServer(tls).listen(0, '127.0.0.1');
  await once(server, 'listening');
  defer(() => void server.close().closeAllConnections());
  const host = `localhost:${(server.address() as AddressInfo).port}`;
  const origin = `https://${host}`;
  const devices = [];

  const service = {
    host,
    cert: tls.cert,
    connections: 0,
    /** For a replica in this process. It looks nothing up. */
    network: { ca: tls.cert, resolve: async () => [{ address: '127.0.0.1', family: 4 }] },
    /** As a browser subscribing. Each push gets the next of `answers`, or else 201. */
    addDevice() {
      const [curve, auth] = [createECDH('prime256v1'), randomBytes(16)];
      const keys = { p256dh: curve.generateKeys('base64url'), auth: auth.toString('base64url') };
      const device = {
        curve,
        auth,
        subscription: { endpoint: `${origin}/${devices.length}`, keys },
        answers: [] as ([status: number, headers?: object] | 'hang' | 'reset')[],
        /** Every try, whatever it was answered. */
        pushes: [],
        bodies: () => device.pushes.map(({ payload }) => payload.body),
      };
      devices.push(device);
      return device;
    },
  };
  server.on('connection', () => service.connections++);
  server.on('request', async (request, response) => {
    const { url, headers } = request;
    const device = devices[Number(url.slice(1))];
    const key = checkSignature(headers.authorization, origin);
    const payload = decrypt(await buffer(request), device);
    device.pushes.push({ key, headers, payload, atMs: performance.now() });
    const answer = device.answers.shift() ?? [201];
    if (answer === 'reset') request.socket.destroy();
    else if (answer !== 'hang')
      response.writeHead(...answer).end(answer[0] > 299 ? 'Why\nnot' : '');
  });
  return service;
}
