import type { CausewayClient } from '../../shared/client/index.ts';
import type { Replica } from './replicas.ts';

/** A replica, and two people on it who use its own build's client. Ada is an admin. */
export interface Place {
  replica: Replica;
  ada: CausewayClient;
  bob: CausewayClient;
  /** For `replica.api`, where the client has no method. */
  tokens: { ada: string; bob: string };
}

/** The default export of each file in features/. Each has a workspace to itself. */
export interface Feature<Made> {
  /** The first release that has all of it. That one and later ones are held to `onNew`. */
  since?: string;
  /** `use` leaves something connected, so the checks cannot be made after a restart. */
  isLive?: true;
  /** More flags for `serve`, given to the replicas that have the feature. */
  args?: string[];
  /** Uses the subject on a new replica, and returns what the checks need. */
  use(place: Place): Promise<Made>;
  /** Checks a released replica that lacks it, once it has the same log. */
  onOld(place: Place, made: Made): Promise<void>;
  /** Checks a new replica that has heard everything through the released one. */
  onNew(place: Place, made: Made): Promise<void>;
}

/** Lets the checks infer what `use` returns. */
export const feature = <Made>(definition: Feature<Made>) => definition;
