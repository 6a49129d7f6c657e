import type { Sharp } from 'sharp';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { removeLocation } from './location.ts';
import type { Description, Draft, Media } from './media.ts';
import { PICTURE_TYPES, servedType, sniff } from './types.ts';

/** Twice the room that the page gives a picture, for dense screens. */
const THUMBNAIL_SIZE = {
  width: 960,
  height: 720,
  fit: 'inside',
  withoutEnlargement: true,
} as const;
const DECODE_SECONDS = 30;
const LOADERS = ['Jpeg', 'Png', 'Nsgif', 'Webp', 'Heif'].map((name) => `VipsForeignLoad${name}`);

type Open = (path: string) => Sharp;

/** The library is 19 MB of native code, so it is loaded when the first picture comes. */
async function load(): Promise<Open> {
  const { default: sharp } = await import('sharp');
  // Its cache would keep erased pictures in memory, and their files open.
  sharp.cache(false);
  sharp.concurrency(1);
  sharp.block({ operation: ['VipsForeignLoad'] });
  sharp.unblock({ operation: LOADERS });
  return (path) => sharp(path, { autoOrient: true, failOn: 'error', limitInputPixels: false });
}

/** Decodes off the main thread, and one picture at a time, which bounds the memory that it takes. */
export class Pictures implements Media {
  private open: Promise<Open> | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  async prepare(draft: Draft): Promise<Description> {
    const found = await sniff(draft);
    const type = servedType(found);
    const size = PICTURE_TYPES.has(type) ? await this.measure(draft.locate()) : undefined;
    if (size && size.width * size.height > LIMITS.picturePixels) {
      const most = `${LIMITS.picturePixels / 1e6} million pixels`;
      const given = `${size.width} × ${size.height}`;
      throw new Refusal('too_large', `A picture may have ${most}, and this one is ${given}.`);
    }
    if (found.startsWith('image/')) await removeLocation(draft, found);
    const thumbnail = size && (await this.thumbnail(draft.locate()));
    return thumbnail ? { type, picture: { ...size, thumbnail } } : { type };
  }

  thumbnail(path: string): Promise<Uint8Array | undefined> {
    const made = this.queue.then(async () => {
      const picture = (await this.opened(path)).timeout({ seconds: DECODE_SECONDS });
      return picture.resize(THUMBNAIL_SIZE).webp({ quality: 80, effort: 2 }).toBuffer().catch(none);
    });
    this.queue = made.catch(none);
    return made;
  }

  private async measure(path: string): Promise<{ width: number; height: number } | undefined> {
    return (await (await this.opened(path)).metadata().catch(none))?.autoOrient;
  }

  private async opened(path: string): Promise<Sharp> {
    return (await (this.open ??= load()))(path);
  }
}

const none = (): undefined => undefined;
