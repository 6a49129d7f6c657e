import type { FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { mcpRoutes } from '../mcp/route.ts';
import type { Metrics } from '../metrics.ts';
import type { ApiServices } from '../services.ts';
import { credentialRoutes } from './accounts/credentials.ts';
import { accountRoutes } from './accounts/sessions.ts';
import { signOnRoutes } from './accounts/sign-on.ts';
import { userRoutes } from './accounts/users.ts';
import { answerRoutes } from './answers.ts';
import { inboxRoutes } from './attention/inbox.ts';
import { preferenceRoutes } from './attention/preferences.ts';
import { unreadRoutes } from './attention/unread.ts';
import { auditRoutes } from './audit/routes.ts';
import { botRoutes } from './bots.ts';
import { channelRoutes } from './channels.ts';
import { emojiRoutes } from './emoji.ts';
import { fileRoutes } from './files/routes.ts';
import { groupRoutes } from './groups.ts';
import { carryCursors, requireToken } from './hooks.ts';
import { laterRoutes } from './later.ts';
import { historyRoutes } from './messages/history.ts';
import { pinRoutes } from './messages/pins.ts';
import { messageRoutes } from './messages/writing.ts';
import { previewRoutes } from './previews.ts';
import { pushRoutes } from './push.ts';
import { plainRoutes, replicaRoutes } from './replica.ts';
import { retentionRoutes } from './retention.ts';
import type { Router } from './router.ts';
import { searchRoutes } from './search.ts';
import { siteRoutes } from './sites.ts';
import { workspaceRoutes } from './workspace.ts';

/** Each group, with its tag in OpenAPI. */
const V1_ROUTES = [
  ['Messages', messageRoutes],
  ['Messages', pinRoutes],
  ['Messages', previewRoutes],
  ['Later', laterRoutes],
  ['History', historyRoutes],
  ['History', searchRoutes],
  ['Unread', unreadRoutes],
  ['Inbox', inboxRoutes],
  ['Preferences', preferenceRoutes],
  ['Channels', channelRoutes],
  ['Files', fileRoutes],
  ['Emoji', emojiRoutes],
  ['Accounts', accountRoutes],
  ['Accounts', signOnRoutes],
  ['Push', pushRoutes],
  ['Users', userRoutes],
  ['Users', groupRoutes],
  ['Credentials', credentialRoutes],
  ['Workspace', workspaceRoutes],
  ['Bots', botRoutes],
  ['Bots', answerRoutes],
  ['Retention', retentionRoutes],
  ['Audit', auditRoutes],
  ['Sites', siteRoutes],
  ['Replica', replicaRoutes],
] as const;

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

  await addGroup('Replica', '', (router) => plainRoutes(router, services, metrics));
  await app.register((scope, _options, done) => {
    mcpRoutes(scope, services);
    done();
  });
  for (const [tag, addRoutes] of V1_ROUTES) {
    await addGroup(tag, '/v1', (router) => {
      carryCursors(router, services);
      addRoutes(router, services);
    });
  }
}
