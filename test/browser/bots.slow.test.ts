import { App, LogLevel } from '@slack/bolt';
import { App as App4 } from 'slack-bolt-4';
import { beforeAll, expect, it } from 'vitest';
import { type Account, addBot, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { defer } from '../support/cleanup.ts';
import { clientOf } from '../support/client.ts';
import { startHttpBot } from '../support/http-bot.ts';
import { startTestCluster, type TestServer } from '../support/servers.ts';
import { pointedAt } from '../support/slack.ts';

const plain = (text: string) => ({ type: 'plain_text', text });
const option = (value: string) => ({ text: plain(value), value });

/** A deploy bot as it would be written for Slack. */
function deployApp(app: App, command: string) {
  app.command(command, async ({ ack, respond, command: { text } }) => {
    await ack(`Looking up *${text}*`);
    const button = {
      type: 'button',
      action_id: 'go',
      style: 'primary',
      text: plain('Deploy'),
      value: text,
    };
    await respond({
      response_type: 'in_channel',
      text: 'Deploy?',
      blocks: [
        { type: 'section', text: { type: 'mrkdwn', text: `Ship *${text}*?` } },
        { type: 'actions', elements: [button] },
      ],
    });
  });
  app.action('go', async ({ ack, body, action, client }) => {
    await ack();
    const input = (label: string, element: object) => {
      return {
        type: 'input',
        block_id: label,
        label: plain(label),
        element: { action_id: 'it', ...element },
      };
    };
    const { response_url, channel } = body;
    await client.views.open({
      trigger_id: body.trigger_id,
      view: {
        type: 'modal',
        callback_id: 'details',
        private_metadata: JSON.stringify({ response_url, channel_id: channel.id }),
        title: plain(`Deploy ${action.value}`),
        submit: plain('Start'),
        blocks: [
          input('Reason', { type: 'plain_text_input' }),
          input('Target', {
            type: 'static_select',
            options: ['staging', 'production'].map(option),
          }),
        ],
      },
    });
  });
  app.view('details', async ({ ack, view, body, client }) => {
    const { Reason, Target } = view.state.values;
    if (Reason.it.value.length < 5)
      return ack({ response_action: 'errors', errors: { Reason: 'Say more' } });
    await ack();
    const { response_url, channel_id } = JSON.parse(view.private_metadata);
    const text = `<@${body.user.id}> shipped to ${Target.it.selected_option.value}: ${Reason.it.value}`;
    await fetch(response_url, {
      method: 'POST',
      body: JSON.stringify({ replace_original: true, text }),
    });
    await client.files.uploadV2({ channel_id, filename: 'deploy.log', content: 'All good' });
  });
}

describeInBrowser('bots in the page', (openPage) => {
  let a: TestServer, c: TestServer, ann: Account, ben: Account;
  beforeAll(async () => {
    [a, , c] = await startTestCluster(3, { botHosts: ['127.0.0.1'] });
    [ann, ben] = [await addPerson(a, 'ann', { admin: true }), await addPerson(a, 'ben')];
  });

  it.each([
    ['bolt5', App],
    ['bolt4', App4 as unknown as typeof App],
  ])(
    '%s, two links away, takes a command, asks, opens a modal, replaces its message and uploads',
    async (name, Bolt) => {
      const commands = [{ command: `/${name}`, description: 'Ship a service' }];
      const { token } = await bodyOf(a.operator.post('/v1/bots', { name, commands }));
      const app = new Bolt({
        token,
        appToken: token,
        socketMode: true,
        clientOptions: pointedAt(c),
        logLevel: LogLevel.ERROR,
      });
      deployApp(app, `/${name}`);
      await app.start();
      defer(() => app.stop());
      const [chat, bystander] = [await openChat(openPage, ann), await openChat(openPage, ben)];
      const { page } = chat;

      await chat.composer.pressSequentially(`/${name}`);
      await page.getByRole('option', { name: 'Ship a service' }).waitFor();
      await page.keyboard.press('Tab');
      await page.keyboard.type('api\n');
      await page.locator('.ephemeral', { hasText: 'Looking up api' }).waitFor();
      await bystander.button('Deploy').waitFor();
      expect(await bystander.page.getByText('Looking up').count()).toBe(0);

      await chat.button('Deploy').press('Space');
      const dialog = page.getByRole('dialog', { name: 'Deploy api' });
      await dialog.waitFor();
      await page.keyboard.type('hm');
      await chat.field('Target').selectOption('production');
      await chat.button('Start').click();
      await dialog.getByText('Say more').waitFor();
      expect(await accessibilityFaults(page)).toEqual([]);
      await chat.field('Reason').fill(`fixes ${name}`);
      await page.keyboard.press('Enter');
      await dialog.waitFor({ state: 'detached' });

      await bystander.row(`shipped to production: fixes ${name}`).waitFor();
      expect(await bystander.button('Deploy').count()).toBe(0);
      await expect
        .poll(async () => (await ben.history()).at(-1))
        .toMatchObject({ author: { name }, files: [{ name: 'deploy.log' }] });
      await chat.row('deploy.log').last().waitFor();
      expect(await ann.texts()).not.toContain(`/${name} api`);
    },
  );

  it('does not post an unknown command by accident, and posts a path', async () => {
    const chat = await openChat(openPage, ann);
    await chat.say('/tmp is full');
    await chat.page.getByText('There is no command /tmp').waitFor();
    expect(await chat.composer.inputValue()).toBe('/tmp is full');
    expect(await ann.texts()).not.toContain('/tmp is full');
    await chat.button('Send as a message').click();
    expect(await chat.composer.inputValue()).toBe('');
    await chat.say('/etc/hosts is wrong');
    await expect
      .poll(async () => (await ann.texts()).slice(-2))
      .toEqual(['/tmp is full', '/etc/hosts is wrong']);
  });

  it('gives a failed command back after its channel was left, but never over a draft', async () => {
    // Playwright does not promise to intercept the requests of a page that a worker controls.
    const chat = await openChat(openPage, ann, { serviceWorkers: 'block' });
    const held = [];
    await chat.page.route('**/v1/channels/*/commands', (route) => void held.push(route));
    for (const [command, draft] of [
      ['/first', ''],
      ['/second', 'half a thought'],
    ]) {
      await chat.say(command);
      await expect.poll(() => held.length).toBe(1);
      await chat.composer.fill(draft);
      await chat.place('Inbox').click();
      await chat.composer.waitFor({ state: 'detached' });
      await held.pop().continue();
      await chat.page.getByText(`There is no command ${command}`).waitFor();
      await chat.place('general').click();
      expect(await chat.composer.inputValue()).toBe(draft || command);
    }
  });

  it('picks by keyboard only on Enter, confirms, and says when the bot is away', async () => {
    const bot = clientOf((await addBot(a, 'pager')).at(c));
    const heard = [];
    const serving = bot.bots.serve(
      ({ control, picks }) => void heard.push([control.actionId, picks[0].value]),
    );
    await serving.ready;
    const options = ['Ann', 'Ben', 'Cy'].map((label) => ({ label, value: label }));
    const confirm = { title: 'Wake them?', text: 'It is late.', yes: 'Wake' };
    const controls = [
      { actionId: 'who', label: 'Whom', options },
      { actionId: 'page', label: 'Page', style: 'danger', confirm },
    ];
    await bot.post('general', 'Page someone', { controls });
    const chat = await openChat(openPage, ann);
    const { page } = chat;

    await chat.field('Whom').focus();
    for (const key of ['ArrowDown', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
    await expect.poll(() => heard).toEqual([['who', 'Ben']]);
    await expect.poll(() => chat.button('Page').getAttribute('aria-disabled')).toBe('false');
    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    await chat.button('Wake').press('Space');
    await expect.poll(() => heard.slice(1)).toEqual([['page', 'Ben']]);
    expect(await accessibilityFaults(page)).toEqual([]);

    serving.close();
    await chat.field('Whom').selectOption('Cy');
    await page.getByRole('alert').getByText('@pager is not connected').waitFor();
    expect(await chat.field('Whom').inputValue()).toBe('Ben');
  });

  it("lets an admin set a bot's commands and events", async () => {
    await addBot(a, 'oncall');
    const chat = await openChat(openPage, ann);
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Bots').click();
    await chat.button('Set up oncall').click();
    await chat.field('Slash commands').fill('/who Who is on call\n\n/ack');
    await chat.field('Hears every event').uncheck();
    await chat.field('app_mention').check();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Save').click();
    await chat.page.getByText('/ack /who').waitFor();
    expect((await bodyOf(ben.get('/v1/bots/oncall'))).bot).toMatchObject({
      commands: [{ command: '/ack' }, { command: '/who', description: 'Who is on call' }],
      events: ['app_mention'],
    });
  });

  it('an admin gives a bot a request URL, and sees its last error', async () => {
    const app = await startHttpBot(() => ({ status: 500 }));
    await addBot(a, 'hooked');
    const chat = await openChat(openPage, ann);
    await chat.openFromAccountMenu('Manage workspace');
    await chat.button('Bots').click();
    await chat.button('Set up hooked').click();
    await chat.button('Show signing secret').click();
    expect(await chat.field('Signing secret').inputValue()).toMatch(/^[\da-f]{32}$/);
    await chat.field('Request URL').fill(`${a.url}/v1/nowhere`);
    await chat.button('Save').click();
    await chat.page.getByText(/The URL is not verified.*status 4/).waitFor();
    await chat.field('Request URL').fill(app.url);
    await chat.button('Save').click();
    await chat.field('Request URL').waitFor({ state: 'detached' });

    await ben.say('Anyone there?');
    await expect
      .poll(async () => (await bodyOf(ann.get('/v1/bots/hooked'))).bot.lastError)
      .toBeDefined();
    await chat.button('Set up hooked').click();
    await chat.page.getByText(/Last error.*status 500/).waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
  });
});
