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
  /** More flags for `serve`, given to the new replicas only. */
  args?: string[];
  /** Uses the subject on a new replica, and returns what the checks need. */
  use(place: Place): Promise<Made>;
  /** Checks the released replica, once it has the same log. */
  onOld(place: Place, made: Made): Promise<void>;
  /** Checks a new replica that has heard everything through the released one. */
  onNew(place: Place, made: Made): Promise<void>;
}

/** Lets the checks infer what `use` returns. */
export const feature = <Made>(definition: Feature<Made>) => definition;
