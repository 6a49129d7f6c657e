import { randomUUID } from 'node:crypto';
import { times } from './bench.ts';

export const CHANNELS = times(100, (index) => `room-${index}`);
export const CONNECTIONS = 16;
/** On each connection. */
export const IN_FLIGHT = 64;
export const LOAD = `${CONNECTIONS} connections with ${IN_FLIGHT} posts in flight on each`;

const TEXT_CHARS = 120;
const VOCABULARY = 30_000;
const SYLLABLES = [...'bdfgklmnprstvz'].flatMap((first) =>
  [...'aeiou'].map((last) => first + last),
);

export interface Post {
  key: string;
  channel: string;
  text: string;
}

/** One connection to a system under test. */
export interface Poster {
  /** Resolves when all `count` are acknowledged, having kept `IN_FLIGHT` under way. */
  pour(count: number, next?: () => Post): Promise<void>;
}

function wordAt(rank: number): string {
  const rest = Math.floor(rank / SYLLABLES.length);
  return SYLLABLES[rank % SYLLABLES.length] + (rest > 0 ? wordAt(rest) : '');
}

/** Words by Zipf's law, so that the search index has as much to do as it would with prose. */
export function makeText(random = Math.random) {
  let text = '';
  while (text.length < TEXT_CHARS) text += `${wordAt(Math.floor(VOCABULARY ** random()))} `;
  return text.trimEnd();
}

/** Made beforehand, because the load shares the machine with what it measures. */
const TEXTS = times(50_000, () => makeText());

export const pick = <T>(items: T[]) => items[Math.floor(Math.random() * items.length)];

export function randomPost(): Post {
  return { key: randomUUID(), channel: pick(CHANNELS), text: pick(TEXTS) };
}

/** Shares `count` posts between the connections. */
export async function pour(posters: Poster[], count: number) {
  const share = (index: number) => Math.floor((count + index) / posters.length);
  await Promise.all(posters.map((poster, index) => poster.pour(share(index))));
}
