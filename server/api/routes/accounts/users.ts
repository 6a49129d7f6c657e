import {
  resetPasswordSchema,
  updateUserSchema,
  userResponseSchema,
  usersResponseSchema,
} from '../../../../shared/protocol/accounts.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import type { ApiServices } from '../../services.ts';
import { type Router, userParams } from '../router.ts';

export function userRoutes(router: Router, { chat }: ApiServices): void {
  router.get(
    '/users',
    {
      schema: {
        operationId: 'listUsers',
        summary: 'List people and bots',
        response: { 200: usersResponseSchema },
      },
    },
    ({ actor }) => ({ users: chat.accounts.list(actor) }),
  );

  router.patch(
    '/users/:user',
    {
      schema: {
        operationId: 'updateUser',
        summary: 'Promote, demote, deactivate or reactivate a user (admin)',
        params: userParams,
        body: updateUserSchema,
        response: { 200: userResponseSchema },
      },
    },
    async ({ actor, params, body }) => ({
      user: await chat.accounts.update(actor, params.user, body),
    }),
  );

  router.put(
    '/users/:user/password',
    {
      schema: {
        operationId: 'resetPassword',
        summary: "Set a person's password, and end their sessions (admin)",
        params: userParams,
        body: resetPasswordSchema,
        response: { 200: emptyResponseSchema },
      },
    },
    async ({ actor, params, body }) => {
      await chat.accounts.resetPassword(actor, params.user, body.password);
      return {};
    },
  );
}
