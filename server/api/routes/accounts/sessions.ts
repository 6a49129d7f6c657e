import {
  agentTokenResponseSchema,
  agentTokensResponseSchema,
  changePasswordSchema,
  claimSchema,
  createAgentTokenSchema,
  inviteStateSchema,
  sessionResponseSchema,
  sessionsResponseSchema,
  signInSchema,
  signUpSchema,
  userResponseSchema,
} from '../../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import { DailyLimit, PasswordLimits } from '../../password-limits.ts';
import type { ApiServices } from '../../services.ts';
import { idParams, type Router } from '../router.ts';
import { deviceOf } from './device.ts';
import { passkeyRoutes } from './passkeys.ts';

export function accountRoutes(router: Router, services: ApiServices): void {
  const { chat, clock, signOn } = services;
  const limits = new PasswordLimits(clock);
  const changes = new DailyLimit(clock, LIMITS.passwordChangesPerDay, 'change their password');
  const passwordsAreOff = signOn?.settings.passwords === false;

  function requirePasswords(): void {
    if (!passwordsAreOff) return;
    throw new Refusal('forbidden', `Passwords are turned off. Use ${signOn.settings.label}.`);
  }

  passkeyRoutes(router, services, limits);

  router.post(
    '/invites/check',
    {
      config: { anonymous: true, readOnly: true },
      schema: {
        operationId: 'checkInvite',
        summary: 'See whether an invite can be used',
        body: signUpSchema.pick({ invite: true }),
        response: { 200: inviteStateSchema },
        refusals: ['invalid_invite', 'rate_limited'],
      },
    },
    ({ ip, body, patience }) => {
      limits.count(ip);
      return chat.credentials.checkInvite(body.invite, patience.leftMs());
    },
  );

  router.post(
    '/accounts',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'signUp',
        summary: 'Sign up with an invite',
        body: signUpSchema,
        response: { 201: sessionResponseSchema },
        refusals: ['invalid_invite', 'name_taken', 'forbidden'],
      },
    },
    async ({ ip, headers, body, patience }, reply) => {
      const session = await limits.attempt(ip, body.name, async () => {
        // An admin's invite is the way back in when the provider fails.
        const { admin } = await chat.credentials.checkInvite(body.invite, patience.leftMs());
        if (!admin) requirePasswords();
        return chat.accounts.signUp(body, patience.leftMs(), deviceOf(headers));
      });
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
        refusals: [
          'wrong_password',
          'account_deactivated',
          'forbidden',
          'passkey_required',
          'passkey_missing',
        ],
      },
    },
    async ({ ip, headers, body }, reply) => {
      requirePasswords();
      const session = await limits.attempt(ip, body.name, () =>
        chat.accounts.signIn(body, deviceOf(headers)),
      );
      return reply.code(201).send(session);
    },
  );

  router.post(
    '/claims/check',
    {
      config: { anonymous: true, readOnly: true },
      schema: {
        operationId: 'checkPersonalLink',
        summary: 'See whose a personal link is',
        body: claimSchema.pick({ link: true }),
        response: { 200: userResponseSchema },
        refusals: ['invalid_invite', 'account_deactivated'],
      },
    },
    async ({ body, patience }) => ({
      user: await chat.personalLinks.holderOf(body.link, patience.leftMs()),
    }),
  );

  router.post(
    '/claims',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'claimAccount',
        summary: 'Set a password with a personal link, and sign in',
        body: claimSchema,
        response: { 201: sessionResponseSchema },
        refusals: ['invalid_invite', 'account_deactivated', 'forbidden'],
      },
    },
    async ({ ip, headers, body }, reply) => {
      requirePasswords();
      const session = await limits.attempt(ip, body.link, () =>
        chat.personalLinks.claim(body, deviceOf(headers)),
      );
      return reply.code(201).send(session);
    },
  );

  router.get(
    '/sessions',
    {
      schema: {
        operationId: 'listSessions',
        summary: 'List where you are signed in',
        response: { 200: sessionsResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ sessions: chat.sessions.list(actor) }),
  );

  router.delete(
    '/sessions/others',
    {
      schema: {
        operationId: 'endOtherSessions',
        summary: 'Sign out everywhere else',
        response: { 200: emptyResponseSchema },
      },
    },
    async ({ actor }) => {
      await chat.sessions.endOthers(actor);
      return {};
    },
  );

  router.delete(
    '/sessions/:id',
    {
      schema: {
        operationId: 'endSession',
        summary: 'End one of your sessions',
        params: idParams,
        response: { 200: emptyResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => {
      await chat.sessions.end(actor, params.id);
      return {};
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

  router.post(
    '/agent-tokens',
    {
      schema: {
        operationId: 'createAgentToken',
        summary: 'Make a token for an agent of your own',
        description: "It acts as you, without an admin's rights or a say over your ways in.",
        body: createAgentTokenSchema,
        response: { 201: agentTokenResponseSchema },
      },
    },
    async ({ actor, body }, reply) =>
      reply.code(201).send(await chat.sessions.addAgentToken(actor, body)),
  );

  router.get(
    '/agent-tokens',
    {
      schema: {
        operationId: 'listAgentTokens',
        summary: "List your agents' tokens",
        response: { 200: agentTokensResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ agentTokens: chat.sessions.agentTokens(actor) }),
  );

  router.delete(
    '/agent-tokens/:id',
    {
      schema: {
        operationId: 'revokeAgentToken',
        summary: "Revoke one of your agents' tokens",
        params: idParams,
        response: { 200: emptyResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => {
      await chat.sessions.end(actor, params.id);
      return {};
    },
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
      const { id, name } = chat.accounts.me(actor);
      await limits.attempt(ip, name, () =>
        changes.spend(id, () => chat.accounts.changePassword(actor, body)),
      );
      return {};
    },
  );
}
