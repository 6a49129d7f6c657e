import type { FrameOf, PeerFrame } from './frames.ts';
import type { LinkId } from './link-info.ts';

/** What the caller owes the world after a step, in this order. Any of it may fail silently. */
export class Output {
  /** A frame that goes to several links is one object, so it can be serialised once. */
  readonly sends: { link: LinkId; frame: PeerFrame }[] = [];
  readonly closes: LinkId[] = [];
  readonly dials: { address: string; metered?: boolean }[] = [];
  readonly signals: FrameOf<'signal'>[] = [];
  readonly logs: { level: 'info' | 'warn'; message: string; fields: object }[] = [];

  /** Every frame passes `screen`, which gives what may be sent of it. */
  constructor(
    private readonly screen: (link: LinkId, frame: PeerFrame) => PeerFrame | undefined = (
      _link,
      frame,
    ) => frame,
  ) {}

  send(link: LinkId, given: PeerFrame): void {
    const frame = this.screen(link, given);
    if (frame) this.sends.push({ link, frame });
  }

  isSendingOn(link: LinkId): boolean {
    return this.sends.some((send) => send.link === link);
  }

  take(): Pick<Output, 'sends' | 'closes' | 'dials' | 'signals' | 'logs'> {
    return {
      sends: this.sends.splice(0),
      closes: this.closes.splice(0),
      dials: this.dials.splice(0),
      signals: this.signals.splice(0),
      logs: this.logs.splice(0),
    };
  }
}
