import { type Original, find, readAt, UNKNOWN_TYPE } from './media.ts';

const SNIFFED_BYTES = 64 * 1024;

const listed = (kind: string, names: string): string[] =>
  names.split(' ').map((name) => `${kind}/${name}`);

export const PICTURE_TYPES = new Set(listed('image', 'jpeg png gif webp avif'));

/** What a browser may show in place. None of these can run anything. */
export const INLINE_TYPES = new Set([
  ...PICTURE_TYPES,
  ...listed('video', 'mp4 webm quicktime ogg'),
  ...listed('audio', 'mpeg mp4 webm aac ogg wav flac'),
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

const TIFF = /^(?:II\*\0|MM\0\*)/;
/** The mark that begins UTF-16 and UTF-32 is also how a frame of MPEG sound could. */
const WIDE_TEXT = /^\xff\xfe/;
/** A WebM's tracks come first, and each names its codec. */
const WEBM_CODEC = /\x86[\x83-\x9f]([AV])_[A-Z]/g;
/** An MP4's tracks may come last. Each has a handler box, which ends in its kind. */
const MP4_HANDLER = 'hdlr\0\0\0\0\0\0\0\0';

/** The type as the bytes give it, which may not be one to serve. The name is never asked. */
export async function sniff(draft: Original): Promise<string> {
  const { fileTypeFromBuffer } = await import('file-type');
  const start = await readAt(draft, 0, SNIFFED_BYTES);
  const text = start.toString('latin1');
  if (WIDE_TEXT.test(text)) return UNKNOWN_TYPE;
  const found = (await fileTypeFromBuffer(start).catch(() => undefined))?.mime;
  // Notes may begin as a picture or a sound does: "BMW", "GIFs", "ID3 tags".
  if ((!found || /^(?:image|audio|video)\//.test(found)) && isPlainText(start)) return 'text/plain';
  if (found)
    return (await hasOnlySound(draft, found, text)) ? found.replace('video', 'audio') : found;
  // A TIFF's directory, and an MP3's first frame, can lie beyond what was read.
  if (TIFF.test(text)) return 'image/tiff';
  return text.startsWith('ID3') && start.includes(0) ? 'audio/mpeg' : UNKNOWN_TYPE;
}

export function servedType(found: string): string {
  const type = STANDARD_NAMES[found] ?? found;
  return SERVED_TYPES.has(type) ? type : UNKNOWN_TYPE;
}

async function hasOnlySound(draft: Original, type: string, start: string): Promise<boolean> {
  if (type === 'video/webm') {
    const kinds = [...start.matchAll(WEBM_CODEC)].map(([, kind]) => kind);
    return kinds.includes('A') && !kinds.includes('V');
  }
  const has = async (kind: string): Promise<boolean> =>
    !(await find(draft, MP4_HANDLER + kind).next()).done;
  return type === 'video/mp4' && !(await has('vide')) && (await has('soun'));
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
