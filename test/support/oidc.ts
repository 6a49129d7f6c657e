import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import Provider from 'oidc-provider';
import type { SignOnSettings } from '../../server/api/sign-on/sign-on.ts';
import { defer } from './cleanup.ts';

const CLIENT = { client_id: 'causeway', client_secret: 'a secret: with/odd+signs' };
const HOUR_SECONDS = 3600;
/** The provider's own page would load a font from the internet. */
const LOGIN_PAGE = `<!doctype html><title>Provider</title><form method="post">
  <label>Login <input name="login"></label><button>Continue</button><button name="cancel">Cancel</button></form>`;

/** A real OpenID provider on loopback. `people` has their claims, by `sub`. `quirk` may answer first. */
export async function startProvider(people: Record<string, object>, quirk?) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const issuer = `http://127.0.0.1:${port}`;
  const stop = () => void server.close().closeAllConnections();
  defer(stop);

  const settings: SignOnSettings = {
    issuer,
    clientId: CLIENT.client_id,
    clientSecret: CLIENT.client_secret,
    label: 'Acme ID',
    scopes: 'openid profile',
    signUp: true,
    passwords: true,
    sessionDays: 30,
  };

  let handle = (_request, response) => response.writeHead(503).end();
  server.on(
    'request',
    (request, response) => quirk?.(request, response) || handle(request, response),
  );

  /** It answers 503 until it is told of the replicas, whose ports are known only once they run. */
  function register(...replicas: { url: string }[]) {
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const lifetimes = ['AccessToken', 'Grant', 'IdToken', 'Interaction', 'Session'];
    const provider = new Provider(issuer, {
      clients: [
        { ...CLIENT, redirect_uris: replicas.map(({ url }) => `${url}/v1/sign-on/callback`) },
      ],
      jwks: { keys: [privateKey.export({ format: 'jwk' })] },
      cookies: { keys: ['a key for tests'] },
      ttl: Object.fromEntries(lifetimes.map((name) => [name, HOUR_SECONDS])),
      claims: { profile: ['name', 'preferred_username', 'groups'] },
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    });
    const own = provider.callback();
    handle = async (request, response) => {
      if (!request.url.startsWith('/interaction/')) return own(request, response);
      if (request.method === 'GET') {
        return response.writeHead(200, { 'content-type': 'text/html' }).end(LOGIN_PAGE);
      }
      const form = new URLSearchParams(await text(request));
      if (form.has('cancel')) {
        return provider.interactionFinished(request, response, { error: 'access_denied' });
      }
      const accountId = form.get('login');
      const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
      grant.addOIDCScope('openid profile');
      const consent = { grantId: await grant.save() };
      return provider.interactionFinished(request, response, { login: { accountId }, consent });
    };
  }
  return { issuer, settings, register, stop };
}

/** Does at the provider what a browser would, and gives the address that it is sent back to. */
export async function visitProvider(start: string, login: string) {
  const cookies = new Map<string, string>();
  let url = new URL(start);
  while (url.origin === new URL(start).origin) {
    const isLogin = url.pathname.startsWith('/interaction/');
    const response = await fetch(url, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; ') },
      ...(isLogin && { method: 'POST', body: new URLSearchParams({ login }) }),
    });
    for (const cookie of response.headers.getSetCookie()) {
      cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    }
    const body = await response.text();
    if (!response.headers.has('location')) throw new Error(`The provider answered: ${body}`);
    url = new URL(response.headers.get('location'), url);
  }
  return url;
}
