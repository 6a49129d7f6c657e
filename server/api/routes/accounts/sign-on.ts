import { sessionResponseSchema } from '../../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../../shared/protocol/errors.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import {
  finishSignOnSchema,
  SIGN_ON_CALLBACK_PATH,
  signInOptionsSchema,
  signOnAttemptSchema,
  signOnProofSchema,
  waysInSchema,
} from '../../../../shared/protocol/sign-on.ts';
import { DAY_MS } from '../../../../shared/time/durations.ts';
import { idOf, OPERATOR } from '../../../chat/core/actor.ts';
import { DailyLimit, PasswordLimits } from '../../password-limits.ts';
import type { ApiServices } from '../../services.ts';
import type { SignOn } from '../../sign-on/sign-on.ts';
import { type Router, userParams } from '../router.ts';
import { deviceOf } from './device.ts';

const REFUSALS = ['not_found', 'provider_failed', 'sign_on_failed', 'forbidden'] as const;

export function signOnRoutes(router: Router, services: ApiServices): void {
  const { chat, replica, clock, publicUrl, signOn } = services;
  const passwords = signOn?.settings.passwords ?? true;
  const limits = new PasswordLimits(clock);
  const changes = new DailyLimit(
    clock,
    LIMITS.passwordChangesPerDay,
    'link or unlink their sign-on',
  );

  /** For a request that may call the provider. */
  function signOnFor(address: string): SignOn {
    if (!signOn) throw new Refusal('not_found', 'This replica has no single sign-on.');
    limits.count(address);
    return signOn;
  }

  router.get(
    '/sign-in',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'getSignInOptions',
        summary: 'See how people sign in at this replica',
        response: { 200: signInOptionsSchema },
      },
    },
    () => ({
      workspace: chat.workspace.get(OPERATOR).name,
      passwords,
      ...(passwords && chat.passkeys.areInUse && { passkeys: true as const }),
      signOn: signOn && { label: signOn.settings.label, url: publicUrl() },
    }),
  );

  router.post(
    '/sign-on/attempts',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'beginSignOn',
        summary: 'Begin a single sign-on',
        response: { 201: signOnAttemptSchema },
        refusals: ['not_found', 'provider_failed'],
      },
    },
    async ({ ip }, reply) => reply.code(201).send(await signOnFor(ip).begin(publicUrl())),
  );

  // The code is of no use without the page's secret, so it is only passed on, in the fragment.
  router.get(
    SIGN_ON_CALLBACK_PATH.slice(router.prefix.length),
    { config: { anonymous: true } },
    ({ url }, reply) => {
      const answer = url.slice(url.indexOf('?') + 1);
      const home = signOn?.homeOf(answer) ?? publicUrl();
      return reply.redirect(`${home}/#/sign-on/${encodeURIComponent(answer)}`, 303);
    },
  );

  router.post(
    '/sign-on/sessions',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'finishSignOn',
        summary: "Sign in with the provider's answer",
        body: finishSignOnSchema,
        response: { 201: sessionResponseSchema },
        refusals: [...REFUSALS, 'invalid_invite', 'account_deactivated'],
      },
    },
    async ({ ip, headers, body, patience }, reply) => {
      const flow = signOnFor(ip);
      const { signUp, sessionDays } = flow.settings;
      const { invite, link } = body;
      await chat.identities.waitFor(body, patience.leftMs());
      const person = await flow.identify(body);
      const expiresAt = sessionDays > 0 ? replica.nowMs() + sessionDays * DAY_MS : undefined;
      const admission = { invite, link, signUp, expiresAt, device: deviceOf(headers) };
      return reply.code(201).send(await chat.identities.signIn(person, admission));
    },
  );

  router.get(
    '/me/ways-in',
    {
      schema: {
        operationId: 'getWaysIn',
        summary: 'See whether you have a password, and which identities open your account',
        response: { 200: waysInSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => chat.identities.waysIn(actor),
  );

  router.post(
    '/me/identities',
    {
      schema: {
        operationId: 'linkIdentity',
        summary: "Link your account to the identity in the provider's answer",
        body: signOnProofSchema,
        response: { 200: waysInSchema },
        refusals: REFUSALS,
      },
    },
    ({ ip, actor, body }) =>
      changes.spend(idOf(actor), async () =>
        chat.identities.link(actor, await signOnFor(ip).identify(body)),
      ),
  );

  router.delete(
    '/users/:user/identities',
    {
      schema: {
        operationId: 'unlinkIdentities',
        summary: "Unlink your own account from single sign-on, or anyone's (admin)",
        params: userParams,
        response: { 200: emptyResponseSchema },
      },
    },
    async ({ actor, params }) => {
      const user = chat.accounts.get(actor, params.user).id;
      await changes.spend(`${idOf(actor)} ${user}`, () =>
        chat.identities.unlink(actor, user, passwords),
      );
      return {};
    },
  );
}
