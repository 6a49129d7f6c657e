/** A file on this machine that may still be changed, though not in length. */
export interface Draft {
  readonly bytes: number;
  /** Returns the part of `into` that it filled. */
  read(offset: number, into: Buffer): Promise<Buffer>;
  overwrite(offset: number, bytes: Uint8Array): Promise<void>;
  locate(): string;
}

/** Less than `length`, if the file ends first. */
export function readAt(draft: Draft, at: number, length: number): Promise<Buffer> {
  return draft.read(at, Buffer.alloc(Math.max(0, Math.min(length, draft.bytes - at))));
}

export interface Description {
  readonly type: string;
  /** Only for a picture that can be decoded. The size is as shown, after any turn. */
  readonly picture?: { width: number; height: number; thumbnail: Uint8Array };
}

/** All that is known of formats. */
export interface Media {
  /** Finds what a file is from its bytes, and removes a photo's location from them. */
  prepare(draft: Draft): Promise<Description>;
  /** Nothing, if the picture cannot be decoded. */
  thumbnail(path: string): Promise<Uint8Array | undefined>;
}

export const UNKNOWN_TYPE = 'application/octet-stream';
export const THUMBNAIL_TYPE = 'image/webp';

/** For a replica whose files are only in memory. */
export const NO_MEDIA: Media = {
  prepare: () => Promise.resolve({ type: UNKNOWN_TYPE }),
  thumbnail: () => Promise.resolve(undefined),
};
