import type { ReactElement } from 'react';
import type { Receipt, Snapshot, TracedMessage, Transfer } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import { toneOf, type Picking } from '../picking.ts';
import { useFollowEnd } from '../use-follow-end.ts';
import type { Size } from '../use-size.ts';
import type { Point } from './geometry.ts';
import { HoldMark, MessageMark, TransferMark } from './marks.tsx';
import { elasticAxis } from './time-axis.ts';

const NAMES_PX = 40;
const MARGIN = { left: 24, right: 56, top: 10, bottom: 22 };
/** Pixels for each unit of the axis. At the least of them, the diagram scrolls instead. */
const SCALE = { least: 4, most: 18 };
const COMMIT_MS = 100;
const RELEASE_PX = 10;
const TICK_GAP_PX = 56;
const CAPTION_LANE_PX = 30;

export interface ChartProps {
  readonly snapshot: Snapshot;
  readonly picking: Picking;
  readonly size: Size;
}

/** A line for each replica, time from left to right, and an arrow for each transfer. */
export function SpaceTime({ snapshot, picking, size }: ChartProps): ReactElement {
  const { replicas, routes, nowMs } = snapshot;
  const { messages, transfers, receipts } = snapshot.trace;
  const ref = useFollowEnd<HTMLDivElement>(snapshot.trace);

  const endOf = ({ from, to, sentMs, endedMs }: Transfer): number =>
    endedMs ??
    sentMs + (routes.find((route) => route.from === from && route.to === to)?.delayMs ?? 0);
  // The moment that a commit takes would otherwise part an arrow from its message.
  const startOf = ({ id, from, sentMs }: Transfer): number => {
    const hadMs = receipts.find((each) => each.id === id && each.replica === from)?.arrivedMs;
    return hadMs !== undefined && sentMs - hadMs < COMMIT_MS ? hadMs : sentMs;
  };
  const shownAt = ({ held, arrivedMs, deliveredMs }: Receipt): number =>
    held ? (deliveredMs ?? nowMs) : arrivedMs;
  const moments = [
    ...messages.map(({ writtenMs }) => writtenMs),
    ...transfers.flatMap((transfer) => [startOf(transfer), endOf(transfer)]),
    ...receipts.map(shownAt),
  ];
  const axis = elasticAxis(moments);
  const room = size.width - NAMES_PX - MARGIN.left - MARGIN.right;
  const scale = Math.max(SCALE.least, Math.min(SCALE.most, room / axis.length));
  const width = Math.floor(MARGIN.left + Math.max(room, axis.length * scale) + MARGIN.right);
  const lanePx = (size.height - MARGIN.top - MARGIN.bottom) / replicas.length;

  const xOf = (ms: number): number => MARGIN.left + axis.positionOf(ms) * scale;
  const yOf = (replica: string): number =>
    MARGIN.top + (replicas.findIndex(({ name }) => name === replica) + 0.55) * lanePx;
  const at = (replica: string, ms: number): Point => ({ x: xOf(ms), y: yOf(replica) });

  // A released message is delivered in the same instant as its cause, but after it.
  const dotOf = (receipt: Receipt): Point => ({
    x: xOf(shownAt(receipt)) + (receipt.held ? RELEASE_PX : 0),
    y: yOf(receipt.replica),
  });

  const ticks: number[] = [];
  for (const ms of moments.toSorted((a, b) => a - b)) {
    const last = ticks.at(-1);
    if (last === undefined || xOf(ms) - xOf(last) >= TICK_GAP_PX) ticks.push(ms);
  }

  const captionRoom = (message: TracedMessage, index: number): number => {
    if (lanePx < CAPTION_LANE_PX) return 0;
    const next = messages.slice(index + 1).find(({ replica }) => replica === message.replica);
    return (next ? xOf(next.writtenMs) : width) - xOf(message.writtenMs);
  };

  return (
    <>
      <svg width={NAMES_PX} height={size.height} aria-hidden>
        {replicas.map(({ name }) => (
          <text key={name} className="lane-name" data-replica={name} x={22} y={yOf(name)}>
            {name}
          </text>
        ))}
      </svg>
      <div className="scroller" ref={ref}>
        <svg width={width} height={size.height} role="group" aria-label="Space-time diagram">
          {ticks.map((ms) => (
            <g key={ms} className="tick">
              <path d={`M${xOf(ms)},${MARGIN.top}V${size.height - MARGIN.bottom}`} />
              <text x={xOf(ms)} y={size.height - 12}>
                {(ms / 1000).toFixed(2)} s
              </text>
            </g>
          ))}
          {replicas.map(({ name, status }) => (
            <path
              key={name}
              className="lane"
              data-stopped={!status}
              d={`M0,${yOf(name)}H${width}`}
            />
          ))}
          {messages.flatMap((message) =>
            receipts
              .filter(({ id, held }) => held && id === message.id)
              .map((receipt) => (
                <HoldMark
                  key={receipt.replica + receipt.id}
                  label={labelOf(message)}
                  from={at(receipt.replica, receipt.arrivedMs)}
                  untilX={dotOf(receipt).x}
                />
              )),
          )}
          {messages.map((message) => (
            <g key={message.id} {...toneOf(message, picking)}>
              {transfers
                .filter(({ id }) => id === message.id)
                .map((transfer, index) => (
                  <TransferMark
                    key={index}
                    outcome={transfer.outcome}
                    from={at(transfer.from, startOf(transfer))}
                    to={at(transfer.to, endOf(transfer))}
                    nowX={xOf(nowMs)}
                  />
                ))}
              {receipts
                .filter(({ id, deliveredMs }) => id === message.id && deliveredMs !== undefined)
                .map((receipt) => (
                  <circle
                    key={receipt.replica}
                    className="delivered"
                    cx={dotOf(receipt).x}
                    cy={dotOf(receipt).y}
                    r={4}
                  />
                ))}
            </g>
          ))}
          {messages.map((message, index) => (
            <MessageMark
              key={message.id}
              message={message}
              at={at(message.replica, message.writtenMs)}
              captionPx={captionRoom(message, index)}
              picking={picking}
            />
          ))}
        </svg>
      </div>
      {messages.length === 0 && (
        <p className="empty overlay">
          <span>Post a message to see it travel. Pick one to light its past and future.</span>
        </p>
      )}
    </>
  );
}
