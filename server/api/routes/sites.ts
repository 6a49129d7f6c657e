import { z } from 'zod';
import { referenceSchema } from '../../../shared/protocol/fields.ts';
import {
  createSiteSchema,
  siteKeyResponseSchema,
  siteListsSchema,
  siteResponseSchema,
  sitesResponseSchema,
} from '../../../shared/protocol/sites.ts';
import type { ApiServices } from '../services.ts';
import type { Router } from './router.ts';

const params = z.object({ site: referenceSchema.describe('An ID or a name') });

export function siteRoutes(router: Router, { chat, publicUrl }: ApiServices): void {
  const address = (): string => publicUrl().replace(/^http/, 'ws');

  router.get(
    '/sites',
    {
      schema: {
        operationId: 'listSites',
        summary: 'List the sites (admin)',
        response: { 200: sitesResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ sites: chat.sites.list(actor) }),
  );

  router.post(
    '/sites',
    {
      schema: {
        operationId: 'addSite',
        summary: 'Add a site, whose replicas hold only some channels (admin)',
        body: createSiteSchema,
        response: { 201: siteKeyResponseSchema },
        refusals: ['forbidden', 'name_taken', 'channel_not_found', 'user_not_found'],
      },
    },
    async ({ actor, body }, reply) =>
      reply.code(201).send({ ...(await chat.sites.add(actor, body)), address: address() }),
  );

  router.get(
    '/sites/:site/key',
    {
      schema: {
        operationId: 'getSiteKey',
        summary: "Get a site's key again (an admin who can read all that it holds)",
        params,
        response: { 200: siteKeyResponseSchema },
        refusals: ['forbidden', 'not_found'],
      },
    },
    ({ actor, params: { site } }) => ({ ...chat.sites.keyOf(actor, site), address: address() }),
  );

  for (const [change, summary] of [
    ['allow', 'Give a site more channels and people (admin)'],
    ['deny', 'Take channels and people from a site, which erases them (admin)'],
  ] as const) {
    router.post(
      `/sites/:site/${change}`,
      {
        schema: {
          operationId: `${change}Site`,
          summary,
          params,
          body: siteListsSchema,
          response: { 200: siteResponseSchema },
          refusals: ['forbidden', 'not_found', 'channel_not_found', 'user_not_found'],
        },
      },
      async ({ actor, params: { site }, body }) => ({
        site: await chat.sites[change](actor, site, body),
      }),
    );
  }

  router.post(
    '/sites/:site/accept-loss',
    {
      schema: {
        operationId: 'acceptSiteLoss',
        summary: 'Give up the events that only a site has seen, to get what it wrote since (admin)',
        params,
        response: { 200: siteResponseSchema },
        refusals: ['forbidden', 'not_found'],
      },
    },
    async ({ actor, params: { site } }) => ({ site: await chat.sites.acceptLoss(actor, site) }),
  );

  router.delete(
    '/sites/:site',
    {
      schema: {
        operationId: 'revokeSite',
        summary: 'Revoke a site, for good (admin)',
        params,
        response: { 200: siteResponseSchema },
        refusals: ['forbidden', 'not_found'],
      },
    },
    async ({ actor, params: { site } }) => ({ site: await chat.sites.revoke(actor, site) }),
  );
}
