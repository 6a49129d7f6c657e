import { expect, it } from 'vitest';
import { type Account, addPerson } from '../support/accounts.ts';
import { describeInBrowser } from '../support/browser.ts';
import { openChat, sayMany, startPair } from '../support/chat-page.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { startProcess } from '../support/processes.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';

const unreadOf = (account: Account) => async () => (await account.get('/v1/unread')).body.unread;

async function startTeam() {
  const { a, b, link } = await startPair();
  const [ann, ben] = [await addPerson(a, 'ann'), await addPerson(a, 'ben')];
  await expectConverged(a, b);
  return { a, b, link, ann, ben };
}

describeInBrowser('the chat when things break', (openPage) => {
  it('announces a message that arrives behind 200 read ones, and keeps it unread until seen', async () => {
    const { a, b, link, ann, ben } = await startTeam();
    link.cut();
    const late = await ben.at(b).say('From the far side');
    await sayMany(a, ben, 'note', 200);
    const chat = await openChat(openPage, ann);
    await chat.button('200 unread messages').waitFor();
    await chat.button('Dismiss').click();
    await expect.poll(unreadOf(ann)).toEqual([]);

    link.heal();
    await chat.button('1 message arrived late').waitFor();
    for (const account of [ann, ann.at(b)]) {
      await expect.poll(unreadOf(account)).toMatchObject([{ count: 1, first: late.id }]);
    }
    expect(await chat.texts()).not.toContain(late.text);

    await chat.page.reload();
    await chat.button('1 message arrived late').click();
    await chat.page.getByText('Written without sight of each other').waitFor();
    expect((await chat.texts()).slice(0, 2)).toEqual([late.text, 'note 1']);
    await chat.button('Jump to latest').click();
    await expect.poll(unreadOf(ann.at(b))).toEqual([]);
    await expect.poll(() => chat.page.title()).toBe('#general · Causeway');
  });

  it('opens on late messages from several replicas, and leads to each before marking any', async () => {
    const { a, b, link, ann, ben } = await startTeam();
    const c = await startTestServer({ name: 'c', peers: [link.address] });
    const root = await ben.say('root');
    await expectConverged(a, b, c);
    link.cut();
    const one = await ben.at(b).say('late one');
    await sayMany(a, ben, 'early', 60);
    const two = await ben.at(c).say('late two', { replyTo: root.id });
    await sayMany(a, ben, 'middle', 60);
    const three = await ben.at(b).say('late three');
    await sayMany(a, ben, 'recent', 110);
    await ann.put('/v1/channels/general/read', {});
    const fresh = await ben.say('fresh');
    link.heal();
    await expectConverged(a, b, c);
    const late = [{ id: one.id }, { id: two.id, thread: root.id }, { id: three.id }];
    const unread = [{ count: 4, first: one.id, late, firstAfterLate: fresh.id }];
    expect(await unreadOf(ann.at(b))()).toMatchObject(unread);

    const chat = await openChat(openPage, ann);
    await chat.button('3 messages arrived late').click();
    await chat.button('2 messages arrived late').click();
    await chat.thread.getByText('late two').waitFor();
    await chat.button('Jump to latest').click();
    await chat.row('fresh').waitFor();
    expect(await unreadOf(ann)()).toMatchObject(unread);
    await chat.button('1 message arrived late').click();
    await chat.row('late three').getByText('Arrived late').waitFor();
    await chat.button('Jump to latest').click();
    await expect.poll(unreadOf(ann)).toEqual([]);
  });

  it('moves nothing on screen for a late message, a new one, or an edit above', async () => {
    const { a, b, link, ann, ben } = await startTeam();
    const first = await ben.say('first');
    link.cut();
    await ben.at(b).say('late\n\nand\n\ntall');
    await sayMany(a, ben, 'note', 38);
    const [reading, following] = await Promise.all([
      openChat(openPage, ann),
      openChat(openPage, ann),
    ]);
    // As in Safari, which does not anchor a scroll by itself.
    await reading.page.evaluate(
      `document.querySelector('.scroller').style.overflowAnchor = 'none'`,
    );
    await reading.scrollBy(-200);
    const tops = () => Promise.all([reading.topOf('note 25'), following.topOf('note 25')]);
    const before = await tops();

    link.heal();
    await ben.patch(`/v1/messages/${first.id}`, { text: 'first\n\nand now longer' });
    for (const chat of [reading, following]) {
      await chat.row('tall').waitFor();
      await chat.row('now longer').waitFor();
    }
    (await tops()).forEach((top, index) => expect(Math.abs(top! - before[index]!)).toBeLessThan(1));

    await ben.say('newest');
    await reading.row('newest').waitFor();
    expect(Math.abs((await reading.topOf('note 25'))! - before[0]!)).toBeLessThan(1);
    await expect.poll(() => following.topOf('note 25')).toBeLessThan(before[1]!);
  });

  it('moves to another replica when its own is killed, while the person goes on typing', async () => {
    const b = await startTestServer({ name: 'b' });
    const a = await startProcess({ name: 'a', peers: [b.address] });
    await expectLinked(a, 1);
    const [ann, ben] = [await addPerson(b, 'ann'), await addPerson(b, 'ben')];
    const chat = await openChat(openPage, ann.at(a));
    const { keyboard } = chat.page;
    await chat.button('Replica: a · 1 link').waitFor();
    await keyboard.type('one\ntw');
    await chat.row('one').waitFor();
    await expect.poll(() => ben.texts()).toEqual(['one']);

    await Promise.all([a.kill(), keyboard.type('o')]);
    await keyboard.type('\nthree\nfour\nfi');
    await expect.poll(() => ben.texts()).toEqual(['one', 'two', 'three', 'four']);
    await ben.say('still here');
    await chat.button(/^Replica: b/).waitFor();
    await keyboard.type('ve\n');
    await expect.poll(chat.texts).toEqual(['one', 'two', 'three', 'four', 'still here', 'five']);
    expect(await chat.pending()).toEqual([]);
  });

  it('keeps pending posts across a reload, and equals a fresh load after an outage', async () => {
    const { a, b, ann, ben } = await startTeam();
    const [edited, deleted] = [await ben.say('typo'), await ben.say('regret')];
    await ben.put(`/v1/messages/${edited.id}/reactions/🚀`);
    const chat = await openChat(openPage, ann);
    const { page } = chat;
    await page.route('**/v1/channels/*/messages', (route) => route.abort());
    // As to a released replica, so that its posts go by HTTP.
    await page.addInitScript(() => {
      const { send } = WebSocket.prototype;
      WebSocket.prototype.send = function (frame) {
        send.call(this, String(frame).replace('"requests":true', '"requests":false'));
      };
    });
    await page.reload();
    for (const text of ['1', '2', '3']) await chat.say(text);
    expect(await chat.pending()).toEqual(['1', '2', '3']);
    await page.reload();
    await expect.poll(chat.pending).toEqual(['1', '2', '3']);
    await page.unrouteAll();
    await chat.say('4');
    await expect.poll(() => ann.texts()).toEqual(['typo', 'regret', '1', '2', '3', '4']);

    await b.stop();
    await a.stop();
    await page.getByText('Reconnecting').waitFor();
    await chat.button('🚀 1').click();
    await page.getByText('Your reaction is waiting for a replica').waitFor();
    // On another port, where the page cannot find it.
    const hidden = await a.restart({ port: 0 });
    await ben.at(hidden).patch(`/v1/messages/${edited.id}`, { text: 'fixed' });
    await ben.at(hidden).delete(`/v1/messages/${deleted.id}`);
    await ben.at(hidden).say('missed');
    await hidden.restart({ port: a.port });
    const expected = ['fixed(edited)', 'This message was deleted.', '1', '2', '3', '4', 'missed'];
    await expect.poll(chat.texts).toEqual(expected);
    await chat.button('🚀 2').waitFor();
    await page.reload();
    await expect.poll(chat.texts).toEqual(expected);
  });

  it('keeps a post written into a channel that cannot load, and says when it is refused', async () => {
    const server = await startTestServer();
    const ann = await addPerson(server, 'ann', { admin: true });
    await ann.post('/v1/channels', { name: 'plans' });
    const network = await startProxy(server);
    const chat = await openChat(openPage, ann.at(network));
    network.cut();
    await chat.place('plans').click();
    await chat.field('Message #plans').waitFor();
    await chat.say('Too late');
    expect(await chat.pending()).toEqual(['Too late']);
    await chat.place('general').click();

    await ann.patch('/v1/channels/plans', { archived: true });
    network.heal();
    await chat.page.getByText(/Not sent: “Too late” .*archived/).waitFor();
    await chat.page.getByRole('link', { name: 'Show' }).click();
    await chat.button('Retry').waitFor();
    await ann.patch('/v1/channels/plans', { archived: false });
    await chat.button('Retry').click();
    await expect.poll(chat.texts).toEqual(['Too late']);

    await ann.delete('/v1/sessions/current');
    await chat.button('Sign in').waitFor();
  });

  it('offers to send anyway when what was seen has died with its replica', async () => {
    const { a, b, link, ann, ben } = await startTeam();
    const chat = await openChat(openPage, ann);
    await chat.button('Replica: a · 1 link').waitFor();
    link.cut();
    await chat.button('Replica: a · cut off').waitFor();
    await ben.say('Do we have a quiz on Mon?');
    await chat.row('quiz').waitFor();
    await a.stop();
    await chat.say('No');

    await chat.button('Send anyway').waitFor();
    expect(await ann.at(b).texts()).toEqual([]);
    await chat.button('Send anyway').click();
    await expect.poll(chat.texts).toEqual(['No']);

    await a.restart();
    link.heal();
    await expect.poll(chat.texts).toEqual(['Do we have a quiz on Mon?', 'No']);
  });
});
