import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { connect, type Socket } from 'node:net';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { connect as connectTls, TLSSocket } from 'node:tls';
import { z } from 'zod';
import { errorResponseSchema } from '../../shared/protocol/errors.ts';
import { siteKeyResponseSchema, sitesResponseSchema } from '../../shared/protocol/sites.ts';
import { statusSchema } from '../../shared/protocol/status.ts';
import { CARRY_CALLS, type CarryPort } from '../runtime/carry-port.ts';
import type { OperatorAccess } from '../runtime/operator-access.ts';
import { causeOf } from '../runtime/system-errors.ts';
import { type Operator, withNames } from './operator.ts';

/** For a replica that is frozen. Only work whose time grows with the log may take longer. */
const SILENCE_MS = 30_000;
const NO_LIMIT = 0;

const botPath = (name: string): string => `/v1/bots/${encodeURIComponent(name)}`;
const withToken = z.object({ token: z.string() });
const withSecret = z.object({ secret: z.string() });
const withUrl = z.object({ url: z.string() });
const withVerdict = z.object({ is: z.boolean() });
const withResult = z.object({ result: z.unknown().optional() });
const withName = z.array(z.object({ id: z.string(), name: z.string() }));
const withCount = z.object({ added: z.int() });

/**
 * The certificate may be self-signed, and seldom names the loopback address. So it is compared with
 * the one that the replica recorded in its folder, before the token is sent.
 */
async function connectTo({ url, certificate }: OperatorAccess, silenceMs: number): Promise<Socket> {
  const { hostname, port, protocol } = new URL(url);
  const isSecure = protocol === 'https:';
  const target = { host: hostname.replace(/^\[|\]$/g, ''), port: +port || (isSecure ? 443 : 80) };
  const socket = isSecure ? connectTls({ ...target, rejectUnauthorized: false }) : connect(target);
  socket.setTimeout(silenceMs, () => socket.destroy(new Error('it does not answer')));
  if (!(socket instanceof TLSSocket)) return socket;
  await once(socket, 'secureConnect');
  if (socket.getPeerCertificate().fingerprint256 === certificate) return socket;
  socket.destroy();
  throw new Error("what answers there has another replica's certificate");
}

/** Acts through the API of the replica that is serving the folder. */
export function remoteOperator(access: OperatorAccess): Operator {
  async function exchange(
    path: string,
    body: object | undefined,
    silenceMs: number,
    method: string,
  ): Promise<unknown> {
    const socket = await connectTo(access, silenceMs);
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const headers = {
        host: new URL(access.url).host,
        authorization: `Bearer ${access.token}`,
        ...(body && { 'content-type': 'application/json' }),
      };
      const sending = request({
        createConnection: () => socket,
        method,
        path,
        headers,
      })
        .on('response', resolve)
        .on('error', reject);
      if (body instanceof Readable) pipeline(body, sending).catch(reject);
      else sending.end(body && JSON.stringify(body));
    });
    return json(response);
  }

  async function call<T>(
    schema: z.ZodType<T>,
    path: string,
    body?: object,
    silenceMs = SILENCE_MS,
    method = body ? 'POST' : 'GET',
  ): Promise<T> {
    const answer = await exchange(path, body, silenceMs, method).catch((cause: unknown) => {
      throw new Error(`Cannot reach the replica at ${access.url}: ${causeOf(cause)}.`, { cause });
    });
    const refusal = errorResponseSchema.safeParse(answer);
    if (refusal.success) throw new Error(refusal.data.error.message);
    return schema.parse(answer);
  }

  const carryCalls = CARRY_CALLS.map((name) => [
    name,
    async (...given: unknown[]) =>
      (await call(withResult, `/operator/carry/${name}`, { given })).result,
  ]);
  const pathOfSite = (site: string): string => `/v1/sites/${encodeURIComponent(site)}`;

  return {
    carry: Object.fromEntries(carryCalls) as CarryPort,
    isServing: true,
    status: () => call(statusSchema, '/v1/status'),
    lacksFile: async (hash) => (await call(withVerdict, '/operator/files/check', { hash })).is,
    addFile: async (chunks) =>
      (await call(withVerdict, '/operator/files', Readable.from(chunks))).is,
    addBot: async (name, settings) =>
      (await call(withToken, '/v1/bots', { name, ...settings })).token,
    botSecret: async (name, { replace } = {}) =>
      (await call(withSecret, `${botPath(name)}/secret`, replace ? {} : undefined)).secret,
    setRequestUrl: async (name, requestUrl) =>
      void (await call(z.object({}), botPath(name), { requestUrl }, SILENCE_MS, 'PATCH')),
    createWebhook: async (webhook) => (await call(withUrl, '/v1/webhooks', webhook)).url,
    createInvite: async (invite) => (await call(withUrl, '/v1/invites', invite)).url,
    createPersonalLink: async (user, link) =>
      (await call(withUrl, `/v1/users/${encodeURIComponent(user)}/link`, link)).url,
    sites: {
      add: async (request) => (await call(siteKeyResponseSchema, '/v1/sites', request)).key,
      keyOf: async (site) => (await call(siteKeyResponseSchema, `${pathOfSite(site)}/key`)).key,
      change: (change, site, lists) => call(z.object({}), `${pathOfSite(site)}/${change}`, lists),
      acceptLoss: (site) => call(z.object({}), `${pathOfSite(site)}/accept-loss`, {}),
      revoke: (site) => call(z.object({}), pathOfSite(site), undefined, SILENCE_MS, 'DELETE'),
      async list() {
        const { sites } = await call(sitesResponseSchema, '/v1/sites');
        const { channels } = await call(z.object({ channels: withName }), '/v1/channels');
        const { users } = await call(z.object({ users: withName }), '/v1/users');
        return withNames(sites, [...channels, ...users]);
      },
    },
    merge: async (events) => (await call(withCount, '/operator/events', { events })).added,
    rebuild: async () => void (await call(z.object({}), '/operator/rebuild', {}, NO_LIMIT)),
    mend: async () => void (await call(z.object({}), '/operator/mend', {}, NO_LIMIT)),
  };
}
