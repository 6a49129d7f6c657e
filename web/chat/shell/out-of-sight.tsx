import { ArrowDown, ArrowUp } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';

type Side = 'above' | 'below';

/** The rows on one side that most deserve a look, nearest first. */
function hiddenRows(list: HTMLElement, side: Side): { rows: HTMLElement[]; isForMe: boolean } {
  const { top, bottom } = list.getBoundingClientRect();
  const hidden = [...list.querySelectorAll<HTMLElement>('[data-unread]')].filter((row) => {
    const box = row.getBoundingClientRect();
    const middle = box.top + box.height / 2;
    return (
      !row.closest('details:not([open])') && (side === 'above' ? middle < top : middle > bottom)
    );
  });
  if (side === 'above') hidden.reverse();
  const forMe = hidden.filter((row) => row.dataset.unread === 'for-me');
  return { rows: forMe[0] ? forMe : hidden, isForMe: !!forMe[0] };
}

function hintAt(list: HTMLElement, side: Side): string {
  const { rows, isForMe } = hiddenRows(list, side);
  if (rows.length === 0) return '';
  return isForMe ? `${rows.length} for you` : 'More unread';
}

/** Scrolls its rows, and points to those with `data-unread` that are out of sight. */
export function OutOfSight({ children }: { children: ReactNode }): ReactNode {
  const ref = useRef<HTMLDivElement>(null);
  const [above, setAbove] = useState('');
  const [below, setBelow] = useState('');
  function measure(): void {
    if (!ref.current) return;
    setAbove(hintAt(ref.current, 'above'));
    setBelow(hintAt(ref.current, 'below'));
  }
  // An observer reports once when it starts, so this also measures after each drawing.
  useEffect(() => {
    const observer = new ResizeObserver(measure);
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  });

  function hint(side: Side, text: string): ReactNode {
    function reveal(): void {
      const [row] = ref.current ? hiddenRows(ref.current, side).rows : [];
      row?.scrollIntoView({ block: 'center' });
      row?.focus({ preventScroll: true });
    }
    if (!text) return null;
    return (
      <button
        className={`hint ${side}`}
        data-for-me={text.endsWith('you') || undefined}
        onClick={reveal}
      >
        {side === 'above' ? <ArrowUp /> : <ArrowDown />}
        {text}
        <span className="visually-hidden"> {side}</span>
      </button>
    );
  }

  return (
    <div className="places-frame">
      {hint('above', above)}
      <div ref={ref} className="places" onScroll={measure}>
        {children}
      </div>
      {hint('below', below)}
    </div>
  );
}
