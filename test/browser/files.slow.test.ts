import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, it } from 'vitest';
import { systemClock } from '../../server/runtime/system.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { digestOf, MIB, noise, picture, share, wholeOnDisk } from '../cluster/files/support.ts';
import { addPerson } from '../support/accounts.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { type ChatPage, openChat } from '../support/chat-page.ts';
import { expectLinked } from '../support/converged.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';

const given = (name, buffer) => ({ name, buffer, mimeType: 'application/octet-stream' });
const pick = ({ page }: ChatPage, ...files) => page.setInputFiles('input[type=file]', files);
const widthsOf = ({ page }: ChatPage, selector = 'article img') =>
  page.locator(selector).evaluateAll((images) => images.map((image) => image.naturalWidth));

/** Silence, at 8,000 samples a second. */
function wave(seconds: number) {
  const bytes = Buffer.alloc(44 + 8000 * seconds, 128);
  bytes.write(
    'RIFF----WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0\x01\0\x08\0data',
    'latin1',
  );
  bytes.writeUInt32LE(bytes.length - 8, 4);
  bytes.writeUInt32LE(bytes.length - 44, 40);
  return bytes;
}

describeInBrowser('files in the chat', (openPage) => {
  it('are pasted, dropped and picked, then shown, played, listed and saved', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann');
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    const turned = await picture(600, 300).withMetadata({ orientation: 6 }).jpeg().toBuffer();
    await chat.handOver(chat.composer, 'paste', 'turned.jpg', turned);
    await chat.handOver(
      page.locator('.scroller'),
      'drop',
      'wide.png',
      await picture(1200).png().toBuffer(),
    );
    await pick(chat, given('报告.bin', noise(MIB)), given('song.wav', wave(600)));
    await chat
      .button(/^Remove /)
      .nth(3)
      .waitFor();
    await page.reload();
    await chat.composer.press('Enter');

    await expect.poll(() => widthsOf(chat)).toEqual([300, 960]);
    const audio = page.locator('audio');
    await expect.poll(() => audio.evaluate((it) => it.duration)).toBe(600);
    await audio.evaluate((it) => void (it.currentTime = 550));
    await expect.poll(() => audio.evaluate((it) => !it.seeking && it.currentTime)).toBe(550);
    const [saved] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: '报告.bin' }).click(),
    ]);
    expect(saved.suggestedFilename()).toBe('报告.bin');
    expect(digestOf(readFileSync(await saved.path()))).toBe(digestOf(noise(MIB)));
    expect(await accessibilityFaults(page)).toEqual([]);

    await chat.button('View turned.jpg').click();
    await page.keyboard.press('ArrowRight');
    await expect.poll(() => widthsOf(chat, '.viewer img')).toEqual([1200]);
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.keyboard.press('Escape');

    await chat.button('Files').click();
    await expect.poll(() => page.locator('.file-list li').count()).toBe(4);
    await ann.delete(`/v1/messages/${(await ann.history())[0].id}`);
    await page.getByText('No files yet').waitFor();
  });

  it('can be refused, retried and cancelled, and are sent when the upload is done', async () => {
    const server = await startTestServer({ maxFileBytes: 2 * MIB });
    const ann = await addPerson(server, 'ann');
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await pick(chat, given('large', noise(3 * MIB)));
    await page.getByText('A file may be at most 2 MiB.').waitFor();
    expect(await chat.button('Send').isDisabled()).toBe(true);
    await chat.button('Remove large').click();

    const held = [];
    await page.route(/\/v1\/files\?/, (route) => void held.push(route));
    await pick(chat, given('slow', noise(100)), given('mistake', noise(200)));
    await expect.poll(() => held.length).toBe(2);
    await chat.button('Cancel mistake').click();
    await held.find((route) => route.request().url().endsWith('slow')).abort();
    await chat.button('Retry slow').click();
    await expect.poll(() => held.length).toBe(3);
    await chat.say('Here it is');
    expect(await chat.pending()).toEqual(['Here it is']);
    await held[2].continue();
    await expect
      .poll(() => ann.history())
      .toMatchObject([{ text: 'Here it is', files: [{ name: 'slow' }] }]);
    expect([held.length, wholeOnDisk(server).length]).toEqual([3, 1]);
  });

  it('are attached to a reply with no connection, and go when it is back', async () => {
    const server = await startTestServer();
    const network = await startProxy(server);
    const ann = await addPerson(server, 'ann');
    const { id } = await ann.say('question');
    const chat = await openChat(openPage, ann.at(network));
    await chat.act('question', 'Reply in thread');
    const reply = chat.thread.getByRole('textbox');
    await reply.waitFor();
    network.cut();
    await chat.handOver(reply, 'drop', 'answer.bin', noise(100));
    await chat.thread.getByText('Waiting for a connection').waitFor();
    await reply.press('Enter');
    await chat.thread.locator('[data-pending]', { hasText: 'answer.bin' }).waitFor();
    network.heal();
    await chat.thread.getByRole('link', { name: 'answer.bin' }).waitFor();
    expect((await ann.history())[1]).toMatchObject({ thread: id, files: [{ bytes: 100 }] });
  });

  it('keep their place until their bytes come, and load days later from another replica', async () => {
    const faults = { holdsBytes: true, aheadMs: 0 };
    const clock = { ...systemClock, wallMs: () => Date.now() + faults.aheadMs };
    const a = await startTestServer({ name: 'a', discover: true }, { clock });
    const wrapLink = (link, attach) => {
      const { received, closed } = attach(link);
      const passes = (frame) => typeof frame === 'string' || !faults.holdsBytes;
      return { closed, received: (frame) => passes(frame) && received(frame) };
    };
    const b = await startTestServer(
      { name: 'b', discover: true, peers: [a.address] },
      { clock, wrapLink },
    );
    await expectLinked(b, 1);
    const ann = await addPerson(a, 'ann');
    const chat = await openChat(openPage, ann.at(b));
    await share(ann, 'late.png', await picture(1200, 800).png().toBuffer());
    await share(ann, 'late.bin', noise(100));
    await ann.say('below');
    await expect
      .poll(() => chat.page.getByText('Has not reached this replica yet').count())
      .toBe(2);
    const heightOf = () => chat.page.locator('.rows').evaluate((rows) => rows.offsetHeight);
    await chat.row('below').waitFor();
    const height = await heightOf();

    faults.holdsBytes = false;
    await expect.poll(() => widthsOf(chat)).toEqual([960]);
    await chat.page.getByRole('link', { name: 'late.bin' }).waitFor();
    expect(await heightOf()).toBe(height);

    faults.aheadMs = 3 * LIMITS.fileUrlLifetimeMs;
    await b.stop();
    await chat.button(/^Replica: a/).waitFor();
    await chat.button('View late.png').click();
    await expect.poll(() => widthsOf(chat, '.viewer img')).toEqual([1200]);
  });

  it('show a thumbnail across a metered link, and fetch the picture only when asked', async () => {
    const shore = await startTestServer();
    const ann = await addPerson(shore, 'ann');
    const ship = await startTestServer({ meteredPeers: [shore.address] });
    await expectLinked(ship, 1);
    const chat = await openChat(openPage, ann.at(ship));
    const raw = { width: 240, height: 160, channels: 3 };
    const photo = sharp(noise(240 * 160 * 3), { raw }).resize(1200);
    await share(ann, 'deck.jpg', await photo.jpeg().toBuffer());
    await expect.poll(() => widthsOf(chat)).toHaveLength(1);
    await chat.button('View deck.jpg').click();
    await expect.poll(() => widthsOf(chat, '.viewer img')).toHaveLength(1);
    expect(wholeOnDisk(ship)).toHaveLength(1);
    await chat.page
      .locator('.viewer')
      .getByRole('button', { name: /^Fetch \d/ })
      .click();
    await expect.poll(() => widthsOf(chat, '.viewer img')).toEqual([1200]);
    await chat.page.keyboard.press('Escape');
    await expect.poll(() => widthsOf(chat)).toEqual([960]);
    expect(await chat.page.locator('.fetch-offer').count()).toBe(0);
  });
});
