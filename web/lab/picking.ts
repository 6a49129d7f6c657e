import { relationOf } from '../../shared/lab/orders.ts';
import type { TracedMessage } from '../../shared/lab/snapshot.ts';
import type { Relation } from '../../shared/time/vector.ts';

/** The message that the reader picked. Every view colours the others by how they relate to it. */
export interface Picking {
  readonly picked: TracedMessage | undefined;
  readonly toggle: (id: string) => void;
}

export const RELATION_WORDS: Readonly<Record<Relation, string>> = {
  before: 'past',
  same: 'picked',
  after: 'future',
  concurrent: 'concurrent',
};

interface Tone {
  readonly 'data-replica': string;
  readonly 'data-relation': Relation | undefined;
}

/** The attributes from which the style sheet takes a message's colour. */
export function toneOf(message: TracedMessage, { picked }: Picking): Tone {
  return {
    'data-replica': message.replica,
    'data-relation': picked && relationOf(message, picked),
  };
}
