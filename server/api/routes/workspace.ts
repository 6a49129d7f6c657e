import {
  updateWorkspaceSchema,
  workspaceResponseSchema,
} from '../../../shared/protocol/workspace.ts';
import type { ApiServices } from '../services.ts';
import type { Router } from './router.ts';

export function workspaceRoutes(router: Router, { chat }: ApiServices): void {
  router.get(
    '/workspace',
    {
      schema: {
        operationId: 'getWorkspace',
        summary: "Get the workspace's settings",
        response: { 200: workspaceResponseSchema },
      },
    },
    ({ actor }) => ({ workspace: chat.workspace.get(actor) }),
  );

  router.patch(
    '/workspace',
    {
      schema: {
        operationId: 'updateWorkspace',
        summary: "Change the workspace's settings (admin)",
        body: updateWorkspaceSchema,
        response: { 200: workspaceResponseSchema },
      },
    },
    async ({ actor, body }) => {
      if (body.retentionDays !== undefined) await chat.retention.set(actor, body.retentionDays);
      return { workspace: await chat.workspace.update(actor, body) };
    },
  );
}
