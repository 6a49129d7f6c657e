import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { packagePath } from '../../../server/package-root.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { until } from '../../support/until.ts';

/** The files of a self-signed certificate. A name is written as `DNS:localhost` or `IP:127.0.0.1`. */
export function certificateFor(name: string) {
  const folder = tempDir();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
  const more = ['-addext', `subjectAltName=${name}`, '-out', cert, '-keyout', key];
  execFileSync('openssl', [...request.split(' '), ...more], { stdio: 'pipe' });
  return { cert, key };
}

async function runUntilTheEnd(program: string, args: string[], port: number, env = {}) {
  const child = spawn(program, args, {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  defer(() => (child.kill('SIGKILL'), exited));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await until(`${program} is listening`, async () => {
    if (child.exitCode !== null) throw new Error(`${program} exited:\n${log}`);
    const socket = connect(port, '127.0.0.1');
    return once(socket, 'connect').then(
      () => socket.destroy(),
      () => false,
    );
  });
}

const example = (name: string, replicaPort: number) =>
  readFileSync(packagePath('deploy', name), 'utf8').replace(':7700', `:${replicaPort}`);

/** Each runs its example from deploy/, changed only as an operator would change it. */
export const PROXIES = {
  nginx({ port, replicaPort, path, cert, key }) {
    const folder = tempDir();
    const site = example('nginx.conf', replicaPort)
      .replace('listen 443', `listen 127.0.0.1:${port}`)
      .replace(/\S+fullchain.pem/, cert)
      .replace(/\S+privkey.pem/, key)
      .replace('location / {', `location ${path}/ {`);
    const places = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${folder};`,
    );
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid ${folder}/pid; events {}
       http { access_log off; ${places.join(' ')}\n${site} }`,
    );
    return runUntilTheEnd('nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')], port);
  },

  caddy({ port, replicaPort, path, cert, key }) {
    const folder = tempDir();
    const site = example('Caddyfile', replicaPort)
      .replace(
        /^chat.example {/m,
        `https://localhost:${port} {\nbind 127.0.0.1\ntls ${cert} ${key}`,
      )
      .replace('reverse_proxy *', `reverse_proxy ${path}*`);
    writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\nauto_https off\n}\n${site}`);
    const env = { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder };
    return runUntilTheEnd('caddy', ['run', '--config', join(folder, 'Caddyfile')], port, env);
  },
};
