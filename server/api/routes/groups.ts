import { z } from 'zod';
import { referenceSchema } from '../../../shared/protocol/fields.ts';
import {
  createGroupSchema,
  groupResponseSchema,
  groupsResponseSchema,
  updateGroupSchema,
} from '../../../shared/protocol/groups.ts';
import type { ApiServices } from '../services.ts';
import { sendInSlices } from '../slices.ts';
import type { Router } from './router.ts';

const params = z.object({ group: referenceSchema.describe('An ID or a name') });
const response = { 200: groupResponseSchema };

export function groupRoutes(router: Router, services: ApiServices): void {
  const { groups } = services.chat;

  router.get(
    '/groups',
    {
      schema: {
        operationId: 'listGroups',
        summary: 'List the groups, with their members',
        response: { 200: groupsResponseSchema },
      },
    },
    ({ actor }, reply) => sendInSlices(reply, services, { groups: groups.list(actor).values() }),
  );

  router.post(
    '/groups',
    {
      schema: {
        operationId: 'createGroup',
        summary: 'Make a group, whose members `@name` mentions',
        body: createGroupSchema,
        response: { 201: groupResponseSchema },
        refusals: ['name_taken', 'user_not_found'],
      },
    },
    async ({ actor, body }, reply) => {
      const group = await groups.create(actor, body);
      return reply.code(201).send({ group });
    },
  );

  router.patch(
    '/groups/:group',
    {
      schema: {
        operationId: 'updateGroup',
        summary: 'Rename a group or change its members, as its maker, a member of it or an admin',
        params,
        body: updateGroupSchema,
        response,
        refusals: ['not_found', 'name_taken', 'user_not_found'],
      },
    },
    async ({ actor, params, body }) => ({ group: await groups.update(actor, params.group, body) }),
  );

  router.delete(
    '/groups/:group',
    {
      schema: {
        operationId: 'deleteGroup',
        summary: 'Delete a group, as its maker, a member of it or an admin',
        params,
        response,
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => ({ group: await groups.delete(actor, params.group) }),
  );
}
