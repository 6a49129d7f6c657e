import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { Outbound } from '../../server/api/outbound.ts';
import { readPage } from '../../server/api/previews/read-page.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addPerson, PASSWORD } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { defer } from '../support/cleanup.ts';
import { hurriedClock } from '../support/hurried-clock.ts';
import { startTestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';
import { LOOPBACK, picture, startSite } from '../support/web-site.ts';

const ON = { linkPreviews: true, previewHosts: ['site.test'] };
const clock = hurriedClock();
let site: Awaited<ReturnType<typeof startSite>>;
let outbound: Outbound;

beforeAll(async () => {
  site = await startSite({ '/picture.png': await picture(1200, 630) });
  const policy = { field: 'link', flag: '--preview-host', namedHosts: ON.previewHosts };
  outbound = new Outbound({ ...policy, plainHttp: 'always' }, LOOPBACK);
  defer(() => outbound.close());
});

/** Past the first seconds, in which a replica does nothing that is done once. */
async function start(config = {}) {
  const server = await startTestServer({ ...ON, ...config }, { network: LOOPBACK, clock });
  clock.skip(3000);
  return server;
}

function read(answer: (typeof site.pages)[string]) {
  site.pages['/read'] = answer;
  return readPage(outbound, `${site.url}/read`);
}

const previewsOf = async (api, { id }) =>
  (await api.get(`/v1/messages/${id}`)).body.message?.previews;

async function titlesBecome(api, message, titles: string[]) {
  const shown = async () => (await previewsOf(api, message))?.map(({ title }) => title) ?? [];
  await until(`it shows ${titles}`, async () => `${await shown()}` === `${titles}`);
}

test('a page is read as a browser would read it', async () => {
  const typed = (type: string, bytes: Buffer) => (response) =>
    response.setHeader('content-type', type).end(bytes);
  const titles = [
    ['Tom & Jerry', '<TITLE>\n Tom &amp;\tJerry\u202e </TITLE><title>Second</title>'],
    ['<b>Graph</b>', `<title>Plain</title><meta content='<b>Graph</b>' property=og:title>`],
    ['Late', '<body><svg><title>Icon</title></svg><!-- <title>No</title> --><title>Late</title>'],
    ['Café', Buffer.from('<meta charset="iso-8859-1"><title>Café</title>', 'latin1')],
    ['Café', Buffer.from('\ufeff<title>Café</title>', 'utf16le')],
    ['Café', '<title>Café</title>'],
    [
      '日本',
      typed(
        'text/html; charset=Shift_JIS',
        Buffer.from('<title>\x93\xfa\x96\x7b</title>', 'latin1'),
      ),
    ],
    [`${'😀'.repeat(99)}…`, `<title>${'😀'.repeat(500)}</title>`],
    ['Deep', `<title>Deep</title>${'<b>'.repeat(300_000)}${'</i>'.repeat(200_000)}`],
  ] as const;
  for (const [title, page] of titles) expect((await read(page)).title).toBe(title);
});

test('a page that is broken, huge or no page says nothing', async () => {
  const failures = [
    [/no title/, '<p>Hello'],
    [/HTTP 500/, (response) => response.writeHead(500).end('<title>Error</title>')],
    [
      /not a page/,
      (response) => response.setHeader('content-type', 'text/plain').end('<title>A</title>'),
    ],
    [/too long/, `<title>Huge</title>${' '.repeat(LIMITS.previewPageBytes)}`],
    [/broke off/, (response) => response.write('<title>Cut</title>', () => response.destroy())],
    [/HTTP 302/, (response) => response.writeHead(302, { location: '/read' }).end()],
  ] as const;
  for (const [reason, page] of failures) await expect(read(page)).rejects.toThrow(reason);
});

test('no link, redirect or picture reaches a private host that was not named', async () => {
  const inside = await startSite({}, 'inside.test');
  for (const url of [inside.url, `http://127.0.0.1:${inside.port}`]) {
    const redirect = (response) => response.writeHead(302, { location: url }).end();
    await expect(readPage(outbound, url)).rejects.toThrow(/not at a public address/);
    await expect(read(redirect)).rejects.toThrow(/not at a public address/);
    const page = `<title>Outside</title><meta property="og:image" content="${url}">`;
    expect(await read(page)).toEqual({ title: 'Outside' });
  }
  expect(inside.asked).toEqual([]);
});

test('one replica fetches, all show it, and it leaves the disk with its message', async () => {
  site.pages['/tides'] = `<meta property="og:title" content="Unmistakable tides">
    <meta name="description" content="High water"><meta property="og:image" content="picture.png">`;
  const a = await start();
  const b = await start({ peers: [a.address] });
  const ann = await addPerson(a, 'ann');
  const stream = await openStream(ann);
  const message = await ann.say(`See ${site.url}/tides, and not \`${site.url}/code\``);
  expect(message.previews).toBeUndefined();
  await titlesBecome(ann.at(b), message, ['Unmistakable tides']);
  const [preview] = await previewsOf(ann.at(b), message);
  expect(preview).toMatchObject({ url: `${site.url}/tides`, description: 'High water' });
  const image = await fetch(b.url + preview.image.url);
  expect([image.status, image.headers.get('content-type')]).toEqual([200, 'image/webp']);
  expect(preview.image.bytes).toBeLessThanOrEqual(LIMITS.thumbnailBytes);
  expect((await bodyOf(ann.get('/v1/channels/general/files'))).messages).toEqual([]);
  await until('the stream tells', () => stream.events.at(-1)?.kind === 'preview.updated');
  expect(site.asked.filter((path) => /tides|code/.test(path))).toEqual(['/tides']);

  await bodyOf(ann.delete(`/v1/messages/${message.id}`));
  await titlesBecome(ann.at(b), message, []);
  for (const server of [a, b]) {
    expect((await fetch(server.url + preview.image.url)).status).toBe(404);
    await server.chat.blobs.settled();
    await server.stop();
    const left = readdirSync(server.dataDir, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .filter(({ parentPath, name }) =>
        /Unmistakable|\/tides|WEBP/.test(readFileSync(join(parentPath, name), 'latin1')),
      );
    expect(left).toEqual([]);
  }
});

test('previews follow edits, skip old history, and wait for no slow page', async () => {
  const before = await start({ linkPreviews: false });
  const people = [await addPerson(before, 'ann'), await addPerson(before, 'bob')];
  await people[0].say(`${site.url}/old`);
  const server = await before.restart({ ...ON, port: 0 });
  const [ann, bob] = people.map((person) => person.at(server));
  clock.skip(3000);
  site.pages['/slow'] = (response) => response.write('<title>Slow</title>');
  const slow = await ann.say(`${site.url}/slow`);
  const message = await ann.say(`${site.url}/one [two](${site.url}/two)`);
  await titlesBecome(ann, message, ['Title of /one', 'Title of /two']);
  expect(await previewsOf(ann, slow)).toBeUndefined();

  const edit = (text) => bodyOf(ann.patch(`/v1/messages/${message.id}`, { text }));
  await edit(`${site.url}/three ${site.url}/two`);
  await titlesBecome(ann, message, ['Title of /three', 'Title of /two']);
  const two = `/v1/messages/${message.id}/previews?url=${site.url}/two`;
  expect((await bob.delete(two)).status).toBe(403);
  await bodyOf(ann.delete(two));
  await edit(`${site.url}/two ${site.url}/one`);
  await titlesBecome(ann, message, ['Title of /one']);
  const asked = site.asked.filter((path) => /old|one|two|three/.test(path));
  expect(asked.sort()).toEqual(['/one', '/three', '/two']);
  expect(server.logs.filter(({ level }) => Number(level) > 30)).toEqual([]);
});

test("another replica fetches in its turn, if the author's does not", async () => {
  const a = await start({ linkPreviews: false });
  const ann = await addPerson(a, 'ann');
  let laterMs = 0;
  const wallMs = () => clock.wallMs() + laterMs;
  const config = { ...ON, peers: [a.address], skewCorrection: false };
  const b = await startTestServer(config, { network: LOOPBACK, clock: { ...clock, wallMs } });
  const message = await ann.say(`${site.url}/turn`);
  await until(
    'b has it',
    async () => (await ann.at(b).get(`/v1/messages/${message.id}`)).status === 200,
  );
  await a.stop();
  expect(site.asked).not.toContain('/turn');
  laterMs = 46_000;
  clock.skip(laterMs + 3000);
  await ann.at(b).say(`${site.url}/wake`);
  await titlesBecome(ann.at(b), message, ['Title of /turn']);
});

test('a site is sent emoji and the previews of its own channels, and may remove one', async () => {
  site.pages['/chart'] = '<title>Chart</title><meta property="og:image" content="picture.png">';
  const shore = await start();
  const ann = await addPerson(shore, 'ann', { admin: true });
  await bodyOf(ann.post('/v1/channels', { name: 'finance' }));
  const { file } = await bodyOf(ann.post('/v1/files?name=a.png', await picture(8, 8)));
  await bodyOf(ann.put('/v1/emoji/ahoy', { file: file.id }));
  const hidden = await ann.say(`${site.url}/salaries`, { channel: 'finance' });
  const message = await ann.say(
    `${site.url}/chart ${shore.url}/#/c/${hidden.channel}/${hidden.id}`,
  );
  await titlesBecome(ann, hidden, ['Title of /salaries']);
  await titlesBecome(ann, message, ['Chart']);
  const lists = { name: 'ship', channels: ['general'], people: ['ann'] };
  const { key } = await bodyOf(ann.post('/v1/sites', lists));
  const ship = await start({ key, peers: [shore.address] });
  const signIn = () => new Api(ship.url).post('/v1/sessions', { name: 'ann', password: PASSWORD });
  await until('ann can sign in', async () => (await signIn()).status === 201);
  const aboard = new Api(ship.url, (await bodyOf(signIn())).token);

  await titlesBecome(aboard, message, ['Chart']);
  const [{ image }] = await previewsOf(aboard, message);
  const { emoji } = await bodyOf(aboard.get('/v1/emoji'));
  for (const { url } of [image, emoji[0].file])
    expect((await fetch(ship.url + url)).status).toBe(200);
  expect(await bodyOf(aboard.get(`/v1/messages/${message.id}/linked`))).toEqual({ messages: [] });
  expect(JSON.stringify(ship.replica.log.missingFrom(new Map(), Infinity))).not.toContain(
    'salaries',
  );
  expect((await aboard.delete('/v1/emoji/ahoy')).status).toBe(403);
  await bodyOf(aboard.delete(`/v1/messages/${message.id}/previews`));
  await titlesBecome(ann, message, []);
});
