import { expect, it } from 'vitest';
import { addBot, addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { clientOf } from '../support/client.ts';
import { connectAgent } from '../support/mcp.ts';
import { startTestCluster } from '../support/servers.ts';

describeInBrowser('agents', (openPage) => {
  it("shows an answer as it grows, stops it, and gives a person's agent a token", async () => {
    const [a, b] = await startTestCluster(2);
    const ann = await addPerson(b, 'ann');
    const bot = clientOf(await addBot(a, 'oracle'));
    const chat = await openChat(openPage, ann);
    const { page, thread } = chat;
    const question = await clientOf(ann).post('general', 'Why is the build red?');
    await bot.answers.setStatus(question.id, { note: 'is thinking…', title: 'The red build' });
    await page.getByText('oracle is thinking…').waitFor();

    const answer = await bot.answers.start('general', { replyTo: question.id });
    const steps = [
      { id: 'log', title: 'Read the log', status: 'complete', details: '412 tests, 1 failure' },
      { id: 'diff', title: 'Compare <b>commits</b>', status: 'in_progress' },
    ];
    answer.append({ text: 'A test of **clocks** fails. ', steps });
    await page.getByRole('link', { name: /1 reply/ }).click();
    await thread.getByText('A test of clocks fails.').waitFor();
    await page.reload();
    await thread.getByText('Compare <b>commits</b>').waitFor();
    answer.append(`${'It assumes that time runs forward.\n\n'.repeat(20)}So far`);
    await thread.getByText('So far').waitFor();
    await expect
      .poll(async () => (await chat.button('Stop').boundingBox()).y)
      .toBeLessThan(page.viewportSize().height);
    expect(await accessibilityFaults(page)).toEqual([]);

    const phone = await openChat(openPage, ann, { viewport: { width: 375, height: 667 } });
    await phone.page.goto(page.url());
    await phone.thread.getByText('So far').waitFor();
    await phone.button('Stop').click();
    await thread.getByText('(stopped)').waitFor();
    await bot.answers.setStatus(question.id, {
      prompts: [{ title: 'Fix it', message: 'Please fix it' }],
    });
    await phone.button('Fix it').click();
    await thread.getByText('Please fix it').waitFor();

    await chat.openFromAccountMenu('Settings');
    expect(await chat.field('It may').inputValue()).toBe('read');
    await chat.field("Agent's name").fill('scribe');
    await chat.field('It may').selectOption('write');
    await chat.button('Make token').click();
    const token = await chat.field("Agent's token").inputValue();
    const agent = await connectAgent({ url: a.url, token });
    await agent.call('post', { channel: 'general', text: 'Noted' });
    await chat.row('Noted').getByText('AGENT · scribe').waitFor();
    await chat.button('Revoke: scribe').click();
    await chat.button('Revoke').click();
    await expect.poll(() => agent.call('list_channels').catch(() => 'refused')).toBe('refused');
  });
});
