import type { FastifyInstance } from 'fastify';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Scheduler } from '../../replica/ports.ts';
import { stopping } from '../refusals.ts';

/** Enough for a request that had only just begun its longest wait. */
const DRAIN_MS = LIMITS.waitMs + 1000;

/** On close, refuses new requests and lets those under way finish before their sockets are cut. */
export function drainOnClose(app: FastifyInstance, scheduler: Scheduler): void {
  let underWay = 0;
  let drained: (() => void) | undefined;
  const finished = (): void => {
    if (--underWay === 0) drained?.();
  };

  app.addHook('onRequest', (_request, reply, done) => {
    if (drained) return done(stopping());
    underWay++;
    reply.raw.once('close', finished);
    done();
  });

  app.addHook('preClose', async () => {
    await new Promise<void>((resolve) => {
      const cancel = scheduler.after(DRAIN_MS, resolve);
      drained = () => {
        cancel();
        resolve();
      };
      if (underWay === 0) drained();
    });
  });
}
