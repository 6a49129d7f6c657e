import { YEAR_MS } from '../time/durations.ts';

/** The bounds of the lab's controls and of what it remembers. They limit no real replica. */
export const LAB_LIMITS = {
  /** In a full mesh of nine, each replica has as many links as it will accept. */
  replicas: 9,
  delayMs: 10_000,
  clockOffsetMs: 1000 * YEAR_MS,
  clockRate: 10,
  messages: 60,
  textChars: 500,
  transfers: 1500,
  outages: 30,
  clockSamples: 300,
  /** For each direction of a link. A full queue loses frames, as a router's does. */
  queuedFrames: 10_000,
} as const;

/** The delay of a healthy link: as between two nearby cities, and enough to give an arrow a slope. */
export const BASE_DELAY_MS = 20;
