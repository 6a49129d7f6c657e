// Two devices of one person, each with the page's real state, against a real replica. They scroll,
// act, reload and lose the network at random, while someone else writes.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import type { Pane } from '../../../web/chat/attention/reading.ts';
import { type Account, addPerson } from '../../support/accounts.ts';
import { Device } from '../../support/device.ts';
import { startProxy } from '../../support/proxy.ts';
import { type TestServer, startTestServer } from '../../support/servers.ts';
import { until } from '../../support/until.ts';

const SEEDS = (process.env.PAGE_SEEDS ?? '1,2,3,4').split(',').map(Number);
const STEPS = 120;
const SCREEN_MESSAGES = 3;

let server: TestServer, ben: Account;
beforeAll(async () => {
  server = await startTestServer();
  ben = await addPerson(server, 'ben');
});

async function setUp(name: string) {
  const person = await addPerson(server, name);
  const room = (await ben.post('/v1/channels', { name: `room-${name}` })).body.channel.id;
  const direct = (await ben.post('/v1/direct-messages', { users: [name] })).body.channel.id;
  const root = await person.say('my question', { channel: room });
  const seats = [];
  while (seats.length < 2) {
    const network = await startProxy(server);
    const device = await Device.open(person.at(network));
    for (const channel of [direct, room]) await device.visit(channel);
    seats.push({ device, network, isCut: false });
  }
  return { person, room, direct, root, seats };
}

/** What is on screen, as the list would report it after drawing. */
function draw(device: Device, pane: Pane, from: number): string[] {
  const state = device.timeline(pane)?.state.get();
  if (!state?.loaded) return [];
  const last = Math.max(0, state.messages.length - SCREEN_MESSAGES);
  const top = Math.min(from, last);
  const visible = state.messages.slice(top, top + SCREEN_MESSAGES).map(({ id }) => id);
  device.reading.look(pane, { visible, atEnd: top === last && !state.hasNewer });
  return visible;
}

async function settle(seats) {
  for (const { network, device } of seats) {
    network.heal();
    device.isLooking.set(false);
  }
  for (const { device } of [...seats, ...seats]) {
    await until('all has been sent', () => {
      const { store } = device.workspace;
      const isLoaded = !store.isRestarting && !device.view.savedAtMs && !device.view.ahead;
      return isLoaded && device.outbox.posts.length + store.pending.get().length === 0;
    });
  }
}

const script = (seed: number, kinds: string[]) =>
  fc.sample(fc.tuple(fc.constantFrom(...kinds), fc.nat(1), fc.nat(999)), {
    seed,
    numRuns: STEPS,
    unbiased: true,
  });

/** The steps that both rules share. Says whether it has taken this one. */
async function disturb(kind: string, seat): Promise<boolean> {
  if (kind === 'outage') {
    seat.isCut = !seat.isCut;
    seat.network[seat.isCut ? 'cut' : 'heal']();
  } else if (kind === 'reload') await seat.device.reload();
  else return false;
  return true;
}

test.each(SEEDS)('read means seen (seed %i)', async (seed) => {
  const name = `reader${seed}`;
  const { person, room, direct, root, seats } = await setUp(name);
  const addressed = new Set<string>();
  const seen = new Set<string>();
  const onScreen = seats.map(() => ({ channel: [], thread: [] }));
  const unread = async () =>
    (await person.get('/v1/inbox?unread=true&limit=1000')).body.items.map(({ message }) => message);

  const writes = ['chatter', 'chatter', 'mention', 'direct', 'reply', 'edit'];
  const moves = ['open', 'open', 'scroll', 'scroll', 'end', 'end', 'away', 'answer', 'escape'];
  const chatter: string[] = [];
  for (const [kind, which, n] of script(seed, [...writes, ...moves, 'outage', 'reload'])) {
    const { device } = seats[which];
    const say = async (text, more) => (await ben.say(text, { channel: room, ...more })).id;
    await disturb(kind, seats[which]);
    if (kind === 'reload') onScreen[which] = { channel: [], thread: [] };
    if (kind === 'chatter') chatter.push(await say(`chatter ${n}`));
    if (kind === 'mention') addressed.add(await say(`@${name} look`));
    if (kind === 'direct') addressed.add(await say('a word', { channel: direct }));
    if (kind === 'reply') addressed.add(await say('an answer', { replyTo: root.id }));
    if (kind === 'edit') {
      const id = chatter.find((one) => !addressed.has(one) && !seen.has(one));
      if (id) await ben.patch(`/v1/messages/${id}`, { text: `@${name} after all` });
      if (id) addressed.add(id);
    }
    if (kind === 'open') {
      const [channel, message] = [[room], [direct], [room, root.id]][n % 3];
      device.route.set({ page: 'channel', channel, message, thread: !!message });
    }
    if (kind === 'scroll' || kind === 'end') {
      const pane = device.timeline('thread') && n % 2 ? 'thread' : 'channel';
      onScreen[which][pane] = draw(device, pane, kind === 'end' ? Infinity : n % 12);
    }
    if (kind === 'away') device.isLooking.set(!device.isLooking.get());
    if (kind === 'answer') device.outbox.send(room, 'on it');
    if (kind === 'escape') device.reading.dismiss('channel');
    if (device.isLooking.get())
      Object.values(onScreen[which])
        .flat()
        .forEach((id) => seen.add(id));

    const ids = (await unread()).map(({ id }) => id);
    expect([...addressed].filter((id) => !seen.has(id) && !ids.includes(id))).toEqual([]);
  }

  await settle(seats);
  const left = await unread();
  expect(left.map(({ id }) => id)).toEqual(
    expect.arrayContaining([...addressed].filter((id) => !seen.has(id))),
  );
  // Every count leads to something: following the page's own control reads it all.
  const [{ device }] = seats;
  device.isLooking.set(true);
  for (const [channel, message] of [[direct], [room], [room, root.id]]) {
    device.route.set({ page: 'inbox' });
    device.route.set({ page: 'channel', channel, message, thread: !!message });
    const pane = message ? 'thread' : 'channel';
    await until('the pane has nothing unread', () => {
      const [next] = device.workspace.visit.get()!.reading.unseen.get()[pane];
      if (next) device.reading.look(pane, { visible: [next.id], atEnd: false });
      else draw(device, pane, Infinity);
      const { count = 0, inbox = 0 } = device.view.unread.get(channel) ?? {};
      return channel === room && !message ? !next && count === 0 : count + inbox === 0;
    });
  }
  await settle(seats);
  expect(await unread()).toEqual([]);
  const counts = () => [room, direct].map((id) => seats[1].device.view.unread.get(id)?.count ?? 0);
  await expect.poll(counts).toEqual([0, 0]);
});

test.each(SEEDS)('sent means sent (seed %i)', async (seed) => {
  const { person, room, direct, seats } = await setUp(`writer${seed}`);
  // Each device has its own message and channel to change, so that its last word must stand.
  const places = [room, direct];
  const targets = await Promise.all(places.map((channel) => person.say('target', { channel })));
  const wanted = places.map(() => ({
    text: 'target',
    pinned: false,
    saved: false,
    starred: false,
  }));
  const posts: string[][] = [[], []];
  const shownBy = ({ view }: Device, which: number) => {
    const { id, text, pinned } = view.history.messages.get(targets[which].id) ?? {};
    const { saved, channels } = view.chosen;
    const { starred } = channels.get(places[which])!;
    return { text, pinned: !!pinned, saved: saved.has(id), starred };
  };
  for (const [which, { device }] of seats.entries()) {
    await device.visit(places[which]);
    await until('the copy has it', () => device.copy!.history.messages.has(targets[which].id));
  }

  const acts = ['post', 'post', 'file', 'edit', 'pin', 'save', 'star'];
  const steps = script(seed, [...acts, 'outage', 'reload']);
  for (const [step, [kind, which]] of steps.entries()) {
    const { device, isCut } = seats[which];
    const [own, { id }, channel, text] = [wanted[which], targets[which], places[which], `${step}`];
    if (await disturb(kind, seats[which])) {
      // Offline, the copy may be from before the last change that a replica took.
      if (kind === 'outage' || isCut) continue;
      await expect.poll(() => shownBy(device, which)).toEqual(own);
      continue;
    }
    const { outbox } = device;
    const attachments = kind === 'file' ? [{ name: text, blob: new Blob([text]) }] : undefined;
    if (kind === 'post' || kind === 'file') {
      posts[which].push(
        outbox.send(channel, text, { attachments }).text + (attachments ? '+' : ''),
      );
      expect(device.workspace.posts.get().at(-1)!.text).toBe(text);
    }
    if (kind === 'edit') outbox.edit(id, (own.text = text));
    if (kind === 'pin') outbox.pin(id, (own.pinned = !own.pinned));
    if (kind === 'save') outbox.save(id, (own.saved = !own.saved));
    if (kind === 'star')
      outbox.updateChannelPreferences(channel, { starred: (own.starred = !own.starred) });
    const field = { edit: 'text', pin: 'pinned', save: 'saved', star: 'starred' }[kind];
    // For a moment after a page comes back online, its pane is loading and shows no message.
    const isLoading = ['edit', 'pin'].includes(kind) && !device.timeline()?.state.get().loaded;
    if (field && !isLoading) expect(shownBy(device, which)[field]).toBe(own[field]);
    await person.get('/v1/me');
  }

  await settle(seats);
  for (const [which, channel] of places.entries()) {
    const history = (await person.history(channel)).filter(({ id }) => id > targets[which].id);
    expect(history.map(({ text, files }) => text + (files ? '+' : ''))).toEqual(posts[which]);
    for (const { device } of seats)
      await expect.poll(() => shownBy(device, which)).toEqual(wanted[which]);
  }
});

test('a mark that was ticked off in the inbox holds nothing back', async () => {
  const { person, direct, seats } = await setUp('ticker');
  const { id } = await ben.say('a word', { channel: direct });
  await person.put(`/v1/messages/${id}/unread`);
  await person.put('/v1/seen', { messages: [{ id, dismiss: true }] });
  const next = await ben.say('another', { channel: direct });
  const [{ device }] = seats;
  await device.visit(direct);
  await device.reload();
  await expect
    .poll(() => device.reading.unseen.get().channel)
    .toEqual([{ id: next.id, reason: 'addressed' }]);
});

test('a mark stands that was made before the replica had answered the opening of its channel', async () => {
  const { person, room, direct, root, seats } = await setUp('hasty');
  const [{ device }] = seats;
  await device.visit(direct);
  device.route.set({ page: 'channel', channel: room, thread: false });
  device.outbox.markUnread(root.id);
  await until('it is shown', () => draw(device, 'channel', Infinity).includes(root.id));
  await until('the mark has gone out', () => device.workspace.store.pending.get().length === 0);
  await settle(seats);
  expect((await person.get(`/v1/activity?channel=${room}`)).body.activity).toHaveLength(1);
});

test('a mark outlasts a reload and another device, until its channel is opened again', async () => {
  const { person, room, direct, seats } = await setUp('marker');
  const [{ device, network }, { device: other }] = seats;
  const { id } = await ben.say('come back to this', { channel: room });
  const count = async () => (await person.get(`/v1/activity?channel=${room}`)).body.activity.length;
  await until('it is shown', () => draw(device, 'channel', Infinity).includes(id));
  network.cut();
  device.outbox.markUnread(id);
  expect(device.view.unread.get(room)).toMatchObject({ count: 1 });
  await device.reload();
  await settle(seats);

  for (const one of [device, other]) {
    one.isLooking.set(true);
    await expect.poll(() => one.reading.unseen.get().channel).toEqual([{ id, reason: 'marked' }]);
    await until('it is shown', () => draw(one, 'channel', Infinity).includes(id));
  }
  await settle(seats);
  expect(await count()).toBe(1);

  device.isLooking.set(true);
  for (const channel of [direct, room]) await device.visit(channel);
  draw(device, 'channel', Infinity);
  await expect.poll(count).toBe(0);
});
