/** Clocks closer than this agree: no correction and no warning. It is NTP's step threshold. */
export const AGREEMENT_MS = 125;

/** A clock further off than this is not merely inexact, but wrong. It is NTP's panic threshold. */
export const ALARM_MS = 1_000_000;

/** What began at a threshold ends only below this share of it, so that it cannot flap. */
export const RELEASE_SHARE = 0.8;

/** In the year 2255. Stamps can run on from here for 31 years with ten digits of seconds. */
export const LATEST_WALL_MS = 9e12;
