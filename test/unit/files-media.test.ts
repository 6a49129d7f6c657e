import { readFileSync } from 'node:fs';
import { crc32, deflateSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, test, vi } from 'vitest';
import { BlobStore } from '../../server/blobs/blob-store.ts';
import { FolderDisk } from '../../server/blobs/folder-disk.ts';
import { Pictures } from '../../server/media/pictures.ts';
import { noise, picture } from '../cluster/files/support.ts';
import { tempDir } from '../support/cleanup.ts';

const GPS = {
  GPSLatitudeRef: 'N',
  GPSLatitude: '51/1 30/1 123457/10000',
  GPSMapDatum: 'WALRUS-84',
};
const EXIF = { IFD0: { Make: 'Pinhole' }, IFD3: GPS };
const XMP = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:exif="e" xmlns:photoshop="p" xmlns:dc="d" exif:GPSLatitude="51,30.2057N" dc:format="kept">
<exif:GPSLongitude>0,7.4773W</exif:GPSLongitude><photoshop:City>Walruston</photoshop:City>
</rdf:Description></rdf:RDF></x:xmpmeta>`;
/** 123457, as either byte order writes it. */
const SECONDS = [Buffer.from('0001e241', 'hex'), Buffer.from('41e20100', 'hex')];

const media = new Pictures();

function prepare(bytes: Buffer, uploader = 'ann') {
  return new BlobStore(new FolderDisk(tempDir()), 'test').receive(async (incoming) => {
    await incoming.fill([bytes]);
    return {
      ...(await media.prepare(incoming, uploader)),
      stored: readFileSync(incoming.locate()),
    };
  });
}

const hasLocation = (bytes: Buffer) =>
  [...SECONDS, 'WALRUS', '30.2057', '7.4773', 'Walruston'].some((part) => bytes.includes(part));
const pixelsOf = (bytes) => sharp(bytes).raw().toBuffer();

function pngChunk(type: string, data: Buffer) {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

test.each(['jpeg', 'png', 'webp', 'avif'])(
  'a %s loses its location, and keeps its pixels, orientation and camera',
  async (format) => {
    const given = await picture()
      .withMetadata({ orientation: 6 })
      .withExif(EXIF)
      .withXmp(XMP)
      .toFormat(format)
      .toBuffer();
    const { type, picture: shown, stored } = await prepare(given);
    expect([hasLocation(given), hasLocation(stored)]).toEqual([true, false]);
    expect([type, shown.width, shown.height]).toEqual([`image/${format}`, 48, 64]);
    expect(await pixelsOf(stored)).toEqual(await pixelsOf(given));
    const { exif, xmp } = await sharp(stored).metadata();
    expect(exif.includes('Pinhole')).toBe(true);
    expect(String(xmp ?? '')).not.toContain('GPS');
    expect(hasLocation(Buffer.from(shown.thumbnail))).toBe(false);
  },
);

test("a PNG's compressed metadata is emptied, and every checksum still holds", async () => {
  const plain = await picture().withExif(EXIF).png().toBuffer();
  const hidden = deflateSync(XMP);
  const chunk = pngChunk('zTXt', Buffer.concat([Buffer.from('Raw profile type xmp\0\0'), hidden]));
  const { stored } = await prepare(
    Buffer.concat([plain.subarray(0, 33), chunk, plain.subarray(33)]),
  );
  expect(stored.includes(hidden)).toBe(false);
  for (let at = 8, end; at < stored.length; at = end + 4) {
    end = at + 8 + stored.readUInt32BE(at);
    expect(stored.readUInt32BE(end)).toBe(crc32(stored.subarray(at + 4, end)));
  }
});

test('HEIC is a plain file, and loses its location in either byte order', async () => {
  const box = Buffer.from('\0\0\0\x18ftypheic\0\0\0\0mif1heic\0\0\0\0mdat', 'latin1');
  const { exif: little } = await sharp(await picture().withExif(EXIF).jpeg().toBuffer()).metadata();
  const big = Buffer.from(
    '4d4d002a00000008' +
      '0001882500040000000100000' +
      '01a00000000' +
      '00010002000500000001' +
      '0000002c00000000' +
      '0001e24100002710',
    'hex',
  );
  for (const exif of [little, big]) {
    // The signature lies across two of the windows that are searched.
    const given = Buffer.concat([box, noise(1024 * 1024 - box.length - 2), exif]);
    const { stored, ...found } = await prepare(given);
    expect(found).toEqual({ type: 'image/heic' });
    expect([hasLocation(given), hasLocation(stored)]).toEqual([true, false]);
  }
});

test('a picture and a video that a phone has appended lose theirs too', async () => {
  const photo = await picture().withExif(EXIF).jpeg().toBuffer();
  const video = Buffer.from('\0\0\0\x1e\xa9xyz\0\x12\x15\xc7+51.5034-007.4773/', 'latin1');
  expect(hasLocation((await prepare(Buffer.concat([photo, photo, video]))).stored)).toBe(false);
});

test('a picture with no location, and any other file, is stored byte for byte', async () => {
  const photo = await picture().withExif({ IFD0: EXIF.IFD0 }).jpeg().toBuffer();
  const archive = Buffer.concat([noise(9), await picture().withExif(EXIF).jpeg().toBuffer()]);
  for (const given of [photo, await picture().png().toBuffer(), archive]) {
    expect((await prepare(given)).stored.equals(given)).toBe(true);
  }
});

test('a picture that is cut short anywhere is still taken, as a file of its own length', async () => {
  const raw = { width: 200, height: 200, channels: 3 };
  for (const format of ['jpeg', 'png']) {
    const whole = await sharp(noise(120_000), { raw }).withExif(EXIF).toFormat(format).toBuffer();
    for (const length of [4, 20, 40, 100, 200, 300, whole.length >> 1]) {
      const { picture: shown, stored } = await prepare(whole.subarray(0, length));
      expect([shown, stored.length]).toEqual([undefined, length]);
    }
  }
});

test('a picture with too many pixels is refused by its header', async () => {
  const png = await picture().png().toBuffer();
  const header = Buffer.from(png.subarray(16, 29));
  for (const at of [0, 4]) header.writeUInt32BE(30_000, at);
  const claim = Buffer.concat([png.subarray(0, 8), pngChunk('IHDR', header), png.subarray(33)]);
  await expect(prepare(claim)).rejects.toThrow(/110 million pixels, and this one is 30000 × 30000/);
});

/** A JPEG with one more segment at its start. */
async function jpegWith(marker: number, ...parts: Buffer[]) {
  const plain = await sharp(noise(30_000), { raw: { width: 100, height: 100, channels: 3 } })
    .jpeg()
    .toBuffer();
  const segment = Buffer.concat([Buffer.from([0xff, marker, 0, 0]), ...parts]);
  segment.writeUInt16BE(segment.length - 2, 2);
  return Buffer.concat([plain.subarray(0, 2), segment, plain.subarray(2)]);
}

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const TURNED = '0112 0003 00000001 00060000';
const pointerTo = (offset: string) => `8825 0004 00000001 ${offset}`;

test.each([
  ['a value beyond its EXIF', '00000026', '0001 0002 0005 00000040 00000080'],
  ['a value at offset zero', '00000026', '0001 001b 0007 00000020 00000000'],
  ['a directory that is cut short', '00000026', '0020 0001 0002 00000002 4e000000'],
  ['a pointer to something else', '00000008', ''],
])('a location with %s does not cost a photo its pixels or its turn', async (_fault, at, gps) => {
  const exif = hex(`4d4d002a 00000008 0002 ${TURNED} ${pointerTo(at)} 00000000 ${gps}`);
  const given = await jpegWith(0xe1, Buffer.from('Exif\0\0'), exif);
  const { stored } = await prepare(given);
  const afterExif = 12 + exif.length;
  expect(stored.subarray(afterExif).equals(given.subarray(afterExif))).toBe(true);
  expect((await sharp(stored).metadata()).orientation).toBe(6);
});

test('a location on a later page of EXIF goes too', async () => {
  const first = `0001 ${TURNED} 0000001a`;
  const second = `0001 ${pointerTo('0000002c')} 00000000`;
  const gps = '0001 0002 0005 00000001 0000003e 00000000 0001e241 00002710';
  const exif = hex(`4d4d002a 00000008 ${first} ${second} ${gps}`);
  const given = await jpegWith(0xe1, Buffer.from('Exif\0\0'), exif);
  expect([hasLocation(given), hasLocation((await prepare(given)).stored)]).toEqual([true, false]);
});

test('a place that XMP gives as a structure goes whole', async () => {
  const place = `<ext:LocationShown><rdf:Bag><rdf:li rdf:parseType="Resource"><ext:LocationName>
    <rdf:Alt><rdf:li xml:lang="x-default">Walruston</rdf:li></rdf:Alt></ext:LocationName>
    </rdf:li></rdf:Bag></ext:LocationShown><ext:City/><dc:title>kept too</dc:title>`;
  const given = picture().withXmp(XMP.replace('</rdf:Description>', `${place}$&`));
  const { stored } = await prepare(await given.jpeg().toBuffer());
  expect(hasLocation(stored)).toBe(false);
  expect(String((await sharp(stored).metadata()).xmp)).toMatch(
    /"kept">\s*(<ext:City\/>)?<dc:title>kept too<\/dc:title><\/rdf:Description>/,
  );
});

test("the place in a JPEG's IPTC captions goes, and the caption stays", async () => {
  const dataSet = (number: number, text: string) =>
    Buffer.concat([Buffer.from([0x1c, 2, number, 0, text.length]), Buffer.from(text)]);
  const iptc = Buffer.concat([dataSet(120, 'A pier'), dataSet(90, 'Walruston')]);
  const header = Buffer.from('Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0', 'latin1');
  const given = await jpegWith(0xed, header, Buffer.from([iptc.length]), iptc);
  const { stored } = await prepare(given);
  expect([hasLocation(stored), stored.includes('A pier')]).toEqual([false, true]);
  expect(await pixelsOf(stored)).toEqual(await pixelsOf(given));
});

const latin1 = (text: string) => Buffer.from(text, 'latin1');
function box(type: string, ...parts: Buffer[]) {
  const made = Buffer.concat([Buffer.alloc(4), latin1(type), ...parts]);
  made.writeUInt32BE(made.length);
  return made;
}

test.each([8, 100_000])(
  'a TIFF with its directory at %i loses its GPS and its IPTC place',
  async (at) => {
    const offset = (by: number) => (at + by).toString(16).padStart(8, '0');
    const directory = `0002 83bb 0007 0000000e ${offset(56)} ${pointerTo(offset(30))} 00000000`;
    const gps = `0001 0002 0005 00000001 ${offset(48)} 00000000 0001e241 00002710`;
    const start = Buffer.concat([hex(`4d4d002a ${offset(0)}`)], at);
    const given = Buffer.concat([
      start,
      hex(`${directory} ${gps} 1c025a0009`),
      latin1('Walruston'),
    ]);
    const { type, stored } = await prepare(given);
    expect([type, hasLocation(given), hasLocation(stored)]).toEqual(['image/tiff', true, false]);
  },
);

test.each([
  [
    'a 3GPP box',
    box('loci', hex('00000000 15c7'), latin1('Walruston\0\0'), SECONDS[0], Buffer.alloc(10)),
  ],
  ['a keyed value', box('data', hex('00000001 00000000'), latin1('+51.5034-007.4773+012.000/'))],
])("a photo's appended video loses a location in %s", async (_form, place) => {
  const given = Buffer.concat([await picture().jpeg().toBuffer(), place, latin1('kept')]);
  const { stored } = await prepare(given);
  expect([hasLocation(given), hasLocation(stored)]).toEqual([true, false]);
  expect(stored.subarray(-4).toString()).toBe('kept');
});

const webm = (...codecs: string[]) =>
  Buffer.concat([
    hex('1a45dfa3 87 4282 84 7765626d'),
    ...codecs.map((codec) => Buffer.from([0x86, 0x80 + codec.length, ...latin1(codec), 0])),
  ]);
const mp4 = (...kinds: string[]) =>
  Buffer.concat([
    box('ftyp', latin1('isom\0\0\0\0isom')),
    box('mdat', noise(100_000)),
    ...kinds.map((kind) => box('hdlr', Buffer.alloc(8), latin1(kind))),
  ]);

test.each([
  ['UTF-16 text', 'application/octet-stream', Buffer.from('\ufeffMinutes of today', 'utf16le')],
  ['a note about cars', 'text/plain', latin1('BMW service is due on Monday')],
  ['a note about pictures', 'text/plain', latin1('GIFs for the launch')],
  ['a PDF in plain letters', 'application/pdf', latin1('%PDF-1.4\n1 0 obj')],
  ['a WebM of sound', 'audio/webm', webm('A_OPUS')],
  ['a WebM film', 'video/webm', webm('A_OPUS', 'V_VP9')],
  ['an MP4 of sound', 'audio/mp4', mp4('soun')],
  ['an MP4 film', 'video/mp4', mp4('soun', 'vide')],
])('%s is %s', async (_what, type, bytes) => {
  expect((await prepare(bytes)).type).toBe(type);
});

test.each(['gif', 'webp'])('a %s says whether it moves', async (format) => {
  const frames = await Promise.all(
    ['red', 'blue'].map((hue) => picture(8, 8, hue).png().toBuffer()),
  );
  const moving = await sharp(frames, { join: { animated: true } })
    .toFormat(format)
    .toBuffer();
  const still = await picture().toFormat(format).toBuffer();
  expect((await prepare(moving)).picture).toMatchObject({ width: 8, height: 8, animated: true });
  expect((await prepare(still)).picture).not.toHaveProperty('animated');
});

/** One pixel's worth of data, on a canvas of any size. */
function gifClaiming(side: number) {
  const gif = hex(
    '474946383961 00000000 800000 000000ffffff 2c 00000000 00000000 00 02024401 00 3b',
  );
  for (const at of [6, 8, 24, 26]) gif.writeUInt16LE(side, at);
  return gif;
}

test('a picture that would take too much memory is a plain file, here and on a peer', async () => {
  const png = await picture().png().toBuffer();
  const header = pngChunk('IHDR', hex('000f4240 0000006e 10 06 000000'));
  const wide = Buffer.concat([png.subarray(0, 8), header, png.subarray(33)]);
  const resize = vi.spyOn(sharp.prototype, 'resize');
  const dot = gifClaiming(1);
  const endless = Buffer.concat([
    dot.subarray(0, 19),
    Buffer.alloc(15 * 20_000, dot.subarray(19, 34)),
  ]);
  for (const given of [wide, gifClaiming(10_488), endless]) {
    expect(await prepare(given)).not.toHaveProperty('picture');
    await new BlobStore(new FolderDisk(tempDir()), 'peer').receive(async (copy) => {
      await copy.fill([given]);
      expect(await media.thumbnail(copy, 'ann')).toBeUndefined();
    });
  }
  expect(resize).not.toHaveBeenCalled();
  resize.mockRestore();
});

test("a photo does not wait for someone else's costly pictures", async () => {
  let finish;
  const held = new Promise((resolve) => (finish = resolve));
  const photo = await picture().jpeg().toBuffer();
  const decode = vi.spyOn(sharp.prototype, 'toBuffer').mockReturnValueOnce(held);
  const costly = [prepare(gifClaiming(4000), 'eve'), prepare(gifClaiming(4000), 'eve')];
  await expect.poll(() => decode.mock.calls.length).toBe(1);
  expect((await prepare(photo, 'ann')).picture).toMatchObject({ width: 64 });
  decode.mockResolvedValueOnce(undefined);
  finish();
  await Promise.all(costly);
  decode.mockRestore();
});
