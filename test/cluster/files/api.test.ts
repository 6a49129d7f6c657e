import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { parse as parseDisposition } from 'content-disposition';
import sharp from 'sharp';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { actingAs } from '../../../server/chat/core/actor.ts';
import { systemClock } from '../../../server/runtime/system.ts';
import { CausewayClient } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Account, addBot, addPerson } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';
import { openStream } from '../../support/stream.ts';
import { digestOf, download, KIB, MIB, noise, onDisk, picture } from './support.ts';
import { share, tryUpload, upload } from './support.ts';

const POSTS = '/v1/channels/general/messages';
const refusal = (status, code, cause = /./) => ({
  status,
  body: { error: { code, message: expect.stringMatching(cause) } },
});

let server: TestServer;
let ann: Account;
let eve: Account;
let aheadMs = 0;

beforeAll(async () => {
  const clock = { ...systemClock, wallMs: () => Date.now() + aheadMs };
  server = await startTestServer({ maxFileBytes: 2 * MIB }, { clock });
  ann = await addBot(server, 'ann');
  eve = await addPerson(server, 'eve', { admin: true });
});

describe('an upload', () => {
  test.each([0, 1, 256 * KIB, 256 * KIB + 1, 2 * MIB])('of %i bytes comes back', async (bytes) => {
    const { file, message } = await share(ann, 'data.bin', noise(bytes));
    expect(message.text).toBe('');
    expect(file).toMatchObject({ name: 'data.bin', type: 'application/octet-stream', bytes });
    const whole = { status: 200, digest: digestOf(noise(bytes)) };
    expect(await download(server, file.url)).toMatchObject(whole);
    const authorization = `Bearer ${eve.token}`;
    expect(await download(server, `/v1/files/${file.id}`, { authorization })).toMatchObject(whole);
  });

  test.each(['application/json', 'multipart/form-data', 'image/png', 'nonsense'])(
    'is not read or typed by its label %s',
    async (type) => {
      const file = await upload(ann, 'a.png', '{not json', { 'content-type': type });
      expect(file).toMatchObject({ type: 'text/plain', bytes: 9 });
    },
  );

  test.each([
    ['報告書 📎.txt', '報告書 📎.txt'],
    ['größe "100%25".txt', 'größe "100%25".txt'],
    ['../../etc/passwd', 'passwd'],
    ['C:\\Users\\kim\\cv.doc', 'cv.doc'],
    ['a\r\nSet-Cookie: b\u202egnp.exe', 'aSet-Cookie: bgnp.exe'],
  ])('named %j is saved as %j', async (given, name) => {
    const file = await upload(ann, given, 'x');
    const header = (await download(server, file.url)).headers.get('content-disposition');
    expect(header).toMatch(/^[ -~]+$/);
    expect([file.name, parseDisposition(header).parameters.filename]).toEqual([name, name]);
  });

  test.each(['', '..', '/', 'x'.repeat(256)])('cannot be named %j', async (name) => {
    expect(await tryUpload(ann, name, 'x')).toEqual(refusal(400, 'invalid_request', /^name: /));
  });

  test('that is too large, or broken off, or finds no room, leaves nothing', async () => {
    const before = onDisk(server);
    const tooLarge = refusal(413, 'too_large', /at most 2 MiB/);
    expect(await tryUpload(ann, 'a', noise(3 * MIB))).toEqual(tooLarge);
    expect(await tryUpload(ann, 'a', new Blob([noise(9 * MIB)]).stream())).toEqual(tooLarge);

    const headers = { authorization: `Bearer ${ann.token}`, 'content-length': 2 * MIB };
    const broken = request(`${server.url}/v1/files?name=a`, { method: 'POST', headers });
    broken.write(noise(1.5 * MIB));
    await expect.poll(() => onDisk(server).length).toBe(before.length + 1);
    await once(broken.destroy(), 'error');

    const room = vi.spyOn(server.chat.blobs.store.disk, 'room');
    room.mockReturnValueOnce(Infinity).mockReturnValueOnce(Infinity).mockReturnValue(0);
    const full = await tryUpload(ann, 'a', new Blob([noise(2 * MIB)]).stream());
    room.mockRestore();
    expect(full).toEqual(refusal(503, 'storage_failed', /kept for messages/));
    await expect.poll(() => onDisk(server)).toEqual(before);
  });

  test('outlasts the time allowed for other requests', async () => {
    const headers = { authorization: `Bearer ${ann.token}` };
    const connected = once(server.http, 'request');
    const slow = request(`${server.url}/v1/files?name=slow`, { method: 'POST', headers });
    slow.write(noise(1.5 * MIB));
    const [{ socket }] = await connected;
    await expect.poll(() => onDisk(server).join()).toContain('incoming');
    server.http.emit('clientError', { code: 'ERR_HTTP_REQUEST_TIMEOUT' }, socket);
    const [response] = await once(slow.end('more'), 'response');
    expect(response.resume().statusCode).toBe(201);
  });

  test('is refused at once while too many are under way, for one person and for all', async () => {
    let finish;
    const stalled = new Promise((resolve) => (finish = resolve));
    const body = {
      [Symbol.asyncIterator]: () => ({
        next: () => stalled.then(() => Promise.reject(new Error('gone'))),
      }),
    };
    const stall = ({ user }, length) =>
      Array.from({ length }, () =>
        server.chat.files.upload(actingAs(user.id), { name: 'a', body }).catch(() => undefined),
      );
    const held = stall(ann, LIMITS.uploadsPerUser - 1);
    expect((await tryUpload(ann, 'a', 'x')).status).toBe(201);
    held.push(...stall(ann, 1));
    expect(await tryUpload(ann, 'a', 'x')).toEqual(refusal(429, 'rate_limited', /64 uploads/));
    expect((await tryUpload(eve, 'a', 'x')).status).toBe(201);
    while (held.length < LIMITS.uploads) {
      held.push(...stall(await addBot(server, `busy${held.length}`), LIMITS.uploadsPerUser));
    }
    expect(await tryUpload(eve, 'a', 'x')).toEqual(refusal(503, 'overloaded', /256 uploads/));
    finish();
    await Promise.all(held);
    expect((await tryUpload(ann, 'a', 'x')).status).toBe(201);
  });

  test('can be given up until it is posted', async () => {
    const file = await upload(ann, 'draft', 'second thoughts');
    expect(await eve.delete(`/v1/files/${file.id}`)).toMatchObject(refusal(404, 'file_not_found'));
    await bodyOf(ann.delete(`/v1/files/${file.id}`));
    const late = await ann.post(POSTS, { files: [file.id] });
    expect(late).toMatchObject(refusal(404, 'file_not_found'));

    const posted = await share(ann, 'kept', 'first thoughts');
    await bodyOf(ann.delete(`/v1/files/${posted.file.id}`));
    expect((await download(server, posted.file.url)).status).toBe(200);
  });
});

describe('a download', () => {
  test.each([
    ['page.html', '<!doctype html><script>alert(1)</script>'],
    ['picture.png', '\n<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>'],
    ['a.svg', '<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>'],
  ])('of markup, as %s, can only be saved', async (name, text) => {
    const file = await upload(ann, name, text, { 'content-type': 'text/html' });
    expect(file.thumbnailUrl).toBeUndefined();
    expect(Object.fromEntries((await download(server, file.url)).headers)).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': expect.stringMatching(/^attachment/),
      'content-security-policy': expect.stringMatching(/default-src 'none'.*sandbox/),
      'x-content-type-options': 'nosniff',
    });
  });

  test('gives the range that is asked for', async () => {
    const bytes = noise(600_000);
    const { url } = await upload(ann, 'film', bytes);
    for (const [range, start, end] of [
      ['0-1', 0, 2],
      ['262143-262144', 262_143, 262_145],
      ['500000-', 500_000, 600_000],
      ['-10', 599_990, 600_000],
      ['0-999999', 0, 600_000],
    ]) {
      const { status, headers, digest } = await download(server, url, { range: `bytes=${range}` });
      expect([status, headers.get('content-range'), digest]).toEqual([
        206,
        `bytes ${start}-${end - 1}/600000`,
        digestOf(bytes.subarray(start, end)),
      ]);
    }
    expect((await download(server, url, { range: 'bytes=600000-' })).status).toBe(416);
    expect((await download(server, url, { range: 'lines=1-2' })).status).toBe(200);
    const head = await fetch(server.url + url, { method: 'HEAD' });
    expect(head.headers.get('content-length')).toBe('600000');
  });

  test('is whole while many others run', async () => {
    const bytes = noise(2 * MIB - 1);
    const { url } = await upload(ann, 'popular', bytes);
    const all = await Promise.all(Array.from({ length: 24 }, () => download(server, url)));
    expect(new Set(all.map(({ digest }) => digest))).toEqual(new Set([digestOf(bytes)]));
  });

  test('of a picture has its size as shown, and an upright thumbnail', async () => {
    const turned = await picture(2000, 1000).withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const file = await upload(ann, 'photo', turned);
    expect(file).toMatchObject({ type: 'image/jpeg', width: 1000, height: 2000 });
    const { bytes } = await download(server, file.thumbnailUrl);
    expect(await sharp(bytes).metadata()).toMatchObject({ width: 360, height: 720 });

    for (const path of onDisk(server).filter((it) => it.endsWith('.thumbnail'))) {
      writeFileSync(path, readFileSync(path).fill(0));
    }
    expect((await download(server, file.thumbnailUrl)).bytes).toEqual(bytes);
  });
});

describe('who may see a file', () => {
  test('before it is posted, its uploader; then, the readers of its message', async () => {
    const { channel } = await bodyOf(ann.post('/v1/channels', { name: 'plans', private: true }));
    const { id } = await upload(ann, 'plan.txt', 'walrus');
    const expectHidden = async () => {
      const none = refusal(404, 'file_not_found');
      expect(await eve.get(`/v1/files/${id}`)).toMatchObject(none);
      expect(await eve.post(POSTS, { files: [id] })).toMatchObject(none);
      expect(await bodyOf(eve.post('/v1/files/states', { ids: [id] }))).toEqual({ states: [] });
      expect((await eve.get(`/v1/channels/${channel.id}/files`)).status).toBe(404);
    };
    await expectHidden();
    await ann.say('', { channel: channel.id, files: [id] });
    await expectHidden();

    await bodyOf(ann.put(`/v1/channels/${channel.id}/members/eve`));
    expect(await bodyOf(eve.get(`/v1/files/${id}`))).toBe('walrus');
    expect(await eve.post(POSTS, { files: [id] })).toMatchObject(refusal(403, 'forbidden'));
    await bodyOf(ann.delete(`/v1/channels/${channel.id}/members/eve`));
    await expectHidden();
  });

  test('everyone, while it is a profile picture', async () => {
    const me = actingAs(ann.user.id);
    const { id, thumbnailUrl } = await upload(ann, 'me.png', await picture().png().toBuffer());
    await server.chat.files.setAvatar(me, id);
    expect((await bodyOf(ann.get('/v1/me'))).user.avatar).toMatchObject({ id, thumbnailUrl });
    expect((await eve.get(`/v1/files/${id}`)).status).toBe(200);
    const text = await upload(ann, 'me.txt', 'no picture');
    await expect(server.chat.files.setAvatar(me, text.id)).rejects.toThrow(/must be a JPEG/);
    await server.chat.files.setAvatar(me, undefined);
    expect((await download(server, thumbnailUrl)).status).toBe(404);
  });

  test('whoever has its URL, for that file alone and for a day at most', async () => {
    const [{ file }, other] = [await share(ann, 'a', 'mine'), await upload(ann, 'b', 'hidden')];
    const forgeries = [
      file.url.replace(file.id, other.id),
      file.url.replace(/\?.*/, ''),
      file.url.replace(/ticket=/, 'ticket=9'),
    ];
    for (const url of forgeries) expect((await download(server, url)).status).toBe(403);
    expect((await download(server, `/v1/files/${file.id}`)).status).toBe(401);

    aheadMs = LIMITS.fileUrlLifetimeMs + 1000;
    await expect.poll(() => ann.get(file.url)).toMatchObject(refusal(403, 'url_expired'));
    const { states } = await bodyOf(eve.post('/v1/files/states', { ids: [file.id] }));
    expect(await bodyOf(eve.get(states[0].file.url))).toBe('mine');
  });
});

describe('a post with files', () => {
  test('needs real ones, and not too many', async () => {
    const { id } = await upload(ann, 'a', 'a');
    const post = (body) => ann.post(POSTS, body);
    expect(await post({ text: ' ', files: [] })).toMatchObject(refusal(400, 'invalid_request'));
    expect(await post({ files: ['F000000000000'] })).toMatchObject(refusal(404, 'file_not_found'));
    expect(await post({ files: Array(21).fill(id) })).toMatchObject(
      refusal(400, 'invalid_request', /at most 20 files/),
    );
    expect((await post({ files: [id, id] })).body.message.files).toHaveLength(1);
  });

  test('goes over the stream, keeps them through an edit, and is listed', async () => {
    await bodyOf(ann.post('/v1/channels', { name: 'listed' }));
    const file = await upload(ann, 'a', 'a');
    const stream = await openStream(ann);
    stream.send({ type: 'post', key: 'k', channel: 'listed', text: '', files: [file.id] });
    await expect.poll(() => JSON.stringify(stream.frames)).toContain(file.url);
    const [{ id }] = await ann.history('listed');
    const { message } = await bodyOf(ann.patch(`/v1/messages/${id}`, { text: 'a caption' }));
    expect(message.files).toEqual([file]);

    await ann.say('no file', { channel: 'listed' });
    const reply = (await share(ann, 'b', 'b', { channel: 'listed', replyTo: id })).message;
    const list = (query) => bodyOf(eve.get(`/v1/channels/listed/files?limit=1${query}`));
    expect(await list('')).toEqual({ messages: [reply], hasMore: true });
    expect(await list(`&before=${reply.id}`)).toMatchObject({ messages: [{ id }], hasMore: false });
  });

  test('is made by the typed client', async () => {
    const client = new CausewayClient({ url: server.url, token: ann.token });
    const file = await client.upload(new File(['a,b'], 'table.csv'));
    const message = await client.post('general', '', { files: [file.id] });
    expect(message.files).toMatchObject([{ name: 'table.csv', bytes: 3 }]);
    expect(await (await client.download(file)).text()).toBe('a,b');
    await expect(client.upload(noise(3 * MIB), { name: 'a' })).rejects.toThrow(/at most 2 MiB/);
    client.close();
  });

  test('takes their bytes, thumbnails and names with it, once the last use is deleted', async () => {
    const own = await startTestServer();
    const bot = await addBot(own);
    const bytes = await picture().png().toBuffer();
    const portrait = await upload(bot, 'walrus-portrait.png', bytes);
    await own.chat.files.setAvatar(actingAs(bot.user.id), portrait.id);
    await own.chat.files.setAvatar(actingAs(bot.user.id), undefined);
    const { file, message } = await share(bot, 'walrus.png', bytes);
    const again = await bot.say('', { files: [file.id] });
    const twin = await share(bot, 'walrus.png', bytes);
    for (const { id } of [message, twin.message]) await bodyOf(bot.delete(`/v1/messages/${id}`));
    await own.chat.blobs.settled();
    expect((await download(own, file.url)).digest).toBe(digestOf(bytes));
    expect((await download(own, twin.file.url)).status).toBe(404);

    expect((await bodyOf(bot.delete(`/v1/messages/${again.id}`))).message.files).toBeUndefined();
    await expect.poll(() => onDisk(own)).toEqual([]);
    await own.stop();
    expect(readFileSync(`${own.dataDir}/causeway.db`).includes('walrus')).toBe(false);
  });
});
