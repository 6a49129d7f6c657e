import { z } from 'zod';
import { stampSchema } from '../protocol/event.ts';
import { clockStatusSchema } from '../protocol/status.ts';
import { replicaNameSchema } from './commands.ts';

/** Real time since this cluster was started, less its pauses. No fault touches it. */
const elapsedMs = z.number();

/** A vector whose origins have short names: A for A's first run, A′ for its second. */
const namedVectorSchema = z.record(z.string(), z.int());
export type NamedVector = z.infer<typeof namedVectorSchema>;

/** The four times of a round trip, each by the wall clock that read it. */
const exchangeSchema = z.object({
  sentMs: z.number(),
  peerReceivedMs: z.number(),
  peerSentMs: z.number(),
  receivedMs: z.number(),
});

/** How one replica judges the wall clocks. Offsets are from its own. */
const surveySchema = z.object({
  clocks: z.array(
    z.object({
      name: z.string(),
      offsetMs: z.number(),
      errorMs: z.number(),
      inMajority: z.boolean(),
    }),
  ),
  averageMs: z.number().optional().describe('Absent when there is no majority'),
  exchanges: z.record(z.string(), exchangeSchema),
});
export type Survey = z.infer<typeof surveySchema>;

const replicaViewSchema = z.object({
  name: replicaNameSchema,
  person: z.string().describe('The sample account that its pane posts as'),
  appUrl: z.string().describe('Opens the full app, signed in'),
  clockOffsetMs: z.number(),
  clockRate: z.number(),
  site: z.object({ isRevoked: z.boolean() }).optional(),
  /** Absent while the replica is stopped. */
  status: z
    .object({
      clock: clockStatusSchema,
      vector: namedVectorSchema,
      digest: z.string(),
      held: z.array(
        z.object({
          id: stampSchema,
          waitsFor: namedVectorSchema,
          label: z.string().optional(),
          isWithheld: z.boolean(),
        }),
      ),
      withheld: z
        .array(z.string())
        .describe('The labels of the events that it has stored without their content'),
      peers: z.array(z.string()),
      warnings: z.array(z.string()),
      uplinks: z
        .array(z.object({ to: replicaNameSchema, metered: z.boolean(), bytes: z.int().optional() }))
        .describe('Its only links, if it is outside the mesh, and what each has carried'),
      survey: surveySchema,
      matrix: z.record(z.string(), namedVectorSchema).describe('What it knows each peer to have'),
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
  physicalMs: z.number().describe('That reading as the replica corrected it for the stamp'),
  highestSeen: z.object({ ms: z.number(), counter: z.int() }).describe('Of any earlier stamp'),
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

/** The latest post that asked for `commitWait` or `copies`. */
const waitViewSchema = z.object({
  id: stampSchema,
  replica: replicaNameSchema,
  commitWait: z.boolean(),
  wantedCopies: z.int().optional(),
  askedMs: elapsedMs,
  copies: z.int(),
  intervals: z
    .record(
      z.string(),
      z.object({ earliestMs: z.number(), latestMs: z.number(), trueMs: z.number().optional() }),
    )
    .describe("Where the replica knows each peer's logical time to be, and where it really is"),
  answer: z.object({ atMs: elapsedMs, isMet: z.boolean() }).optional(),
});
export type WaitView = z.infer<typeof waitViewSchema>;

const scenarioInfoSchema = z.object({
  name: z.string(),
  title: z.string(),
  chart: z
    .enum(['messages', 'clocks', 'offsets', 'survey', 'commit-wait', 'copies'])
    .describe('The chart that shows it best'),
});
export type ScenarioInfo = z.infer<typeof scenarioInfoSchema>;

const checkSchema = z.object({ claim: z.string(), holds: z.boolean() });
export type Check = z.infer<typeof checkSchema>;

/** Where a step sends the reader's eye. */
const cueSchema = z.object({
  spot: z
    .enum(['wall', 'logical', 'vector', 'digest', 'bytes', 'disk', 'chart', 'orders', 'network'])
    .optional(),
  pick: stampSchema.optional(),
});
export type Cue = z.infer<typeof cueSchema>;

const storyViewSchema = z.object({
  scenario: scenarioInfoSchema,
  state: z.enum(['running', 'passed', 'failed', 'interrupted']),
  steps: z.array(z.string()),
  cue: cueSchema.describe('Of the latest step'),
  checks: z.array(checkSchema),
});
export type StoryView = z.infer<typeof storyViewSchema>;

/** A cluster and its story at one instant. */
const momentSchema = z.object({
  nowMs: elapsedMs,
  isTimeStopped: z.boolean(),
  skewCorrection: z.boolean(),
  converged: z.boolean(),
  replicas: z.array(replicaViewSchema),
  routes: z.array(routeSchema),
  histories: z.record(replicaNameSchema, z.array(chatLineSchema)),
  trace: traceSchema,
  clockSamples: z.array(clockSampleSchema),
  wait: waitViewSchema.nullable(),
  story: storyViewSchema.nullable(),
});
export type Moment = z.infer<typeof momentSchema>;

/** A position counts recorded moments. The present is at `length`. */
const playbackViewSchema = z.object({
  state: z.enum(['playing', 'paused', 'waiting']),
  position: z.int(),
  length: z.int(),
  marks: z.array(z.int()).describe('The position at which each step was done'),
});
export type PlaybackView = z.infer<typeof playbackViewSchema>;

/** All that the page shows. After the first, an update has only the parts that changed. */
export const snapshotSchema = momentSchema.extend({
  /** Counts fresh clusters, so that the page can forget what was picked in the last one. */
  generation: z.int(),
  scenarios: z.array(scenarioInfoSchema),
  curl: z.string(),
  playback: playbackViewSchema.nullable(),
});
export type Snapshot = z.infer<typeof snapshotSchema>;
