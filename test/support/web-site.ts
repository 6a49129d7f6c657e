import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import sharp from 'sharp';
import { defer } from './cleanup.ts';

/** Every name is this machine, so that no test can dial another. */
export const LOOPBACK = { resolve: async () => [{ address: '127.0.0.1', family: 4 }] };

export const picture = (width: number, height: number, background = '#c2410c') =>
  sharp({ create: { width, height, channels: 3, background } })
    .png()
    .toBuffer();

/** A GIF of two frames. */
export function movingPicture() {
  const frames = Buffer.concat([Buffer.alloc(32 * 32 * 3, 40), Buffer.alloc(32 * 32 * 3, 200)]);
  const raw = { width: 32, height: 64, channels: 3, pageHeight: 32 } as const;
  return sharp(frames, { raw }).gif().toBuffer();
}

type Answer = string | Buffer | ((response: ServerResponse) => void);

/** A site on loopback. Any other path is a page whose title is that path. */
export async function startSite(pages: Record<string, Answer> = {}, host = 'site.test') {
  const asked: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    asked.push(url);
    const answer = pages[url] ?? `<title>Title of ${url}</title>`;
    response.setHeader('content-type', 'text/html');
    if (typeof answer === 'function') answer(response);
    else response.end(answer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { url: `http://${host}:${port}`, port, asked, pages };
}
