export interface UserActor {
  readonly kind: 'user';
  /** The user's ID. */
  readonly user: string;
  /** The ID of the credential that was shown. Once it is revoked, this actor can do nothing. */
  readonly credential?: string;
  /** The credential cannot write. */
  readonly readOnly?: true;
  /** The credential is for the user's own agent, which has this name. */
  readonly agent?: string;
  /** A webhook may post to this channel, and do nothing else. */
  readonly webhookChannel?: string;
  /** A bot that was called on in this channel answers there as a member would. */
  readonly guestOf?: string;
}

/** On whose behalf something is done. */
export type Actor = UserActor | { readonly kind: 'operator' };

/** Whoever holds the data folder: an admin who reads everything, but has no name to post under. */
export const OPERATOR: Actor = Object.freeze({ kind: 'operator' });

/** For code in the same process, which needs no credential. */
export function actingAs(user: string): UserActor {
  return { kind: 'user', user };
}

/** For the `by` of an event. The operator has no ID. */
export function idOf(actor: Actor): string | undefined {
  return actor.kind === 'user' ? actor.user : undefined;
}
