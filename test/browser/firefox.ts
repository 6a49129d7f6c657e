import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'ws';
import { defer, tempDir } from '../support/cleanup.ts';
import { until } from '../support/until.ts';

const PREFERENCES = {
  // No name resolves, so the browser makes none of its own traffic.
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.websocket.delay-failed-reconnects': true,
};
const ENTER = '\uE007';

/** One tab of stock Firefox, which Playwright cannot drive, over WebDriver BiDi. */
export async function openInFirefox(url: string) {
  const profile = tempDir();
  const lines = Object.entries(PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${value});`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  const args = ['--headless', '--no-remote', '--profile', profile, '--remote-debugging-port', '0'];
  const child = spawn('firefox-esr', args, {
    env: { ...process.env, HOME: profile },
    stdio: ['ignore', 'ignore', 'pipe'],
    detached: true,
  });
  const exited = once(child, 'close');
  defer(() => (process.kill(-child.pid!, 'SIGKILL'), exited));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  const address = await until(
    'Firefox is listening',
    () => /listening on (ws:\S+)\n/.exec(log)?.[1],
  );

  const socket = new WebSocket(`${address}/session`).on('error', () => {});
  await once(socket, 'open');
  let lastId = 0;
  /** One command at a time, and no events are asked for, so the next message is its answer. */
  async function send(method: string, params: object) {
    socket.send(JSON.stringify({ id: ++lastId, method, params }));
    const { result, message } = JSON.parse(String((await once(socket, 'message'))[0]));
    if (!result || result.exceptionDetails)
      throw new Error(message ?? result.exceptionDetails.text);
    return result;
  }
  await send('session.new', { capabilities: {} });
  const { context } = await send('browsingContext.create', { type: 'tab' });
  await send('browsingContext.navigate', { context, url, wait: 'complete' });

  async function evaluate(code: string) {
    const expression = `JSON.stringify(${code}) ?? 'null'`;
    const params = { expression, target: { context }, awaitPromise: false };
    return JSON.parse((await send('script.evaluate', params)).result.value);
  }

  /** A line break is the Enter key. */
  async function type(selector: string, text: string) {
    const field = `document.querySelector(${JSON.stringify(selector)})`;
    await until(`there is ${selector}`, () => evaluate(`(${field}?.focus(), ${field} !== null)`));
    const actions = [...text.replaceAll('\n', ENTER)].flatMap((value) => [
      { type: 'keyDown', value },
      { type: 'keyUp', value },
    ]);
    await send('input.performActions', {
      context,
      actions: [{ type: 'key', id: 'keys', actions }],
    });
  }
  return { evaluate, type };
}
