import type { Logger } from '../replica/ports.ts';

const QUIET_MS = 60_000;
const WARNINGS_AT_ONCE = 20;

/** For warnings that someone else can set off at will: each is logged at most once a minute. */
export class QuietLog {
  private readonly recent = new Set<string>();

  constructor(private readonly logger: Logger) {}

  warn(message: string): void {
    if (this.recent.has(message) || this.recent.size >= WARNINGS_AT_ONCE) return;
    this.recent.add(message);
    setTimeout(() => this.recent.delete(message), QUIET_MS).unref();
    this.logger.warn({}, message);
  }
}
