import { expect, it } from 'vitest';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { startTestServer } from '../support/servers.ts';
import { LOOPBACK, movingPicture, picture, startSite } from '../support/web-site.ts';

const PHONE = { viewport: { width: 390, height: 760 }, isMobile: true };

describeInBrowser('emoji and links in the chat', (openPage) => {
  it('a custom emoji is added, used everywhere, and removed', async () => {
    const server = await startTestServer();
    const [ann, bob] = [
      await addPerson(server, 'ann', { admin: true }),
      await addPerson(server, 'bob'),
    ];
    const chat = await openChat(openPage, bob, { reducedMotion: 'no-preference' });
    const phone = await openChat(openPage, ann, PHONE);
    await chat.openFromAccountMenu('Custom emoji');
    for (const [name, mimeType, buffer] of [
      ['Party Otter.gif', 'image/gif', await movingPicture()],
      ['photo.png', 'image/png', await picture(3000, 2000)],
    ] as const) {
      await chat.field('Picture').setInputFiles({ name, mimeType, buffer });
      await chat.button('Add emoji').click();
      await chat.button(name.endsWith('gif') ? 'Remove :party-otter:' : 'Remove :photo:').waitFor();
    }
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Close').click();

    await chat.composer.pressSequentially('Shipped :party-o');
    await chat.page.getByRole('option', { name: /party-otter/ }).click();
    await chat.composer.press('Enter');
    await chat.act('Shipped', 'Add reaction');
    await chat.button('photo').locator('img').click();
    await phone.row('Shipped').locator('.prose img[alt=":party-otter:"]').waitFor();
    await phone.row('Shipped').locator('.chip img[alt=":photo:"]').waitFor();
    // The whole GIF takes the place of its still.
    await expect
      .poll(
        () =>
          chat.page.evaluate(
            () =>
              performance
                .getEntriesByType('resource')
                .filter(({ name }) => name.includes('/bytes?')).length,
          ),
        { timeout: 20_000 },
      )
      .toBe(1);
    await bodyOf(bob.patch('/v1/me', { status: ':photo: Away :tada:' }));
    await phone.button('bob').click();
    await phone.page.locator('.person-status', { hasText: 'Away 🎉' }).locator('img').waitFor();
    await phone.page.keyboard.press('Escape');

    await phone.page.locator('.composer').getByRole('button', { name: /emoji/i }).click();
    await phone.button('Add a custom emoji').click();
    await phone.button('Remove :party-otter:').click();
    await phone.button('Remove').click();
    await chat.row('Shipped :party-otter:').waitFor();
  });

  it('a message that is forwarded or quoted shows to those who may read it', async () => {
    const server = await startTestServer();
    const [ann, bob] = [await addPerson(server, 'ann'), await addPerson(server, 'bob')];
    await bodyOf(ann.post('/v1/channels', { name: 'board', private: true }));
    const plan = await ann.say('The **plan** is to wait', { channel: 'board' });
    const chat = await openChat(openPage, ann);
    const phone = await openChat(openPage, bob, PHONE);
    const [anns, bobs] = [chat, phone].map(({ page }) =>
      page.getByRole('group', { name: 'Linked message' }),
    );
    await chat.place('board').click();
    await chat.act('is to wait', 'More actions');
    await chat.choose('Forward');
    await chat.field('To').selectOption({ label: '#general' });
    await chat.field('Comment (optional)').fill('Worth a look');
    await chat.button('Forward').click();
    await chat.place('general').click();
    await anns.getByText('The plan is to wait').waitFor();

    await bob.say('Lunch at one?');
    await chat.act('Lunch at one?', 'More actions');
    await chat.choose('Quote');
    await chat.page.keyboard.type('Yes');
    await chat.page.keyboard.press('Enter');
    await phone.row('Yes').getByText('Lunch at one?').waitFor();
    expect(await phone.page.locator('body').textContent()).not.toContain('is to wait');

    await bodyOf(ann.put('/v1/channels/board/members/bob'));
    await bodyOf(ann.patch(`/v1/messages/${plan.id}`, { text: 'Go now' }));
    for (const cards of [anns, bobs]) await cards.getByText('Go now').waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await bodyOf(ann.delete('/v1/channels/board/members/bob'));
    await bobs.getByText('Go now').waitFor({ state: 'detached' });
    await bodyOf(ann.delete(`/v1/messages/${plan.id}`));
    await anns.getByText('Go now').waitFor({ state: 'detached' });
  });

  it('a page gets a preview that no browser fetches, and its author removes it', async () => {
    const site = await startSite(
      {
        '/tides': `<title>Tide tables &lt;b&gt;</title><meta property="og:image" content="/sea.png">
        <meta name="description" content="${'High and low water for the week. '.repeat(20)}">`,
        '/sea.png': await picture(1200, 630),
      },
      '127.0.0.1',
    );
    const config = { linkPreviews: true, previewHosts: [`127.0.0.1:${site.port}`] };
    const server = await startTestServer(config, { network: LOOPBACK });
    const chat = await openChat(openPage, await addPerson(server, 'ann'));
    const phone = await openChat(openPage, await addPerson(server, 'bob'), PHONE);
    await chat.say(`Cross before noon: ${site.url}/tides`);
    const card = phone.page.getByRole('group', { name: 'Link preview' });
    await card.getByRole('link', { name: 'Tide tables <b>' }).waitFor();
    await card.locator('img').waitFor();
    expect(await accessibilityFaults(phone.page)).toEqual([]);
    expect(await phone.button('Remove preview').count()).toBe(0);
    await chat.button('Remove preview').click();
    await card.waitFor({ state: 'detached' });
    expect(site.asked).toEqual(['/tides', '/sea.png']);
  });
});
