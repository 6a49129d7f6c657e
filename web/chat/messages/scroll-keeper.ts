import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Viewport } from '../attention/reading.ts';
import type { Spot } from './timeline.ts';

const END_SLACK_PX = 8;
/** A sliver at the edge of the screen has not been read. */
const READABLE_PX = 16;
/** The next page is fetched this many screens before it is needed. */
const LOOK_AHEAD_SCREENS = 1.5;

export interface ScrollPosition extends Viewport {
  /** Of the first message on screen. */
  readonly spot?: Spot;
  readonly atTop?: boolean;
  readonly nearTop: boolean;
  readonly nearBottom: boolean;
}

/**
 * Holds the text on screen still while rows come and go around it, or follows the end of the list.
 * It anchors on a message's body (`data-body`), because a late arrival can change the heading too.
 * Browsers' own anchoring is not enough: Safari has none, and it is off at the top of a list.
 */
export class ScrollKeeper {
  /** Whether the last row is the last that there is. Only then can the end be followed. */
  reachesEnd = true;

  private following = true;
  private lastScrollTop = 0;
  private lastWidth = 0;
  /** Scrolling is by whole pixels. The remainder is carried, so that it does not add up. */
  private owedPx = 0;
  private anchors: { element: HTMLElement; top: number }[] = [];

  constructor(private readonly scroller: HTMLElement) {}

  /** Call after a scroll, and before a change. */
  measure(): ScrollPosition {
    const { clientWidth, clientHeight } = this.scroller;
    if (clientHeight === 0) return { visible: [], atEnd: false, nearTop: false, nearBottom: false };
    // Text wraps anew before anything is told of a new width, so what is on screen is an accident.
    if (clientWidth !== this.lastWidth) this.restore();

    const { scrollTop, scrollHeight } = this.scroller;
    const belowPx = scrollHeight - clientHeight - scrollTop;
    // Growth alone never ends following. Only scrolling up does.
    const stays = this.following && scrollTop >= this.lastScrollTop;
    this.following = this.reachesEnd && (belowPx <= END_SLACK_PX || stays);
    this.lastScrollTop = scrollTop;
    this.lastWidth = clientWidth;
    this.anchors = this.bodiesOnScreen();
    return {
      visible: this.anchors.flatMap(({ element }) => element.dataset.body ?? []),
      atEnd: this.following,
      spot: this.spot(),
      atTop: scrollTop <= END_SLACK_PX,
      nearTop: scrollTop < LOOK_AHEAD_SCREENS * clientHeight,
      nearBottom: belowPx < LOOK_AHEAD_SCREENS * clientHeight,
    };
  }

  /** Call after a change, before it is painted. */
  restore(): void {
    if (this.scroller.clientHeight === 0) return;
    if (this.following && this.reachesEnd) return this.followEnd();
    const anchor = this.anchors.find(({ element }) => element.isConnected);
    if (!anchor) return;
    const driftPx = anchor.element.getBoundingClientRect().top - anchor.top + this.owedPx;
    const wholePx = Math.round(driftPx);
    this.owedPx = driftPx - wholePx;
    if (wholePx !== 0) this.scroller.scrollTop += wholePx;
  }

  followEnd(): void {
    this.following = true;
    this.scroller.scrollTop = this.scroller.scrollHeight;
    this.lastScrollTop = this.scroller.scrollTop;
  }

  /** Brings a message to the upper part of the screen, with its context above. */
  reveal(id: Stamp): Element | null {
    const body = this.scroller.querySelector(`[data-body="${id}"]`);
    if (!body) return null;
    const { top, height } = this.scroller.getBoundingClientRect();
    this.letGo();
    this.scroller.scrollTop += body.getBoundingClientRect().top - top - height / 3;
    return body;
  }

  /** If its message has gone, the next one takes its place. */
  returnTo({ message, offsetPx }: Spot): void {
    const bodies = [...this.scroller.querySelectorAll<HTMLElement>('[data-body]')];
    const body = bodies.find(({ dataset }) => (dataset.body ?? '') >= message);
    if (!body) return this.followEnd();
    this.letGo();
    const { top } = this.scroller.getBoundingClientRect();
    this.scroller.scrollTop += body.getBoundingClientRect().top - top - offsetPx;
  }

  /** Before a jump, which nothing should pull back from. */
  private letGo(): void {
    this.following = false;
    this.anchors = [];
  }

  private spot(): Spot | undefined {
    const [first] = this.anchors;
    const message = first?.element.dataset.body;
    if (!first || !message) return undefined;
    return { message, offsetPx: first.top - this.scroller.getBoundingClientRect().top };
  }

  private bodiesOnScreen(): { element: HTMLElement; top: number }[] {
    const screen = this.scroller.getBoundingClientRect();
    const all = [...this.scroller.querySelectorAll<HTMLElement>('[data-body]')];
    const bodies = [];
    for (const element of all.slice(countAbove(screen.top + READABLE_PX, all))) {
      const { top } = element.getBoundingClientRect();
      if (top > screen.bottom - READABLE_PX) break;
      bodies.push({ element, top });
    }
    return bodies;
  }
}

/** By bisection, because it runs in every frame of a scroll. */
function countAbove(linePx: number, elements: readonly Element[]): number {
  let [low, high] = [0, elements.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((elements[middle]?.getBoundingClientRect().bottom ?? linePx) < linePx) low = middle + 1;
    else high = middle;
  }
  return low;
}
