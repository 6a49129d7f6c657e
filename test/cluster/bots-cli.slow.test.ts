import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../server/package-root.ts';
import { addBot, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { defer, tempDir } from '../support/cleanup.ts';
import { outputOf, runCli } from '../support/cli.ts';
import { startTestServer } from '../support/servers.ts';
import { openSlackSocket } from '../support/slack.ts';
import { until } from '../support/until.ts';
import { acme } from './slack-export/acme.ts';
import { writeZip } from './slack-export/write-export.ts';

test('bot add sets commands and events on a stopped replica, and a refusal makes nothing', async () => {
  const stopped = await startTestServer();
  await stopped.stop();
  const add = (...args: string[]) => runCli(['bot', 'add', ...args, '--data', stopped.dataDir]);
  const flags = [
    '--command',
    '/ack',
    '--command',
    '/Page Wake someone',
    '--events',
    'app_mention, message.im',
  ];
  expect((await add('pager', ...flags)).stdout).toMatch(/^cw_bot_\w+\n$/);
  expect((await add('other', '--command', '/ack')).stderr).toContain('/ack belongs to pager');
  expect((await add('other', '--command', '/etc/hosts')).stderr).toContain(
    '--command /etc/hosts: must be like',
  );
  expect((await add('other', '--events', 'mention')).stderr).toContain('app_mention');

  const { operator } = await stopped.restart();
  expect((await bodyOf(operator.get('/v1/bots/pager'))).bot).toMatchObject({
    commands: [{ command: '/ack' }, { command: '/page', description: 'Wake someone' }],
    events: ['app_mention', 'message.im'],
  });
  expect((await operator.get('/v1/bots/other')).status).toBe(404);
});

test('the bot of docs/bots.md asks, and replaces its question', async () => {
  const server = await startTestServer();
  const ann = await addPerson(server, 'ann');
  const token = await outputOf([
    'bot',
    'add',
    'deployer',
    '--command',
    '/deploy',
    '--data',
    server.dataDir,
  ]);
  const [, code] = /^## Commands, buttons and forms$[^]*?^```js\n([^]*?)^```/m.exec(
    readFileSync(packagePath('docs/bots.md'), 'utf8'),
  )!;
  const cwd = tempDir();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(packagePath('.'), join(cwd, 'node_modules/causeway-chat'));
  const env = { CAUSEWAY_URL: server.url, CAUSEWAY_TOKEN: token };
  const bot = spawn(process.execPath, ['--input-type=module', '--eval', code], {
    cwd,
    env,
    stdio: 'inherit',
  });
  defer(() => bot.kill());
  const { id: botId } = server.chat.accounts.find('deployer')!;
  await until('the bot connects', () => server.chat.botSockets.has(botId));

  const { message } = await bodyOf(
    ann.post('/v1/channels/general/commands', { command: '/deploy', text: 'api' }),
  );
  await bodyOf(ann.post(`/v1/messages/${message.id}/actions`, { actionId: 'go' }));
  expect(await ann.texts()).toEqual(['ann deployed api']);
});

test('an import reaches no bot', async () => {
  const server = await startTestServer();
  const bot = await addBot(server, 'listener');
  const slack = await openSlackSocket(bot);
  await outputOf(['import-slack', writeZip(acme()), '--data', server.dataDir]);
  expect(await bot.texts('engineering')).not.toEqual([]);
  await bot.say('afterwards');
  await expect.poll(slack.texts).toEqual(['afterwards']);
});
