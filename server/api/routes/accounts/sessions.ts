import {
  changePasswordSchema,
  meResponseSchema,
  sessionResponseSchema,
  signInSchema,
  signUpSchema,
} from '../../../../shared/protocol/accounts.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { PasswordLimits } from '../../password-limits.ts';
import { replicaInfo } from '../../replica-info.ts';
import type { ApiServices } from '../../services.ts';
import type { Router } from '../router.ts';

export function accountRoutes(router: Router, { chat, replica, clock }: ApiServices): void {
  const limits = new PasswordLimits(clock);

  router.post(
    '/accounts',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'signUp',
        summary: 'Sign up with an invite',
        body: signUpSchema,
        response: { 201: sessionResponseSchema },
        refusals: ['invalid_invite', 'name_taken'],
      },
    },
    async ({ ip, body, patience }, reply) => {
      const session = await limits.attempt(ip, body.name, () =>
        chat.accounts.signUp(body, patience.leftMs()),
      );
      return reply.code(201).send(session);
    },
  );

  router.post(
    '/sessions',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'signIn',
        summary: 'Sign in',
        body: signInSchema,
        response: { 201: sessionResponseSchema },
        refusals: ['wrong_password', 'account_deactivated'],
      },
    },
    async ({ ip, body }, reply) => {
      const session = await limits.attempt(ip, body.name, () => chat.accounts.signIn(body));
      return reply.code(201).send(session);
    },
  );

  router.delete(
    '/sessions/current',
    {
      schema: {
        operationId: 'signOut',
        summary: 'Sign out',
        response: { 200: emptyResponseSchema },
      },
    },
    async ({ actor }) => {
      await chat.accounts.signOut(actor);
      return {};
    },
  );

  router.get(
    '/me',
    {
      schema: {
        operationId: 'getMe',
        summary: 'Get your account, and the replica that is answering',
        response: { 200: meResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ user: chat.accounts.me(actor), replica: replicaInfo(replica) }),
  );

  router.put(
    '/me/password',
    {
      schema: {
        operationId: 'changePassword',
        summary: 'Change your password, and end your other sessions',
        body: changePasswordSchema,
        response: { 200: emptyResponseSchema },
        refusals: ['wrong_password'],
      },
    },
    async ({ ip, actor, body }) => {
      const { name } = chat.accounts.me(actor);
      await limits.attempt(ip, name, () => chat.accounts.changePassword(actor, body));
      return {};
    },
  );
}
