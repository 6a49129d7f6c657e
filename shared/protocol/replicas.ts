import { z } from 'zod';
import { peerStatusSchema, warningSchema } from './status.ts';

export const diskUseSchema = z.object({
  databaseBytes: z
    .number()
    .describe('The log and its tables, without shared files or the search index'),
  freeBytes: z.number(),
  totalBytes: z.number(),
});
export type DiskUse = z.infer<typeof diskUseSchema>;

export const linkReportSchema = peerStatusSchema.pick({
  id: true,
  name: true,
  lag: true,
  offsetMs: true,
  metered: true,
  site: true,
  bytesIn: true,
  bytesOut: true,
});

/** What a replica says of itself when it is asked. */
export const replicaReportSchema = z.object({
  url: z.string(),
  version: z.string(),
  events: z.int(),
  digest: z.string(),
  disk: diskUseSchema.optional().describe('Absent if it could not be measured'),
  warnings: z.array(warningSchema),
  links: z.array(linkReportSchema).optional(),
});

export const reachedReplicaSchema = z.object({
  id: z.string(),
  name: z.string(),
  hops: z.int().describe('How many links away it is: 0 for the replica that answers'),
  lag: z.int().describe('The most events that it lacks of any replica that it is linked to'),
  clockOffsetMs: z.number().optional().describe("Its wall clock less the answering replica's"),
  site: z.string().optional().describe("For a site's replica, which is not asked: the site's ID"),
  beyondMeter: z.boolean().optional().describe('Only metered links lead to it, so it is not asked'),
  report: replicaReportSchema
    .optional()
    .describe('Absent if it did not answer in time, as version 1.0 never does'),
});
export type ReachedReplica = z.infer<typeof reachedReplicaSchema>;

export const replicasResponseSchema = z.object({
  replicas: z.array(reachedReplicaSchema).describe('The nearest first'),
});
