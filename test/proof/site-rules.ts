// Stands in for chat at both ends of the border: one list that never changes, and one rule.
import { Lists, withheld } from '../../server/replication/border/lists.ts';
import type { Holding, SiteRules } from '../../server/replication/border/ports.ts';
import { originOf, replicaOf } from '../../shared/time/stamp.ts';

/** The name of the site, and of its one replica. */
export const SITE = 'S';

export const replicaIdOf = (name: string) => name.toLowerCase().repeat(6);
export const isSecret = (text: string) => text.includes('secret');

const lists = new Lists(['open'], []);
const siteOf = (origin: string) => (replicaOf(origin) === replicaIdOf(SITE) ? SITE : undefined);

export const SITE_RULES: SiteRules = {
  standingOf: (name) => ({ name, lists, isRevoked: false }),
  siteOf,
  isOriginOf: (site, origin) => siteOf(origin) === site,
  opens: (site, { stamp, seq }) => seq === 1 && siteOf(originOf(stamp)) === site,
  give: (_site, event) => (isSecret(event.body) ? withheld(event) : event),
  answer: () => ({ events: [] }),
  breachIn: () => undefined,
  signal: () => undefined,
};

/** It keeps whatever it is sent, so that it hides no fault of the border's. */
export const HOLDING: Holding = {
  lists,
  isExact: true,
  admit: (event) => event,
  beforeWrite: () => undefined,
  nextReview: () => undefined,
  reviewed: () => true,
  heard() {},
};
