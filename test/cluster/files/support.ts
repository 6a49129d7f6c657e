import { createCipheriv, createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import type { SharedFile } from '../../../shared/protocol/files.ts';
import { type Api, bodyOf } from '../../support/api.ts';

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Bytes that look random, the same for the same seed. They begin as no known format does. */
export function noise(bytes: number, seed = 'noise') {
  const key = createHash('sha256').update(seed).digest();
  const made = createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(bytes));
  return made.fill(0, 0, Math.min(bytes, 1));
}

export function picture(width = 64, height = 48, background = '#0b6b6b') {
  return sharp({ create: { width, height, channels: 3, background } });
}

export async function tryUpload(api: Api, name: string, body, headers = {}) {
  const response = await fetch(`${api.url}/v1/files?name=${encodeURIComponent(name)}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${api.token}`, ...headers },
    body,
    duplex: 'half',
  });
  return { status: response.status, body: await response.json() };
}

export async function upload(api: Api, name: string, body, headers?): Promise<SharedFile> {
  return (await bodyOf(tryUpload(api, name, body, headers))).file;
}

/** Uploads a file and posts it. */
export async function share(api: Api, name: string, body, options = {}) {
  const { id } = await upload(api, name, body);
  const message = await api.say('', { files: [id], ...options });
  return { message, file: message.files![0]! };
}

export async function download({ url }: { url: string }, path: string, headers = {}) {
  const response = await fetch(url + path, { headers });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: response.headers, bytes, digest: digestOf(bytes) };
}

/** To compare in place of the bytes, whose difference would take minutes to print. */
export function digestOf(bytes: Uint8Array) {
  return createHash('sha256').update(bytes).digest('hex');
}

/** The paths of all that is in a replica's folder of files. */
export function onDisk({ dataDir }: { dataDir: string }) {
  const root = join(dataDir, 'files');
  if (!existsSync(root)) return [];
  return readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

export const wholeOnDisk = (replica) =>
  onDisk(replica).filter((path) => /[0-9a-f]{64}$/.test(path));
