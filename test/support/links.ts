import type { Attach, Link, Logger } from '../../server/replica/ports.ts';

export interface RecordedLink {
  link: Link;
  frames: string[];
  closings: number;
}

/** Stands where a replica would, and keeps all that a transport hands it and logs. */
export class LinkRecorder {
  readonly links: RecordedLink[] = [];
  readonly logged: string[] = [];
  readonly warnings: string[] = [];

  readonly attach: Attach = (link) => {
    const recorded: RecordedLink = { link, frames: [], closings: 0 };
    this.links.push(recorded);
    return {
      received: (frame) => recorded.frames.push(frame),
      closed: () => recorded.closings++,
    };
  };

  readonly logger: Logger = {
    debug: (fields, message) => this.#log(fields, message),
    info: (fields, message) => this.#log(fields, message),
    warn: (fields, message) => this.warnings.push(this.#log(fields, message)),
    error: (fields, message) => this.warnings.push(this.#log(fields, message)),
  };

  get open(): RecordedLink[] {
    return this.links.filter(({ closings }) => closings === 0);
  }

  #log(fields: object, message: string): string {
    this.logged.push(`${message} ${JSON.stringify(fields)}`);
    return message;
  }
}
