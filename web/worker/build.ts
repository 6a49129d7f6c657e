/** What the build tells the worker. Paths are relative to the page. */
export interface Build {
  /** Also in the page, as `<meta name="causeway-build">`. */
  readonly id: string;
  /** All that the page can load. */
  readonly assets: readonly string[];
  /** For notifications: a picture, and a silhouette for the status bar. */
  readonly icon: string;
  readonly badge: string;
}

declare const __BUILD__: Build;

export const BUILD = __BUILD__;
