import type { ReactElement } from 'react';
import { formatSpan } from '../../../shared/lab/wording.ts';
import { canvasOf } from '../use-size.ts';
import { pathThrough } from './geometry.ts';
import { MessageMark } from './marks.tsx';
import type { ChartProps } from './space-time.tsx';
import { roundTimes } from './time-axis.ts';

const MARGIN = { left: 78, right: 84, top: 14, bottom: 30 };
const NAME_PX = 11;
const MARK = { widthPx: 26, heightPx: 18 };

/** The least that the plot shows either side of real time, so that noise is not magnified. */
const LEAST_RANGE_MS = 250;

interface ClockPlotProps extends ChartProps {
  /** Takes real time off every reading, which lays the diagonal flat and shows small errors. */
  readonly asOffsets: boolean;
}

/** Each replica's logical time and wall clock against real time. A right clock is the diagonal. */
export function ClockPlot({ snapshot, picking, size, asOffsets }: ClockPlotProps): ReactElement {
  const { clockSamples: samples, replicas, trace } = snapshot;
  const [first, last] = [samples[0], samples.at(-1)];
  if (!first || !last || first === last) return <p className="empty">Reading the clocks…</p>;

  const plotted = (ms: number, atMs: number): number => (asOffsets ? ms - atMs : ms);
  const readings = samples.flatMap(({ atMs, clocks }) =>
    Object.values(clocks)
      .flatMap(({ wallMs, logicalMs }) => [wallMs, logicalMs])
      .concat(atMs - LEAST_RANGE_MS, atMs + LEAST_RANGE_MS)
      .map((ms) => plotted(ms, atMs)),
  );
  const [lowMs, highMs] = [Math.min(...readings), Math.max(...readings)];
  const [right, bottom] = [size.width - MARGIN.right, size.height - MARGIN.bottom];
  const xOf = (ms: number): number =>
    MARGIN.left + ((ms - first.atMs) / (last.atMs - first.atMs)) * (right - MARGIN.left);
  const yOf = (ms: number): number =>
    bottom - ((ms - lowMs) / (highMs - lowMs)) * (bottom - MARGIN.top);

  /** Broken where the replica was stopped. */
  const curve = (name: string, clock: 'wallMs' | 'logicalMs'): string =>
    samples
      .map(({ atMs, clocks }, index) => {
        const reading = clocks[name];
        const pen = samples[index - 1]?.clocks[name] ? 'L' : 'M';
        return reading
          ? `${pen}${xOf(atMs).toFixed(1)},${yOf(plotted(reading[clock], atMs)).toFixed(1)}`
          : '';
      })
      .join('');

  const ends = replicas.flatMap(({ name }) => {
    const reading = last.clocks[name];
    return reading ? { name, y: yOf(plotted(reading.logicalMs, last.atMs)) } : [];
  });
  const marks = trace.messages
    .filter(({ writtenMs }) => writtenMs >= first.atMs && writtenMs <= last.atMs)
    .map((message) => ({
      message,
      at: { x: xOf(message.writtenMs), y: yOf(plotted(message.logicalMs, message.writtenMs)) },
    }));
  // Of two marks that would hide each other, the earlier is lifted clear.
  for (const [index, { at }] of marks.entries()) {
    const next = marks[index + 1]?.at;
    if (next && next.x - at.x < MARK.widthPx && Math.abs(next.y - at.y) < MARK.heightPx) {
      at.y = Math.max(MARK.heightPx / 2, next.y - MARK.heightPx);
    }
  }
  const diagonal = [first, last].map(({ atMs }) => ({ x: xOf(atMs), y: yOf(plotted(atMs, atMs)) }));

  return (
    <svg {...canvasOf(size)} role="group" aria-label="Logical time against real time">
      {roundTimes(lowMs, highMs, 5).map((ms) => (
        <g key={ms} className="tick upright">
          <path d={`M${MARGIN.left},${yOf(ms)}H${right}`} />
          <text x={MARGIN.left - 8} y={yOf(ms)}>
            {signedSpan(ms)}
          </text>
        </g>
      ))}
      {roundTimes(first.atMs, last.atMs, 10).map((ms) => (
        <g key={ms} className="tick">
          <text x={xOf(ms)} y={size.height - 12}>
            {ms / 1000} s
          </text>
        </g>
      ))}
      <g className="tick">
        <text x={right + 44} y={size.height - 12}>
          real time
        </text>
        <text transform={`translate(14 ${(MARGIN.top + bottom) / 2}) rotate(-90)`}>
          {asOffsets ? 'ahead of real time' : 'clock time'}
        </text>
      </g>
      <path className="real-time" d={pathThrough(...diagonal)} />
      {replicas.map(({ name }, index) => (
        <g key={name} data-replica={name}>
          <path className="wall-clock" d={curve(name, 'wallMs')} />
          {/* Each is thinner than the one beneath, so that clocks that agree can all be seen. */}
          <path
            className="logical-time"
            strokeWidth={1.5 + (4 * (replicas.length - 1 - index)) / replicas.length}
            d={curve(name, 'logicalMs')}
          />
        </g>
      ))}
      {ends.map(({ name, y }, index) => {
        const beside = ends.slice(0, index).filter((end) => Math.abs(end.y - y) < NAME_PX).length;
        const x = right + 18 + beside * NAME_PX;
        return (
          <text key={name} className="lane-name" data-replica={name} x={x} y={y}>
            {name}
          </text>
        );
      })}
      {marks.map(({ message, at }) => (
        <MessageMark key={message.id} message={message} at={at} captionPx={0} picking={picking} />
      ))}
    </svg>
  );
}

function signedSpan(ms: number): string {
  return ms === 0 ? '0' : `${ms < 0 ? '−' : ''}${formatSpan(ms)}`;
}
