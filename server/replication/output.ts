import type { FrameOf, PeerFrame } from './frames.ts';
import type { LinkId } from './link-info.ts';

/** What the caller owes the world after a step, in this order. Any of it may fail silently. */
export class Output {
  /** A frame that goes to several links is one object, so it can be serialised once. */
  sends: { link: LinkId; frame: PeerFrame }[] = [];
  closes: LinkId[] = [];
  dials: string[] = [];
  signals: FrameOf<'signal'>[] = [];
  logs: { level: 'info' | 'warn'; message: string; fields: object }[] = [];

  send(link: LinkId, frame: PeerFrame): void {
    this.sends.push({ link, frame });
  }

  take(): Pick<Output, 'sends' | 'closes' | 'dials' | 'signals' | 'logs'> {
    const taken = { ...this };
    Object.assign(this, new Output());
    return taken;
  }
}
