// What happens to an upload before it is hashed: its type is found in its bytes, a photo's location
// is overwritten, and a picture gets its size as shown and a thumbnail.
//
// A few bytes can claim gigabytes of pixels, so the memory that decoding needs is worked out from
// the header first. A picture that needs too much, or does not decode, is a plain file. Each
// uploader has one picture in hand at a time. The decoder takes one light picture and one heavy one
// at a time, so an ordinary photo never waits for a costly one.
import type { Metadata, Sharp } from 'sharp';
import { KeyedQueue } from '../../shared/keyed-queue.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { removeLocation } from './location.ts';
import { type Description, type Draft, find, type Media, type Original } from './media.ts';
import { PICTURE_TYPES, servedType, sniff } from './types.ts';

/** Twice the room that the page gives a picture, for dense screens. */
const THUMBNAIL_SIZE = {
  width: 960,
  height: 720,
  fit: 'inside',
  withoutEnlargement: true,
} as const;
/** Tried in turn, until one is few enough bytes. */
const SMALLER = [
  { side: 640, quality: 50 },
  { side: 480, quality: 40 },
  { side: 320, quality: 30 },
  { side: 200, quality: 30 },
  { side: 100, quality: 30 },
];
const DECODE_SECONDS = 30;
const LIGHT = { bytes: LIMITS.pictureMemoryBytes / 4, pixels: 25_000_000 };
/** Even the header of these takes memory for each frame. Every frame but the first has this mark. */
const FRAME_MARKS: Readonly<Record<string, string>> = { 'image/gif': '\0,', 'image/webp': 'ANMF' };
const LOADERS = ['Jpeg', 'Png', 'Nsgif', 'Webp', 'Heif'].map((name) => `VipsForeignLoad${name}`);

type Open = (input: string | Buffer) => Sharp;

/** The library is 19 MB of native code, so it is loaded when the first picture comes. */
async function load(): Promise<Open> {
  const { default: sharp } = await import('sharp');
  // Its cache would keep erased pictures in memory, and their files open.
  sharp.cache(false);
  sharp.concurrency(1);
  sharp.block({ operation: ['VipsForeignLoad'] });
  sharp.unblock({ operation: LOADERS });
  return (input) => sharp(input, { autoOrient: true, failOn: 'error', limitInputPixels: false });
}

/** A little above what libvips was measured to take. */
function memoryToDecode(header: Metadata): number {
  const { format, width, height, channels, depth, isProgressive, chromaSubsampling } = header;
  const pixelBytes = channels * (depth === 'uchar' ? 1 : 2);
  const shrink = Math.max(width, height) / THUMBNAIL_SIZE.height;
  // Shrinking holds a band of rows. A JPEG's are shrunk as they are read.
  const band = width * pixelBytes * Math.min(4 * height, 1500 + 64 * shrink);
  const whole = (bytesPerPixel: number): number => width * height * bytesPerPixel;
  switch (format) {
    case 'jpeg':
      return (
        band / 8 + (isProgressive ? whole(chromaSubsampling === '4:2:0' ? 3 : 2 * channels) : 0)
      );
    case 'png':
      return band + (isProgressive ? whole(pixelBytes) : 0);
    case 'heif':
      return band + whole(4 * pixelBytes);
    default:
      return band + whole(5);
  }
}

async function hasTooManyFrames(picture: Original, type: string): Promise<boolean> {
  const mark = FRAME_MARKS[type];
  const found: number[] = [];
  if (mark) for await (const at of find(picture, mark, LIMITS.pictureFrames + 1)) found.push(at);
  return found.length > LIMITS.pictureFrames;
}

/** Decodes off the main thread. */
export class Pictures implements Media {
  private open: Promise<Open> | undefined;
  private readonly uploaders = new KeyedQueue();
  private readonly decoder = new KeyedQueue();

  async prepare(draft: Draft, uploader: string): Promise<Description> {
    const found = await sniff(draft);
    if (!found.startsWith('image/')) return { type: servedType(found) };
    return this.uploaders.run(uploader, () => this.preparePicture(draft, found));
  }

  thumbnail(picture: Original, uploader: string): Promise<Uint8Array | undefined> {
    return this.uploaders.run(uploader, async () => {
      const header = await this.headerOf(picture, servedType(await sniff(picture)));
      return header && this.decode(picture, header);
    });
  }

  private async preparePicture(draft: Draft, found: string): Promise<Description> {
    const type = servedType(found);
    const header = await this.headerOf(draft, type);
    if (header && header.width * header.height > LIMITS.picturePixels) {
      const most = `${LIMITS.picturePixels / 1e6} million pixels`;
      const given = `${header.autoOrient.width} × ${header.autoOrient.height}`;
      throw new Refusal('too_large', `A picture may have ${most}, and this one is ${given}.`);
    }
    await removeLocation(draft, type);
    const thumbnail = header && (await this.decode(draft, header));
    if (!thumbnail) return { type };
    const moves = found === 'image/apng' || (type in FRAME_MARKS && (header.pages ?? 1) > 1);
    const smallThumbnail =
      draft.bytes > LIMITS.thumbnailBytes ? await this.shrink(thumbnail) : undefined;
    const thumbnails = { thumbnail, smallThumbnail };
    return {
      type,
      picture: { ...header.autoOrient, ...(moves && { animated: true }), ...thumbnails },
    };
  }

  private shrink(thumbnail: Buffer): Promise<Buffer> {
    return this.decoder.run('light', async () => {
      const open = await (this.open ??= load());
      let small = thumbnail;
      for (const { side, quality } of SMALLER) {
        if (small.length <= LIMITS.thumbnailBytes) break;
        const shrunk = open(thumbnail).resize({ ...THUMBNAIL_SIZE, width: side, height: side });
        small = await shrunk.webp({ quality, alphaQuality: quality }).toBuffer();
      }
      return small;
    });
  }

  private async headerOf(picture: Original, type: string): Promise<Metadata | undefined> {
    if (!PICTURE_TYPES.has(type) || (await hasTooManyFrames(picture, type))) return undefined;
    return this.decoder.run('light', async () =>
      (await this.opened(picture)).metadata().catch(none),
    );
  }

  private async decode(original: Original, header: Metadata): Promise<Buffer | undefined> {
    const bytes = memoryToDecode(header);
    if (bytes > LIMITS.pictureMemoryBytes) return undefined;
    const isLight = bytes <= LIGHT.bytes && header.width * header.height <= LIGHT.pixels;
    return this.decoder.run(isLight ? 'light' : 'heavy', async () => {
      const picture = (await this.opened(original)).timeout({ seconds: DECODE_SECONDS });
      return picture.resize(THUMBNAIL_SIZE).webp({ quality: 80, effort: 2 }).toBuffer().catch(none);
    });
  }

  private async opened(picture: Original): Promise<Sharp> {
    return (await (this.open ??= load()))(picture.locate());
  }
}

const none = (): undefined => undefined;
