import { derivedId } from '../core/ids.ts';

/**
 * Replicas that make a public channel with one name make the same channel, with nothing to merge.
 * `generation` counts the channels that were made with this name and have since been renamed.
 */
export function publicChannelId(name: string, generation: number): string {
  return derivedId('C', [name, generation]);
}

export function directChannelId(members: readonly string[]): string {
  return derivedId('D', members.toSorted());
}

/** So that a site cannot claim the ID of another channel. */
export function siteChannelId(kind: 'public' | 'private', origin: string, nonce: string): string {
  return derivedId(kind === 'public' ? 'C' : 'G', ['site', origin, nonce]);
}

export const GENERAL_NAME = 'general';
export const GENERAL_ID = publicChannelId(GENERAL_NAME, 0);
