import {
  createPersonalLinkSchema,
  guestResponseSchema,
  meResponseSchema,
  personalLinkResponseSchema,
  resetPasswordSchema,
  updateProfileSchema,
  updateUserSchema,
  userResponseSchema,
  usersResponseSchema,
  voidedResponseSchema,
} from '../../../../shared/protocol/accounts.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import { personalUrl } from '../../../../shared/protocol/paths.ts';
import { DailyLimit } from '../../password-limits.ts';
import { replicaInfo } from '../../replica-info.ts';
import type { ApiServices } from '../../services.ts';
import { type Router, userParams } from '../router.ts';

export function userRoutes(router: Router, services: ApiServices): void {
  const { chat, clock, publicUrl } = services;
  const changes = new DailyLimit(clock, LIMITS.profileChangesPerDay, 'change their profile');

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
    ({ actor }) => ({ user: chat.accounts.me(actor), replica: replicaInfo(services) }),
  );

  router.patch(
    '/me',
    {
      schema: {
        operationId: 'updateProfile',
        summary: 'Change your profile',
        description: 'An empty string clears a field.',
        body: updateProfileSchema,
        response: { 200: userResponseSchema },
        refusals: ['file_not_found'],
      },
    },
    async ({ actor, body: { avatar, ...profile }, patience }) => {
      const user = chat.accounts.me(actor);
      const wanted = Object.entries(profile) as [keyof typeof profile, string][];
      // A script may set the same status every minute, which writes nothing.
      const isSame = wanted.every(([field, value]) => value === (user[field] ?? ''));
      if (isSame && avatar === undefined) return { user };
      return changes.spend(user.id, async () => {
        if (avatar !== undefined) {
          await chat.files.setAvatar(actor, avatar || undefined, patience.leftMs());
        }
        return { user: await chat.accounts.updateProfile(actor, profile) };
      });
    },
  );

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
        summary: 'Promote, demote, deactivate or reactivate a user, or change a guest (admin)',
        params: userParams,
        body: updateUserSchema,
        response: { 200: userResponseSchema },
      },
    },
    async ({ actor, params, body: { guest, ...change } }) => {
      if (guest !== undefined) await chat.guests.change(actor, params.user, guest);
      return { user: await chat.accounts.update(actor, params.user, change) };
    },
  );

  router.get(
    '/users/:user/guest',
    {
      schema: {
        operationId: 'getGuest',
        summary: "Get a guest's end, and those of their channels that you can read (admin)",
        params: userParams,
        response: { 200: guestResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor, params }) => ({ guest: chat.guests.get(actor, params.user) }),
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

  router.post(
    '/users/:user/link',
    {
      schema: {
        operationId: 'createPersonalLink',
        summary: 'Make a link by which a person claims their account (admin)',
        description: 'It works once, and replaces any earlier link of theirs.',
        params: userParams,
        body: createPersonalLinkSchema,
        response: { 201: personalLinkResponseSchema },
      },
    },
    async ({ actor, params, body }, reply) => {
      const link = await chat.personalLinks.create(actor, params.user, body);
      return reply.code(201).send({ ...link, url: personalUrl(publicUrl(), link.secret) });
    },
  );

  router.delete(
    '/users/:user/link',
    {
      schema: {
        operationId: 'cancelPersonalLink',
        summary: "Cancel a person's personal link (admin)",
        params: userParams,
        response: { 200: emptyResponseSchema },
      },
    },
    async ({ actor, params }) => {
      await chat.personalLinks.cancel(actor, params.user);
      return {};
    },
  );

  router.get(
    '/voided',
    {
      schema: {
        operationId: 'listVoided',
        summary: 'List the accounts, promotions and resets that are void, and why (admin)',
        description: 'To restore one, reactivate, promote or reset the user as usual.',
        response: { 200: voidedResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ voided: chat.accounts.voided(actor) }),
  );
}
