interface Definition {
  /** Finds the term in a sentence. */
  readonly pattern: RegExp;
  readonly meaning: string;
}

/** The words that a newcomer will not know. Each meaning is a sentence that names its term. */
export const TERMS = {
  replica: {
    pattern: /\breplicas?\b/i,
    meaning: 'A replica is a server with its own full copy of the chat.',
  },
  vector: {
    pattern: /\bvectors?\b/i,
    meaning:
      'A vector counts the messages that a replica has from each writer: A:2 B:1 means two from A and one from B.',
  },
  digest: {
    pattern: /\bdigests?\b/i,
    meaning:
      'A digest is a short fingerprint of all that a replica has stored: equal digests mean equal contents.',
  },
  converged: {
    pattern: /\bconverged?\b/i,
    meaning: 'Replicas have converged when all have the same messages, and none holds any back.',
  },
  wall: {
    pattern: /\bwall clocks?\b/i,
    meaning: 'A wall clock is a machine’s own idea of the time of day, and may be wrong.',
  },
  stamp: {
    pattern: /\bstamp(s|ed)?\b/i,
    meaning:
      'A stamp is a time and a counter that a message gets when it is written, and every replica sorts by it.',
  },
  logical: {
    pattern: /\blogical time\b/i,
    meaning:
      'Logical time is what a replica would stamp on a message now: its wall clock, or a later time if it has heard of one.',
  },
  lamport: {
    pattern: /\bLamport\b/,
    meaning:
      'A Lamport clock numbers a message one above the highest that its writer had, and ignores the time of day.',
  },
  violation: {
    pattern: /\bviolations?\b/i,
    meaning: 'A violation is a message placed before one that its writer already had.',
  },
  concurrent: {
    pattern: /\bconcurrent\b/i,
    meaning: 'Two messages are concurrent if neither writer had the other’s when writing.',
  },
  heartbeat: {
    pattern: /\bheartbeats?\b/i,
    meaning:
      'A heartbeat is a note that linked replicas swap every second, saying what they have and what time it is.',
  },
  correction: {
    pattern: /\bskew correction\b/i,
    meaning:
      'Skew correction makes a replica keep the latest time that it has heard of ticking, and stamp by that.',
  },
  byte: {
    pattern: /\bbytes?\b/i,
    meaning: 'A byte is the unit in which data is counted: about one letter of plain text.',
  },
  metered: {
    pattern: /\bmetered\b/i,
    meaning:
      'A metered link is one that the replicas have been told is costly, so they say as little on it as they can.',
  },
  site: {
    pattern: /\bsites?\b/i,
    meaning:
      'A site is a replica in a less trusted place, which is given only the channels chosen for it.',
  },
  withheld: {
    pattern: /\bwithheld\b/i,
    meaning:
      'A withheld event is an empty envelope: it says which replica wrote something, when, and after what, but not what it was.',
  },
  revoke: {
    pattern: /\brevoke[sd]?\b/i,
    meaning:
      'To revoke a site is to cancel its key for good, so that no replica will deal with it.',
  },
  origin: {
    pattern: /[A-Z]′/,
    meaning:
      'The mark ′ (“prime”) means a restart: A′ is replica A in its second run, and counts its messages from 1 again.',
  },
} as const satisfies Record<string, Definition>;
export type Term = keyof typeof TERMS;

/** The terms that `text` uses and nothing said earlier did. */
export function newTerms(text: string, earlier: readonly string[]): Term[] {
  return (Object.keys(TERMS) as Term[]).filter((term) => {
    const { pattern } = TERMS[term];
    return pattern.test(text) && !earlier.some((said) => pattern.test(said));
  });
}
