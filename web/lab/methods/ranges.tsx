import type { ReactElement } from 'react';
import { formatOffset } from '../../../shared/lab/wording.ts';
import { roundTimes } from '../charts/time-axis.ts';
import { canvasOf, useSize } from '../use-size.ts';

const MARGIN = { left: 34, right: 24, top: 22, bottom: 20 };
const LEAST_BAR_PX = 4;
const TICK_PX = 80;
/** Enough for bold text in the widest of the usual fonts. */
const CHAR_PX = 7;
const NOTE_GAP_PX = 10;

/** What one replica knows of another's clock, and what the lab knows. */
export interface Range {
  readonly name: string;
  readonly fromMs: number;
  readonly toMs: number;
  readonly trueMs: number | undefined;
  readonly note: string;
  readonly isGood: boolean;
}

interface RangesProps {
  readonly label: string;
  readonly ranges: readonly Range[];
  readonly line: { readonly atMs: number; readonly title: string } | undefined;
  readonly axis: { readonly fromMs: number; readonly toMs: number };
}

/** A bar for each clock on one axis of time, and a line to compare them with. */
export function Ranges({ label, ranges, line, axis }: RangesProps): ReactElement {
  const [ref, { width, height }] = useSize();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const xOf = (ms: number): number => {
    const share = (ms - axis.fromMs) / (axis.toMs - axis.fromMs);
    return MARGIN.left + Math.min(1, Math.max(0, share)) * (right - MARGIN.left);
  };
  const centred = (x: number, text: string): number => {
    const halfPx = (text.length * CHAR_PX) / 2;
    return Math.min(width - halfPx, Math.max(MARGIN.left + halfPx, x));
  };
  const rowPx = (bottom - MARGIN.top) / Math.max(1, ranges.length);

  const renderRange = (range: Range, index: number): ReactElement => {
    const { name, fromMs, toMs, trueMs, note, isGood } = range;
    const y = MARGIN.top + (index + 0.5) * rowPx;
    const middle = (xOf(fromMs) + xOf(toMs)) / 2;
    const barPx = Math.max(LEAST_BAR_PX, xOf(toMs) - xOf(fromMs));
    // Beside the bar, and away from the line if there is room.
    const reachPx = barPx / 2 + (note.length * CHAR_PX) / 2 + NOTE_GAP_PX;
    const sides = line && middle > xOf(line.atMs) ? [1, -1] : [-1, 1];
    const noteX = sides.map((side) => middle + side * reachPx).find((x) => centred(x, note) === x);
    return (
      <g key={name} className="range" data-replica={name} data-good={isGood}>
        <text className="lane-name" x={14} y={y}>
          {name}
        </text>
        <path className="rail" d={`M${MARGIN.left},${y}H${right}`} />
        <rect x={middle - barPx / 2} y={y - 7} width={barPx} height={14} rx={2} />
        {trueMs !== undefined && (
          <path className="truth" d={`M${xOf(trueMs)},${y - 4}l4,4l-4,4l-4,-4z`} />
        )}
        <text className="note" x={noteX ?? centred(middle, note)} y={y}>
          {note}
        </text>
      </g>
    );
  };

  const ticks = roundTimes(axis.fromMs, axis.toMs, Math.max(2, width / TICK_PX));
  const summary = ranges.map(({ name, note }) => `${name}: ${note}`).join('. ');
  return (
    <div className="figure" ref={ref}>
      <svg {...canvasOf({ width, height })} role="img" aria-label={`${label}. ${summary}`}>
        {ticks.map((ms) => (
          <g key={ms} className="tick">
            <path d={`M${xOf(ms)},${MARGIN.top}V${bottom}`} />
            <text x={xOf(ms)} y={bottom + 10}>
              {ms === 0 ? '0' : formatOffset(ms)}
            </text>
          </g>
        ))}
        {line && (
          <g className="threshold">
            <path d={`M${xOf(line.atMs)},${MARGIN.top - 4}V${bottom}`} />
            <text x={centred(xOf(line.atMs), line.title)} y={9}>
              {line.title}
            </text>
          </g>
        )}
        {ranges.map(renderRange)}
      </svg>
    </div>
  );
}
