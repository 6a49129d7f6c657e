import Fastify from 'fastify';
import { commandSchema, type Command } from '../../shared/lab/commands.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { answerErrors } from '../api/http/errors.ts';
import { readInput, ZOD_COMPILERS } from '../api/http/input.ts';
import { setSecurityHeaders } from '../api/http/security-headers.ts';
import { serveWebApp } from '../api/http/web-app.ts';
import { listen } from '../runtime/listen.ts';
import { Lab, type LabOptions } from './lab.ts';
import { LOOPBACK, admitLocalOnly } from './local-only.ts';
import { PageFeed } from './page-feed.ts';

export interface ServedLab {
  readonly url: string;
  readonly lab: Lab;
  /** Stops every replica and removes their data. */
  close(): Promise<void>;
}

export interface ServeLabOptions extends Omit<LabOptions, 'afterPort'> {
  readonly port: number;
  /** A scenario to tell as soon as there is a page to watch it. */
  readonly opening?: string;
}

/** Starts a lab, with its page on `port`. */
export async function serveLab({ port, opening, ...options }: ServeLabOptions): Promise<ServedLab> {
  const lab = await Lab.start({ ...options, afterPort: port });
  const feed = new PageFeed(lab);
  const app = Fastify({
    ...ZOD_COMPILERS,
    bodyLimit: LIMITS.bodyBytes,
    forceCloseConnections: true,
  });
  const close = async (): Promise<void> => {
    feed.close();
    await app.close();
    await lab.close();
  };

  try {
    admitLocalOnly(app.server, () => false);
    answerErrors(app, options.logger);
    readInput(app);
    setSecurityHeaders(app, { tls: false });
    await serveWebApp(app, { page: 'lab' });
    app.get('/lab/feed', { exposeHeadRoute: false }, async (_request, reply) => {
      const name = opening;
      opening = undefined;
      if (name !== undefined) await lab.run({ type: 'scenario', name, waits: true });
      feed.add(reply.hijack().raw);
    });
    app.post<{ Body: Command }>(
      '/lab/commands',
      { schema: { body: commandSchema } },
      async ({ body }) => {
        await lab.run(body);
        feed.update();
        return {};
      },
    );
    return { url: `http://${LOOPBACK}:${await listen(app, LOOPBACK, port)}`, lab, close };
  } catch (error) {
    await close();
    throw error;
  }
}
