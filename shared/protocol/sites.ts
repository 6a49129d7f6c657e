import { z } from 'zod';
import { idSchema, nameSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const siteSchema = z.object({
  id: idSchema,
  name: z.string(),
  channels: z.array(idSchema).describe('Those that the caller may read, without direct messages'),
  people: z.array(idSchema).describe('They can sign in there, and it holds their direct messages'),
  createdAt: z.string(),
  revoked: z.boolean(),
});
export type Site = z.infer<typeof siteSchema>;

const references = z.array(referenceSchema).max(LIMITS.siteEntriesAtOnce).optional();

export const siteListsSchema = z.object({ channels: references, people: references });
export type SiteLists = z.infer<typeof siteListsSchema>;

export const createSiteSchema = siteListsSchema.extend({ name: nameSchema });
export type CreateSite = z.infer<typeof createSiteSchema>;

export const siteResponseSchema = z.object({ site: siteSchema });

export const siteKeyResponseSchema = siteResponseSchema.extend({
  key: z.string().describe("CAUSEWAY_KEY, for each of the site's replicas"),
  address: z.string().describe('This replica, for their --peer or --metered-peer'),
});
export type SiteKey = z.infer<typeof siteKeyResponseSchema>;

export const sitesResponseSchema = z.object({ sites: z.array(siteSchema) });
