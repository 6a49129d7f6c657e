/** The machine's two clocks. Causeway reads them and never sets them. */
export interface SystemClock {
  /** Milliseconds since 1970. It may be years wrong, stand still, or step either way. */
  wallMs(): number;
  /** Milliseconds since an arbitrary start. It never steps, but it may drift. */
  monotonicMs(): number;
}
