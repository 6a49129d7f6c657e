import { expect, it } from 'vitest';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { accessibilityFaults, describeInBrowser } from '../support/browser.ts';
import { openChat } from '../support/chat-page.ts';
import { startPushService } from '../support/push-service.ts';
import { startTestServer } from '../support/servers.ts';

/** Chromium would subscribe with Google, so this stands in for that one step. It outlives a reload. */
const pushManagerFor = (subscriptions: object[]) => `{
  const all = ${JSON.stringify(subscriptions)};
  const read = () => {
    const { index, key } = JSON.parse(localStorage.fake ?? '{}');
    return key ? {
      endpoint: all[index].endpoint,
      options: { applicationServerKey: new Uint8Array(key).buffer },
      toJSON: () => all[index],
      unsubscribe: async () => void (localStorage.fake = JSON.stringify({ index })),
    } : null;
  };
  PushManager.prototype.getSubscription = async () => read();
  PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
    const { index = -1 } = JSON.parse(localStorage.fake ?? '{}');
    localStorage.fake = JSON.stringify({ index: index + 1, key: [...applicationServerKey] });
    return read();
  };
}`;

async function start(openPage) {
  const service = await startPushService();
  const server = await startTestServer({ pushHosts: [service.host] }, { network: service.network });
  const [ann, bob] = [await addPerson(server, 'ann'), await addPerson(server, 'bob')];
  const devices = [service.addDevice(), service.addDevice()];
  const chat = await openChat(openPage, bob, { permissions: ['notifications'] });
  const fake = pushManagerFor(devices.map(({ subscription }) => subscription));
  await chat.page.evaluate(`${fake}; undefined`);
  await chat.page.addInitScript(fake);
  await chat.openFromAccountMenu('Settings');
  await chat.field('Desktop notifications').click();
  await chat.button('Send a test notification').waitFor();
  const saved = async () => (await bodyOf(bob.get('/v1/push/subscriptions'))).subscriptions;
  return { server, ann, bob, devices, chat, saved };
}

describeInBrowser('push', (openPage) => {
  it('is tested, hidden, renewed and ended from Settings', async () => {
    const { devices, chat, saved } = await start(openPage);
    devices[0].answers.push([403]);
    await chat.button('Send a test notification').click();
    await chat.page.getByText(/A push last failed.*answered 403/).waitFor();
    expect(await accessibilityFaults(chat.page)).toEqual([]);
    await chat.button('Send a test notification').click();
    await chat.page.getByText('Sent. It should appear').waitFor();
    await chat.field('Hide message text').click();
    await expect.poll(saved).toMatchObject([{ hideText: true }]);

    await chat.page.evaluate(`localStorage.fake = JSON.stringify({ index: 0, key: [1, 2, 3] })`);
    await chat.page.reload();
    const { endpoint } = devices[1].subscription;
    await expect.poll(saved).toMatchObject([{ endpoint, hideText: true }]);
    await chat.openFromAccountMenu('Settings');
    await chat.field('Desktop notifications').click();
    await expect.poll(saved).toEqual([]);
  });

  it('comes once the page is closed, is shown by the worker, and leads to its message', async () => {
    const { server, ann, bob, devices, chat } = await start(openPage);
    const [phone] = devices;
    const context = chat.page.context();
    const [worker] = context.serviceWorkers();
    await chat.button('Close').click();
    await ann.say('@bob while here');
    await chat.row('while here').waitFor();

    await chat.page.goto('about:blank');
    await expect
      .poll(async () => {
        await ann.say('@bob *while away*');
        return phone.bodies()[0];
      })
      .toBe('@bob while away');
    const { payload } = phone.pushes[0];

    // As the browser does with what it has decrypted.
    const devtools = await context.newCDPSession(chat.page);
    const registered = new Promise<string>((resolve) =>
      devtools.on('ServiceWorker.workerRegistrationUpdated', ({ registrations }) => {
        if (registrations[0]) resolve(registrations[0].registrationId);
      }),
    );
    await devtools.send('ServiceWorker.enable');
    const push = {
      origin: server.url,
      registrationId: await registered,
      data: JSON.stringify(payload),
    };
    const shown = `registration.getNotifications().then((all) => all.map((it) => it.title + ': ' + it.body))`;
    // Now and then Chromium lists nothing after one delivery. Another has the same tag, so replaces it.
    const deliverUnlessShown = async () => {
      const all = await worker.evaluate<string[]>(shown);
      if (all.length === 0) await devtools.send('ServiceWorker.deliverPushMessage', push);
      return all;
    };
    await expect
      .poll(deliverUnlessShown, { interval: 500 })
      .toEqual(['ann in #general: @bob while away']);

    await chat.page.goto(bob.url);
    await chat.row('while here').waitFor();
    await worker.evaluate(`registration.getNotifications().then(([notification]) =>
      void dispatchEvent(new NotificationEvent('notificationclick', { notification })))`);
    await chat.page.locator('[data-sought]', { hasText: 'while away' }).waitFor();
    expect(chat.page.url()).toContain(payload.link);
  });

  it('is taken back with its message, and ends with a sign-out that no replica hears', async () => {
    const { ann, chat } = await start(openPage);
    const [worker] = chat.page.context().serviceWorkers();
    const shown = () =>
      worker.evaluate(`registration.getNotifications().then((all) => all.map((it) => it.tag))`);
    await chat.button('Close').click();
    const [other, slip] = [await ann.say('news'), await ann.say('a slip')];
    for (const { id } of [other, slip]) {
      const options = JSON.stringify({ tag: id, requireInteraction: true });
      await worker.evaluate(`registration.showNotification('ann', ${options})`);
      await expect.poll(shown).toContain(id);
    }
    expect((await shown()).sort()).toEqual([other.id, slip.id]);
    await ann.delete(`/v1/messages/${slip.id}`);
    await expect.poll(shown).toEqual([other.id]);

    await chat.page.route('**/v1/sessions/current', (route) => route.fulfill({ status: 500 }));
    await chat.openFromAccountMenu('Sign out');
    await expect
      .poll(() => chat.page.evaluate(`JSON.parse(localStorage.fake).key`))
      .toBeUndefined();
    await expect.poll(shown).toEqual([]);
    await expect
      .poll(() => chat.page.evaluate(`caches.has('push ' + location.origin + '/')`))
      .toBe(false);
  });

  it('is renewed by the worker when the browser replaces it, with no page open', async () => {
    const { devices, chat, saved } = await start(openPage);
    const [worker] = chat.page.context().serviceWorkers();
    await chat.page.goto('about:blank');
    const { subscription } = devices[1];
    await worker.evaluate(`
      PushManager.prototype.subscribe = async () => ({ toJSON: () => (${JSON.stringify(subscription)}) });
      void dispatchEvent(new ExtendableEvent('pushsubscriptionchange'))`);
    await expect
      .poll(saved)
      .toContainEqual(expect.objectContaining({ endpoint: subscription.endpoint }));
  });

  it('says so when the push service never answers', async () => {
    const chat = await openChat(openPage, await addPerson(await startTestServer(), 'ann'), {
      permissions: ['notifications'],
    });
    await chat.page.clock.install();
    await chat.page.evaluate(
      `void (PushManager.prototype.subscribe = () => new Promise(() => {}))`,
    );
    await chat.openFromAccountMenu('Settings');
    await chat.field('Desktop notifications').click();
    await chat.page.getByText('Setting up push…').waitFor();
    await chat.page.clock.fastForward(10_000);
    await expect.poll(() => chat.page.getByText('push service does not answer').count()).toBe(1);
  });

  it('explains the Home Screen step on an iPhone', async () => {
    const chat = await openChat(openPage, await addPerson(await startTestServer(), 'ann'), {
      hasTouch: true,
    });
    await chat.page.evaluate(`navigator.standalone = false; delete window.Notification`);
    await chat.openFromAccountMenu('Settings');
    await chat.page.getByText('Add to Home Screen').waitFor();
    expect(await chat.field('Notifications on this device').isDisabled()).toBe(true);
  });
});
