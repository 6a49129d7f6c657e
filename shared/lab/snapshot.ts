import { z } from 'zod';
import { stampSchema } from '../protocol/event.ts';
import { clockStatusSchema } from '../protocol/status.ts';
import { replicaNameSchema } from './commands.ts';

/** Real time, in milliseconds since this cluster was started. No fault touches it. */
const elapsedMs = z.number();

/** A vector whose origins have short names: A for A's first run, A′ for its second. */
const namedVectorSchema = z.record(z.string(), z.int());
export type NamedVector = z.infer<typeof namedVectorSchema>;

const replicaViewSchema = z.object({
  name: replicaNameSchema,
  person: z.string().describe('The sample account that its pane posts as'),
  appUrl: z.string().describe('Opens the full app, signed in'),
  clockOffsetMs: z.number(),
  clockRate: z.number(),
  /** Absent while the replica is stopped. */
  status: z
    .object({
      clock: clockStatusSchema,
      vector: namedVectorSchema,
      digest: z.string(),
      held: z.array(z.object({ id: stampSchema, waitsFor: namedVectorSchema })),
      peers: z.array(z.string()),
      warnings: z.array(z.string()),
    })
    .optional(),
});
export type ReplicaView = z.infer<typeof replicaViewSchema>;
export type ReplicaStatus = NonNullable<ReplicaView['status']>;

/** One direction of the link between two replicas. */
const routeSchema = z.object({
  from: replicaNameSchema,
  to: replicaNameSchema,
  delayMs: z.number(),
  cut: z.boolean(),
});
export type Route = z.infer<typeof routeSchema>;

/** A message as it was written, with what each of the four orders needs to know. */
const tracedMessageSchema = z.object({
  id: stampSchema,
  replica: replicaNameSchema,
  origin: z.string().describe('The short name'),
  seq: z.int(),
  vector: namedVectorSchema.describe('Its causal past, itself included'),
  text: z.string(),
  writtenMs: elapsedMs,
  wallMs: z.number().describe("What the writer's wall clock read"),
  logicalMs: z.number().describe('The time in its stamp, on the scale of the clock samples'),
  lamport: z.int(),
});
export type TracedMessage = z.infer<typeof tracedMessageSchema>;

/** One copy of one message on one link. */
const transferSchema = z.object({
  id: stampSchema,
  from: replicaNameSchema,
  to: replicaNameSchema,
  sentMs: elapsedMs,
  endedMs: elapsedMs.optional(),
  outcome: z.enum(['travelling', 'arrived', 'duplicate', 'lost']),
});
export type Transfer = z.infer<typeof transferSchema>;

/** What one replica did with one message. */
const receiptSchema = z.object({
  id: stampSchema,
  replica: replicaNameSchema,
  arrivedMs: elapsedMs,
  held: z.boolean().describe('The replica reported it as held at some time'),
  deliveredMs: elapsedMs.optional(),
});
export type Receipt = z.infer<typeof receiptSchema>;

/** A time for which a replica was stopped. */
const outageSchema = z.object({
  replica: replicaNameSchema,
  fromMs: elapsedMs,
  toMs: elapsedMs.optional(),
});
export type Outage = z.infer<typeof outageSchema>;

const traceSchema = z.object({
  messages: z.array(tracedMessageSchema).describe('In the order written'),
  transfers: z.array(transferSchema),
  receipts: z.array(receiptSchema).describe('In the order of arrival'),
  outages: z.array(outageSchema),
});
export type Trace = z.infer<typeof traceSchema>;

const chatLineSchema = z.object({
  id: stampSchema,
  author: z.string(),
  text: z.string(),
  sentAt: z.string(),
});
export type ChatLine = z.infer<typeof chatLineSchema>;

/** Each running replica's clocks, less the real time at which the cluster started. */
const clockSampleSchema = z.object({
  atMs: elapsedMs,
  clocks: z.record(replicaNameSchema, z.object({ wallMs: z.number(), logicalMs: z.number() })),
});
export type ClockSample = z.infer<typeof clockSampleSchema>;

const scenarioInfoSchema = z.object({
  name: z.string(),
  title: z.string(),
  chart: z.enum(['messages', 'clocks', 'offsets']).describe('The chart that shows it best'),
});
export type ScenarioInfo = z.infer<typeof scenarioInfoSchema>;

const checkSchema = z.object({ claim: z.string(), holds: z.boolean() });
export type Check = z.infer<typeof checkSchema>;

const storyViewSchema = z.object({
  scenario: scenarioInfoSchema,
  state: z.enum(['running', 'passed', 'failed', 'interrupted']),
  steps: z.array(z.string()),
  checks: z.array(checkSchema),
});
export type StoryView = z.infer<typeof storyViewSchema>;

/** All that the page shows. After the first, an update has only the parts that changed. */
export const snapshotSchema = z.object({
  /** Counts fresh clusters, so that the page can forget what was picked in the last one. */
  generation: z.int(),
  nowMs: elapsedMs,
  scenarios: z.array(scenarioInfoSchema),
  curl: z.string(),
  skewCorrection: z.boolean(),
  converged: z.boolean(),
  replicas: z.array(replicaViewSchema),
  routes: z.array(routeSchema),
  histories: z.record(replicaNameSchema, z.array(chatLineSchema)),
  trace: traceSchema,
  clockSamples: z.array(clockSampleSchema),
  story: storyViewSchema.nullable(),
});
export type Snapshot = z.infer<typeof snapshotSchema>;
