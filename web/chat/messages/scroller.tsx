import { Component, type KeyboardEvent, type ReactNode, createRef } from 'react';
import { moveFocus, verticalStep } from '../ui/keyboard.ts';
import type { Timeline, TimelineState } from './timeline.ts';
import { ScrollKeeper, type ScrollPosition } from './scroll-keeper.ts';

interface Props {
  readonly timeline: Timeline;
  /** The state that the children show. */
  readonly state: TimelineState;
  readonly onLook: (position: ScrollPosition) => void;
  readonly children: ReactNode;
}

/** Keeps the reader's place and pages as they scroll. Only a class can measure before a commit. */
export class Scroller extends Component<Props> {
  private readonly element = createRef<HTMLDivElement>();
  private keeper: ScrollKeeper | undefined;
  private resizes: ResizeObserver | undefined;
  private reached: TimelineState['destination'] | undefined;

  override componentDidMount(): void {
    const element = this.element.current;
    if (!element) return;
    this.keeper = new ScrollKeeper(element);
    this.resizes = new ResizeObserver(() => this.settle());
    for (const box of [element, ...element.children]) this.resizes.observe(box);
    this.settle();
  }

  override getSnapshotBeforeUpdate(): null {
    this.keeper?.measure();
    return null;
  }

  override componentDidUpdate(): void {
    this.settle();
  }

  override componentWillUnmount(): void {
    this.resizes?.disconnect();
  }

  override render(): ReactNode {
    return (
      <div
        ref={this.element}
        className="scroller"
        onScroll={() => this.report()}
        onKeyDown={stepThroughMessages}
      >
        <div className="rows">{this.props.children}</div>
      </div>
    );
  }

  private settle(): void {
    const keeper = this.keeper;
    if (!keeper) return;
    const { destination, hasNewer } = this.props.state;
    keeper.reachesEnd = !hasNewer;
    if (destination !== this.reached && this.element.current?.clientHeight) {
      this.reached = destination;
      if (destination.message) focusUnlessWriting(keeper.reveal(destination.message));
      else if (destination.spot) keeper.returnTo(destination.spot);
      else keeper.followEnd();
    } else {
      keeper.restore();
    }
    this.report();
  }

  private report(): void {
    if (!this.keeper) return;
    const { timeline, state, onLook } = this.props;
    const position = this.keeper.measure();
    // The timeline has moved on, and this will be called again when that is drawn.
    if (state !== timeline.state.get()) return;
    timeline.following = position.atEnd;
    if (position.spot) timeline.spot = position.atEnd ? undefined : position.spot;
    onLook(position);
    if (position.nearTop) void timeline.loadMore('older');
    if (position.nearBottom) void timeline.loadMore('newer');
  }
}

/** So that the keyboard and a screen reader go where the eye does. */
function focusUnlessWriting(body: Element | null): void {
  const { activeElement } = document;
  if (activeElement instanceof HTMLTextAreaElement && activeElement.value) return;
  body?.closest('article')?.focus({ preventScroll: true });
}

function stepThroughMessages(event: KeyboardEvent<HTMLElement>): void {
  const step = verticalStep(event.key);
  const target = event.target as Element;
  const row = target.closest('article');
  if (!step || event.altKey || !row || target.closest('textarea, dialog')) return;
  event.preventDefault();
  // Shift Tab from the field lands on a message's last link or button, if it has any.
  row.focus({ preventScroll: true });
  moveFocus(event.currentTarget.querySelectorAll('article'), step);
}
