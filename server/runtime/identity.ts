import { customAlphabet } from 'nanoid';
import { ORIGIN_LENGTH, REPLICA_ID_LENGTH, STAMP_ALPHABET } from '../../shared/time/stamp.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import type { Meta } from '../store/meta.ts';
import { META } from './meta-names.ts';

const draw = customAlphabet(STAMP_ALPHABET);

export function settleReplicaId(meta: Meta): string {
  const stored = meta.get(META.replicaId);
  if (stored !== undefined) return stored;
  const id = draw(REPLICA_ID_LENGTH);
  meta.set(META.replicaId, id);
  return id;
}

/** New at each start, so that a restored or copied folder never reuses a sequence number. */
export function drawOrigin(replicaId: string): Origin {
  return replicaId + draw(ORIGIN_LENGTH - REPLICA_ID_LENGTH);
}
