import { type Origin, ORIGIN_LENGTH, STAMP_LENGTH, type Stamp } from './stamp.ts';

/** Stands in an origin where a replica's ID would. The rest is a hash of the origin's events. */
export const IMPORTER_ID = 'import';

export function isImportOrigin(origin: Origin): boolean {
  return origin.startsWith(IMPORTER_ID);
}

/** History that was brought from elsewhere. It is read for everyone, and notifies nobody. */
export function isImported(stamp: Stamp): boolean {
  return stamp.startsWith(IMPORTER_ID, STAMP_LENGTH - ORIGIN_LENGTH);
}
