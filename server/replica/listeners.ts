import type { Cancel, Logger } from './ports.ts';

/** A listener that throws is logged, and cannot keep the news from the rest. */
export class Listeners<News extends unknown[]> {
  private readonly listeners = new Set<(...news: News) => void>();

  constructor(private readonly logger: Logger) {}

  get size(): number {
    return this.listeners.size;
  }

  add(listener: (...news: News) => void): Cancel {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  tell(...news: News): void {
    for (const listener of this.listeners) {
      try {
        listener(...news);
      } catch (error) {
        this.logger.error({ err: error }, 'a listener failed');
      }
    }
  }
}
