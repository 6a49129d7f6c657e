import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { packagePath } from '../../package-root.ts';

const NOT_BUILT =
  'The web app has not been built. Run "npm run build", then reload. The API works without it.\n';

/** What makes the chat an installable app. Browsers know these by addresses that never change. */
const APP_FILES = {
  'sw.js': 'text/javascript; charset=utf-8',
  'manifest.webmanifest': 'application/manifest+json',
};

export interface WebAppOptions {
  page: 'chat' | 'lab';
  /** The folder that the web build wrote. */
  root?: string;
}

/** Serves one page at `/`, and the files that it loads at `/assets/`. */
export async function serveWebApp(
  app: FastifyInstance,
  { page, root = packagePath('dist', 'web') }: WebAppOptions,
): Promise<void> {
  await app.register(fastifyStatic, {
    root: join(root, 'assets'),
    prefix: '/assets/',
    index: false,
    decorateReply: false,
    preCompressed: true,
    setHeaders: (response) => void response.setHeader('Vary', 'Accept-Encoding'),
    // An asset's name holds the hash of its content.
    immutable: true,
    maxAge: '365d',
  });

  for (const [name, type] of Object.entries(page === 'chat' ? APP_FILES : {})) {
    app.get(`/${name}`, async (_request, reply) => {
      const content = await readFile(join(root, page, name)).catch(() => undefined);
      if (!content) return reply.callNotFound();
      return reply.header('Cache-Control', 'no-cache').type(type).send(content);
    });
  }

  app.get('/', async ({ originalUrl }, reply) => {
    // The page finds everything relative to its own address, so `/chat` has to become `/chat/`.
    const folder = /^[^?]*\/([^/?]+)(\?|$)/.exec(originalUrl)?.[1];
    if (folder !== undefined) return reply.redirect(`./${folder}/`, 308);
    // The page names the assets of one build, so a kept copy would outlive them.
    void reply.header('Cache-Control', 'no-store');
    try {
      const built = await readFile(join(root, page, 'index.html'), 'utf8');
      // It is built in a folder beside the assets, and served above them.
      const html = built.replaceAll('"../assets/', '"./assets/');
      return reply.type('text/html; charset=utf-8').send(html);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      return reply.code(503).type('text/plain; charset=utf-8').send(NOT_BUILT);
    }
  });
}
