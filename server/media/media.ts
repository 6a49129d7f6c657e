/** A file on this machine. */
export interface Original {
  readonly bytes: number;
  /** Returns the part of `into` that it filled. */
  read(offset: number, into: Buffer): Promise<Buffer>;
  locate(): string;
}

/** One that may still be changed, though not in length. */
export interface Draft extends Original {
  overwrite(offset: number, bytes: Uint8Array): Promise<void>;
}

/** Less than `length`, if the file ends first. */
export function readAt(draft: Original, at: number, length: number): Promise<Buffer> {
  return draft.read(at, Buffer.alloc(Math.max(0, Math.min(length, draft.bytes - at))));
}

export const WINDOW_BYTES = 256 * 1024;
/** Far more than any camera writes. It bounds the work that a made-up file can cause. */
const MOST_FINDS = 100;

/** Where the file has these bytes, given as Latin-1. */
export async function* find(
  draft: Original,
  signature: string,
  most = MOST_FINDS,
): AsyncGenerator<number> {
  const wanted = Buffer.from(signature, 'latin1');
  const buffer = Buffer.alloc(Math.min(draft.bytes, WINDOW_BYTES + wanted.length - 1));
  let finds = 0;
  for (let start = 0; start < draft.bytes; start += WINDOW_BYTES) {
    const window = await draft.read(start, buffer);
    for (let at = window.indexOf(wanted); at >= 0; at = window.indexOf(wanted, at + 1)) {
      if (++finds > most) return;
      yield start + at;
    }
  }
}

export interface Description {
  readonly type: string;
  /** Only for a picture that can be decoded. The size is as shown, after any turn. */
  readonly picture?: {
    width: number;
    height: number;
    animated?: true;
    thumbnail: Uint8Array;
    /** At most `thumbnailBytes`, to send ahead of a picture that is larger than that. */
    smallThumbnail?: Uint8Array;
  };
}

/** All that is known of formats. The work is shared fairly among uploaders. */
export interface Media {
  /** Finds what a file is from its bytes, and removes a photo's location from them. */
  prepare(draft: Draft, uploader: string): Promise<Description>;
  /** Nothing, if the picture cannot be decoded, or only at too great a cost. */
  thumbnail(picture: Original, uploader: string): Promise<Uint8Array | undefined>;
}

export const UNKNOWN_TYPE = 'application/octet-stream';
export const THUMBNAIL_TYPE = 'image/webp';

/** For a replica whose files are only in memory. */
export const NO_MEDIA: Media = {
  prepare: () => Promise.resolve({ type: UNKNOWN_TYPE }),
  thumbnail: () => Promise.resolve(undefined),
};
