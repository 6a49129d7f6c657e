import { type Draft, readAt, UNKNOWN_TYPE } from './media.ts';

const SNIFFED_BYTES = 64 * 1024;

const listed = (kind: string, names: string): string[] =>
  names.split(' ').map((name) => `${kind}/${name}`);

export const PICTURE_TYPES = new Set(listed('image', 'jpeg png gif webp avif'));

/** What a browser may show in place. None of these can run anything. */
export const INLINE_TYPES = new Set([
  ...PICTURE_TYPES,
  ...listed('video', 'mp4 webm quicktime ogg'),
  ...listed('audio', 'mpeg mp4 aac ogg wav flac'),
  'text/plain',
]);

/** The allow-list. A file of any other type is served as mere bytes. */
const SERVED_TYPES = new Set([
  ...INLINE_TYPES,
  ...listed('image', 'heic heif tiff bmp'),
  ...listed('application', 'pdf zip gzip'),
]);

const STANDARD_NAMES: Readonly<Record<string, string>> = {
  'image/apng': 'image/png',
  'video/x-m4v': 'video/mp4',
  'audio/x-m4a': 'audio/mp4',
  'audio/ogg; codecs=opus': 'audio/ogg',
};

/** The type as the bytes give it, which may not be one to serve. The name is never asked. */
export async function sniff(draft: Draft): Promise<string> {
  const { fileTypeFromBuffer } = await import('file-type');
  const start = await readAt(draft, 0, SNIFFED_BYTES);
  const found = await fileTypeFromBuffer(start).catch(() => undefined);
  if (found) return STANDARD_NAMES[found.mime] ?? found.mime;
  // The tags before an MP3's first frame can be longer than what was read.
  if (start.toString('latin1', 0, 3) === 'ID3' && start.includes(0)) return 'audio/mpeg';
  return isPlainText(start) ? 'text/plain' : UNKNOWN_TYPE;
}

export function servedType(type: string): string {
  return SERVED_TYPES.has(type) ? type : UNKNOWN_TYPE;
}

/** Markup is left out, so that HTML and SVG are downloaded and never shown. */
function isPlainText(start: Buffer): boolean {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(start, { stream: true });
    return /^\s*[^\s<]/.test(text) && !text.includes('\0');
  } catch {
    return false;
  }
}
