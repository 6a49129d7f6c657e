import { pbkdf2Sync } from 'node:crypto';
import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { type Origin, ORIGIN_LENGTH, REPLICA_ID_LENGTH } from '../../../shared/time/stamp.ts';
import { proofSchema } from '../accounts/events.ts';
import { anyBody, type EventOf } from '../core/events.ts';
import { derivedId } from '../core/ids.ts';

const ofSite = anyBody.extend({ site: idSchema });
const given = { by: idSchema.optional(), proof: proofSchema };
/** One channel or one person, so that each can have an audience of its own. */
const entry = ofSite.extend({ channel: idSchema.optional(), user: idSchema.optional(), ...given });

/** `site.session` and `site.channel` are with the accounts and the channels. */
export const SITE_BODIES = {
  'site.add': ofSite.extend({ name: z.string(), ...given }),
  'site.allow': entry,
  /** Outweighs every `site.allow` that has not seen it. */
  'site.deny': entry,
  'site.revoke': ofSite.extend({ by: idSchema.optional() }),
  /** The first event of each of a site's origins. */
  'site.origin': ofSite.extend({ nonce: z.string() }),
  /** Marks of the events that its replica took from sites, by origin and seq. */
  'site.took': anyBody.extend({
    salt: z.string(),
    marks: z.array(z.tuple([z.string(), z.int(), z.string()])),
  }),
  /** The site has named the hash of a file that it was not given. */
  'site.contested': ofSite.extend({ file: z.string() }),
  /** A site's replica has fetched or erased these channels, and its clients must load them again. */
  'site.reload': ofSite.extend({ channels: z.array(idSchema) }),
};

type Kind = keyof typeof SITE_BODIES;
export type SiteEvent<K extends Kind = Kind> = EventOf<typeof SITE_BODIES, K>;

/** It outlives the file, so it is not the hash by which the bytes are asked for. */
export const fileMark = (hash: string): string => derivedId('F', [hash]);

/** An origin has only 51 bits to spare, so each guess at another's is made to cost 10 more. */
const ORIGIN_HASH_ROUNDS = 1024;

/** A site can write under no origin but those that it can name so. */
export function siteOrigin(site: string, replicaId: string, nonce: string): Origin {
  const length = ORIGIN_LENGTH - REPLICA_ID_LENGTH;
  const hash = pbkdf2Sync(nonce, `${site} ${replicaId}`, ORIGIN_HASH_ROUNDS, 16, 'sha256');
  const digits = BigInt(`0x${hash.toString('hex')}`).toString(36);
  return replicaId + digits.padStart(length, '0').slice(-length);
}
