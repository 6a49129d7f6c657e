import { execFile, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { packagePath } from '../../../server/package-root.ts';
import { addBot, invite, PASSWORD } from '../../support/accounts.ts';
import { describeInBrowser } from '../../support/browser.ts';
import { ChatPage } from '../../support/chat-page.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { freePort } from '../../support/free-port.ts';
import { lacksProgram } from '../../support/programs.ts';
import { startTestServer } from '../../support/servers.ts';
import { certificateFor, PROXIES } from './programs.ts';

describeInBrowser('the examples in deploy/', (openPage) => {
  test.skipIf(['nginx', 'caddy', 'curl'].some(lacksProgram)).each([
    ['nginx', ''],
    ['nginx', '/chat'],
    ['caddy', ''],
    ['caddy', '/team/chat'],
  ])(
    '%s at "%s" passes the page, the stream, peers, Socket Mode and a file',
    async (name, path) => {
      const port = await freePort();
      const url = `https://localhost:${port}${path}`;
      const address = url.replace('http', 'ws');
      const { cert, key } = certificateFor('DNS:localhost');
      const server = await startTestServer({ advertise: address, trustProxy: true });
      await PROXIES[name]({ port, replicaPort: server.port, path, cert, key });
      const bot = await addBot(server);
      const curl = async (route, ...args) => {
        const common = ['-sSf', '--noproxy', '*', '--cacert', cert, '--oauth2-bearer', bot.token];
        return (await promisify(execFile)('curl', [...common, ...args, url + route])).stdout;
      };

      const socketUrl = JSON.parse(await curl('/api/apps.connections.open', '-d', '')).url;
      expect(socketUrl).toContain(`${address}/api/`);
      const socket = new WebSocket(socketUrl, { ca: readFileSync(cert) });
      defer(() => socket.terminate());
      let heard = '';
      socket.on('message', (data) => (heard += data));
      await once(socket, 'message');

      // Without its final slash, as people type it.
      const link = (await invite(server)).url.replace('/#', '#');
      const chat = new ChatPage(await openPage(link, { ignoreHTTPSErrors: true }));
      await chat.field('Name').fill('ann');
      await chat.field('Password').fill(PASSWORD);
      await chat.button('Create account').click();
      await chat.say('From the page');
      expect(chat.page.url()).toContain(`${url}/#/`);
      await expect.poll(() => heard).toContain('From the page');

      const peer = await startTestServer({ peers: [address] });
      await expect.poll(() => peer.operator.texts()).toContain('From the page');
      await bot.at(peer).say('From a peer');
      await expect.poll(chat.texts).toEqual(['From the page', 'From a peer']);

      const [sent, received] = ['sent', 'received'].map((file) => join(tempDir(), file));
      writeFileSync(sent, Buffer.alloc(60 * 2 ** 20, randomBytes(4099)));
      const { file } = JSON.parse(await curl('/v1/files?name=large', '-X', 'POST', '-T', sent));
      await curl(file.url, '-o', received);
      expect(readFileSync(received).equals(readFileSync(sent))).toBe(true);
    },
  );
});

test.skipIf(lacksProgram('systemd-analyze'))('systemd finds nothing wrong with the unit', () => {
  const unit = packagePath('deploy', 'causeway.service');
  const { status, stderr } = spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' });
  expect([status, stderr.includes('causeway.service')]).toEqual([0, false]);
});
