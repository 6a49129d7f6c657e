import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { setSecurityHeaders } from '../../server/api/http/security-headers.ts';
import { serveWebApp } from '../../server/api/http/web-app.ts';
import { tempDir } from '../support/cleanup.ts';

async function appWith(files: Record<string, string>, tls = false) {
  const root = tempDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  const app = Fastify();
  await setSecurityHeaders(app, { tls });
  await serveWebApp(app, { page: 'chat', root });
  return app;
}

test('assets are kept for ever, the page never, and nothing else is served', async () => {
  const app = await appWith({ 'chat/index.html': 'chat', 'lab/index.html': '', 'assets/a.js': '' });
  const [page, asset] = [await app.inject('/'), await app.inject('/assets/a.js')];
  expect([page.body, page.headers['cache-control']]).toEqual(['chat', 'no-store']);
  expect(asset.headers['cache-control']).toBe('public, max-age=31536000, immutable');
  for (const path of ['/lab/index.html', '/assets/..%2flab/index.html', '/assets/']) {
    expect((await app.inject(path)).statusCode).toBeGreaterThanOrEqual(400);
  }
});

test('an asset goes compressed to those who take that, and caches are told', async () => {
  const app = await appWith({ 'assets/a.js': 'plain', 'assets/a.js.gz': 'packed' });
  const get = (encodings: string) =>
    app.inject({ url: '/assets/a.js', headers: { 'accept-encoding': encodings } });
  const [packed, plain] = [await get('gzip, deflate, br'), await get('identity')];
  expect([packed.body, plain.body]).toEqual(['packed', 'plain']);
  expect(packed.headers).toMatchObject({
    'content-encoding': 'gzip',
    'content-type': expect.stringContaining('javascript'),
    vary: 'Accept-Encoding',
  });
});

test('a missing build says how to make it', async () => {
  const { statusCode, body } = await (await appWith({})).inject('/');
  expect([statusCode, body]).toEqual([503, expect.stringContaining('npm run build')]);
});

test('the policy allows nothing inline or remote, and forces TLS only under TLS', async () => {
  const { headers: plain } = await (await appWith({})).inject('/');
  const { headers: secure } = await (await appWith({}, true)).inject('/');
  expect(plain['content-security-policy']).toMatch(/^default-src 'none';script-src 'self';/);
  expect(plain['content-security-policy']).toContain("img-src 'self' data: blob:;");
  expect(plain['content-security-policy']).not.toMatch(/unsafe|upgrade/);
  expect(plain['strict-transport-security']).toBeUndefined();
  expect(secure['strict-transport-security']).toContain('max-age');
});
