import { z } from 'zod';
import { sessionResponseSchema } from '../../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import {
  addPasskeySchema,
  askChallengeSchema,
  askFirstChallengeSchema,
  challengeSchema,
  ownPasskeysSchema,
  passkeyNameSchema,
  passkeyOutlookSchema,
  passkeyResponseSchema,
  phoneCodeSchema,
  setPasskeyPolicySchema,
  usePasskeySchema,
  usePhoneCodeSchema,
} from '../../../../shared/protocol/passkeys.ts';
import { workspaceResponseSchema } from '../../../../shared/protocol/workspace.ts';
import { idOf } from '../../../chat/core/actor.ts';
import { OneTime } from '../../passkeys/one-time.ts';
import { WebAuthn, worksAt } from '../../passkeys/webauthn.ts';
import { DailyLimit, type PasswordLimits } from '../../password-limits.ts';
import type { ApiServices } from '../../services.ts';
import { idParams, type Router } from '../router.ts';
import { deviceOf } from './device.ts';

const REFUSALS = ['passkey_failed', 'forbidden'] as const;
const SIGN_IN_REFUSALS = [...REFUSALS, 'account_deactivated'] as const;

/** `limits` are those of signing in with a password, so that these routes allow no more guesses. */
export function passkeyRoutes(router: Router, services: ApiServices, limits: PasswordLimits): void {
  const { chat, clock, signOn, publicUrl } = services;
  const webAuthn = new WebAuthn(services);
  const changes = new DailyLimit(clock, LIMITS.passkeyChangesPerDay, 'change their passkeys');
  const phoneCodes = new OneTime(
    { name: 'phone', schema: z.string(), lifetimeMs: LIMITS.phoneCodeMs },
    services,
  );

  /** A passkey stands in for a password, so it is no way around an operator who allows none. */
  function requirePasskeys(): void {
    if (signOn?.settings.passwords !== false) return;
    throw new Refusal('forbidden', `Passkeys are turned off. Use ${signOn.settings.label}.`);
  }

  router.post(
    '/passkeys/challenges',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'beginPasskeySignIn',
        summary: 'Begin to sign in with a passkey',
        body: askChallengeSchema,
        response: { 201: challengeSchema },
        refusals: REFUSALS,
      },
    },
    async ({ ip, body }, reply) => {
      requirePasskeys();
      limits.count(ip);
      return reply.code(201).send({ options: { ...(await webAuthn.askForProof(body.host)) } });
    },
  );

  router.post(
    '/passkeys/sessions',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'signInWithPasskey',
        summary: "Sign in with a passkey's answer",
        body: usePasskeySchema,
        response: { 201: sessionResponseSchema },
        refusals: SIGN_IN_REFUSALS,
      },
    },
    async ({ ip, headers, body }, reply) => {
      requirePasskeys();
      limits.count(ip);
      const { user, passkey } = await webAuthn.checkProof(body);
      return reply.code(201).send(await chat.passkeys.signIn(user, passkey, deviceOf(headers)));
    },
  );

  router.post(
    '/passkeys/first/challenges',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'beginFirstPasskey',
        summary: 'Begin to add the passkey that you are required to have, after `passkey_missing`',
        body: askFirstChallengeSchema,
        response: { 201: challengeSchema },
        refusals: [...SIGN_IN_REFUSALS, 'wrong_password'],
      },
    },
    async ({ ip, body }, reply) => {
      requirePasskeys();
      const applicant = await limits.attempt(ip, body.name, () =>
        chat.passkeys.firstApplicant(body),
      );
      const options = await webAuthn.askForKey('first', body.host, applicant);
      return reply.code(201).send({ options: { ...options } });
    },
  );

  router.post(
    '/passkeys/first/sessions',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'addFirstPasskey',
        summary: 'Add that passkey, and sign in',
        body: addPasskeySchema.pick({ answer: true }),
        response: { 201: sessionResponseSchema },
        refusals: SIGN_IN_REFUSALS,
      },
    },
    async ({ ip, headers, body }, reply) => {
      requirePasskeys();
      limits.count(ip);
      const { applicant, key } = await webAuthn.checkKey('first', body);
      return reply.code(201).send(await chat.passkeys.addFirst(applicant, key, deviceOf(headers)));
    },
  );

  router.post(
    '/me/passkeys/challenges',
    {
      schema: {
        operationId: 'beginPasskey',
        summary: 'Begin to add a passkey',
        body: askChallengeSchema,
        response: { 201: challengeSchema },
        refusals: REFUSALS,
      },
    },
    async ({ actor, body }, reply) => {
      requirePasskeys();
      const options = await webAuthn.askForKey('add', body.host, chat.passkeys.applicant(actor));
      return reply.code(201).send({ options: { ...options } });
    },
  );

  router.post(
    '/me/passkeys',
    {
      schema: {
        operationId: 'addPasskey',
        summary: 'Add the passkey that your browser has made',
        body: addPasskeySchema,
        response: { 201: passkeyResponseSchema },
        refusals: REFUSALS,
      },
    },
    async ({ ip, actor, headers, body }, reply) => {
      limits.count(ip);
      const { applicant, key } = await webAuthn.checkKey('add', body);
      if (applicant.user !== idOf(actor)) {
        throw new Refusal('passkey_failed', 'That passkey was made for another account.');
      }
      const name = body.name ?? deviceOf(headers) ?? 'Passkey';
      const passkey = await changes.spend(idOf(actor), () => chat.passkeys.add(actor, key, name));
      return reply.code(201).send({ passkey });
    },
  );

  router.get(
    '/me/passkeys',
    {
      schema: {
        operationId: 'listPasskeys',
        summary: 'List your passkeys',
        response: { 200: ownPasskeysSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => chat.passkeys.list(actor),
  );

  router.patch(
    '/me/passkeys/:id',
    {
      schema: {
        operationId: 'renamePasskey',
        summary: 'Name one of your passkeys',
        params: idParams,
        body: passkeyNameSchema,
        response: { 200: passkeyResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params, body }) => ({
      passkey: await changes.spend(idOf(actor), () =>
        chat.passkeys.rename(actor, params.id, body.name),
      ),
    }),
  );

  router.delete(
    '/me/passkeys/:id',
    {
      schema: {
        operationId: 'removePasskey',
        summary: 'Remove one of your passkeys, and end the other sessions that it opened',
        params: idParams,
        response: { 200: emptyResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => {
      await chat.passkeys.remove(actor, params.id);
      return {};
    },
  );

  router.get(
    '/passkeys/policy/preview',
    {
      schema: {
        operationId: 'previewPasskeyPolicy',
        summary: 'See whom a policy would stop, and where (admin)',
        querystring: setPasskeyPolicySchema,
        response: { 200: passkeyOutlookSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor, query: { required, domain } }) => ({
      lacking: chat.passkeys.lacking(actor, { required, domain }),
      outside: webAuthn.addresses().filter((url) => domain && !worksAt(domain, url)),
    }),
  );

  router.put(
    '/passkeys/policy',
    {
      schema: {
        operationId: 'setPasskeyPolicy',
        summary: 'Set who must have a passkey, and the domain of passkeys (admin)',
        body: setPasskeyPolicySchema,
        response: { 200: workspaceResponseSchema },
      },
    },
    async ({ actor, body }) => ({ workspace: await chat.passkeys.setPolicy(actor, body) }),
  );

  router.post(
    '/phone-codes',
    {
      schema: {
        operationId: 'createPhoneCode',
        summary: 'Make a short-lived code that signs another device in as you',
        response: { 201: phoneCodeSchema },
      },
    },
    async ({ actor }, reply) => {
      const code = phoneCodes.issue(chat.sessions.current(actor), idOf(actor));
      const url = `${publicUrl()}/#/session/${code}`;
      return reply.code(201).send({ code, url, expiresInSeconds: LIMITS.phoneCodeMs / 1000 });
    },
  );

  router.post(
    '/phone-codes/sessions',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'signInWithPhoneCode',
        summary: 'Sign in with such a code',
        body: usePhoneCodeSchema,
        response: { 201: sessionResponseSchema },
        refusals: ['invalid_invite', 'token_revoked', 'account_deactivated'],
      },
    },
    async ({ ip, headers, body }, reply) => {
      limits.count(ip);
      const shownBy = await phoneCodes.spend(body.code);
      if (!shownBy) {
        throw new Refusal(
          'invalid_invite',
          'The code has been used, or is too old. Show a new one.',
        );
      }
      return reply.code(201).send(await chat.sessions.copy(shownBy, deviceOf(headers)));
    },
  );
}
