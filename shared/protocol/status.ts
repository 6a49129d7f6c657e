import { z } from 'zod';
import { originSchema, stampSchema, vectorEntriesSchema } from './event.ts';

export const clockStatusSchema = z.object({
  wallMs: z.number(),
  logicalMs: z.number().describe('The time that the next stamp would have'),
  correctionMs: z.number().describe('How far skew correction has moved stamps from the wall clock'),
  agreedMs: z.number().describe('The time that people are shown'),
  earliestMs: z
    .number()
    .describe("With `latestMs`, bounds this replica's and its peers' logical time"),
  latestMs: z.number(),
  setAside: z.boolean().describe('The wall clock is far ahead of a majority, and is not used'),
});
export type ClockStatus = z.infer<typeof clockStatusSchema>;

export const linkTimingSchema = z.object({
  roundTripMs: z.number(),
  offsetMs: z.number().describe("The peer's wall clock less ours"),
  errorMs: z.number().describe('The most by which the offset can be wrong'),
});
export type LinkTiming = z.infer<typeof linkTimingSchema>;

export const peerStatusSchema = linkTimingSchema.partial().extend({
  id: z.string(),
  name: z.string(),
  address: z.string().optional(),
  transport: z.enum(['websocket', 'nats']),
  lag: z.int().describe('Events that we have and it has not reported as stored'),
  metered: z.boolean().optional().describe('The link is slow, or paid by the byte'),
  site: z.string().optional().describe("For a site's replica: the site's ID"),
  bytesIn: z.int().optional().describe('Received since the link was made'),
  bytesOut: z.int().optional().describe('Sent since the link was made'),
});
export type PeerStatus = z.infer<typeof peerStatusSchema>;

export const warningSchema = z.object({
  id: z.string().describe('The same for as long as the condition lasts'),
  level: z.enum(['warning', 'alarm']),
  message: z.string(),
});
export type Warning = z.infer<typeof warningSchema>;

export const absentReplicaSchema = z.object({
  id: z.string(),
  name: z.string(),
  lastSeenAt: z.iso.datetime(),
  lacks: z.int().describe('Events that we have, and it had not when it was last heard'),
  carried: z.boolean().optional().describe('It was last heard by a bundle, not a link'),
});
export type AbsentReplica = z.infer<typeof absentReplicaSchema>;

export const statusSchema = z.object({
  replica: z.object({ id: z.string(), name: z.string(), origin: originSchema }),
  events: z.int(),
  held: z.int(),
  waiting: z
    .array(z.object({ stamp: stampSchema, waitsFor: vectorEntriesSchema }))
    .describe('The first held events, and what each waits for'),
  behind: z.int().describe('Events that a peer has and we are still to fetch'),
  filesToFetch: z.int().optional().describe('Files whose bytes are still to come, if any'),
  digest: z.string().describe('Equal digests mean equal logs'),
  peers: z.array(peerStatusSchema),
  absent: z
    .array(absentReplicaSchema)
    .optional()
    .describe('Replicas that were in reach, and are not. Versions before 1.2 do not say'),
  clock: clockStatusSchema,
  warnings: z.array(warningSchema),
});
export type Status = z.infer<typeof statusSchema>;

export const replicaInfoSchema = z.object({
  id: z.string(),
  name: z.string(),
  peers: z.array(z.string()).describe('The names of the replicas that it is linked to'),
  site: z.string().optional().describe('The ID of the site that it belongs to, if any'),
  cutOff: z.boolean().describe('It knows of other replicas and reaches none'),
  urls: z.array(z.string()).describe('Other replicas that a client may move to'),
  unshared: z
    .array(stampSchema)
    .optional()
    .describe('No other replica is known to have these events, or later ones of their origins'),
  catchingUp: z
    .object({ done: z.int(), total: z.int() })
    .optional()
    .describe('It is far behind a peer. These count events'),
});
export type ReplicaInfo = z.infer<typeof replicaInfoSchema>;
