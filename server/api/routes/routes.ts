import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Metrics } from '../metrics.ts';
import type { ApiServices } from '../services.ts';
import { accountRoutes } from './accounts.ts';
import { channelRoutes } from './channels.ts';
import { credentialRoutes } from './credentials.ts';
import { historyRoutes } from './history.ts';
import { carryCursors, requireToken } from './hooks.ts';
import { messageRoutes } from './messages.ts';
import { plainRoutes, replicaRoutes } from './replica.ts';
import type { Router } from './router.ts';
import { unreadRoutes } from './unread.ts';
import { userRoutes } from './users.ts';

const V1_ROUTES = {
  Messages: messageRoutes,
  History: historyRoutes,
  Unread: unreadRoutes,
  Channels: channelRoutes,
  Accounts: accountRoutes,
  Users: userRoutes,
  Credentials: credentialRoutes,
  Replica: replicaRoutes,
};

export async function registerRoutes(
  app: FastifyInstance,
  services: ApiServices,
  metrics: Metrics,
): Promise<void> {
  const addGroup = (tag: string, prefix: string, add: (router: Router) => void): unknown =>
    app.register(
      (scope, _options, done) => {
        scope.addHook('onRoute', (route) => {
          route.schema = { ...route.schema, tags: [tag] };
        });
        requireToken(scope, services);
        add(scope.withTypeProvider<ZodTypeProvider>());
        done();
      },
      { prefix },
    );

  await addGroup('Replica', '', (router) => plainRoutes(router, metrics));
  for (const [tag, addRoutes] of Object.entries(V1_ROUTES)) {
    await addGroup(tag, '/v1', (router) => {
      carryCursors(router, services);
      addRoutes(router, services);
    });
  }
}
