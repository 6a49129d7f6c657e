import type { ServerResponse } from 'node:http';
import type { Lab } from './lab.ts';

const UPDATE_MS = 100;

/** Keeps pages up to date with server-sent events, each holding the parts that have changed. */
export class PageFeed {
  /** For each page, the JSON of each part as it was last sent. */
  private readonly pages = new Map<ServerResponse, Map<string, string>>();
  private readonly timer = setInterval(() => this.update(), UPDATE_MS);

  constructor(private readonly lab: Lab) {}

  add(response: ServerResponse): void {
    response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' });
    response.on('close', () => this.pages.delete(response));
    this.pages.set(response, new Map());
    this.update();
  }

  close(): void {
    clearInterval(this.timer);
    for (const response of this.pages.keys()) response.end();
    this.pages.clear();
  }

  update(): void {
    if (this.pages.size === 0 || this.lab.isBetweenClusters) return;
    const parts = Object.entries(this.lab.snapshot()).map(
      ([name, value]) => [name, JSON.stringify(value)] as const,
    );
    for (const [response, sent] of this.pages) {
      // A slow page skips updates. It misses nothing, since each part is sent whole.
      if (response.writableNeedDrain) continue;
      const changed = parts.filter(([name, json]) => sent.get(name) !== json);
      for (const [name, json] of changed) sent.set(name, json);
      response.write(`data: {${changed.map(([name, json]) => `"${name}":${json}`).join()}}\n\n`);
    }
  }
}
