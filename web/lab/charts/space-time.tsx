import type { ReactElement } from 'react';
import type { Snapshot, TracedMessage } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import { toneOf, type Picking } from '../picking.ts';
import { useFollowEnd } from '../use-follow-end.ts';
import { canvasOf, type Size } from '../use-size.ts';
import { catchUpLabels } from './catch-up-labels.ts';
import { HoldMark, MessageMark, OutageMark, TransferMark } from './marks.tsx';
import { layOut } from './space-time-layout.ts';

const NAMES_PX = 40;
/** A message's text needs this much between lanes, and more once it may meet another's mark. */
const CAPTION_LANE_PX = { few: 25, many: 34 };
const FEW_MESSAGES = 6;

export interface ChartProps {
  readonly snapshot: Snapshot;
  readonly picking: Picking;
  readonly size: Size;
}

/** A line for each replica, time from left to right, and an arrow for each transfer. */
export function SpaceTime({ snapshot, picking, size }: ChartProps): ReactElement {
  const { replicas, trace, nowMs } = snapshot;
  const { messages, transfers, receipts, outages } = trace;
  const ref = useFollowEnd<HTMLDivElement>(trace);
  const { height } = size;
  const { width, lanePx, ticksMs, xOf, yOf, at, arrowOf, dotOf } = layOut(snapshot, {
    width: size.width - NAMES_PX,
    height,
  });

  const captionRoom = (message: TracedMessage, index: number): number => {
    if (lanePx < CAPTION_LANE_PX[messages.length > FEW_MESSAGES ? 'many' : 'few']) return 0;
    const next = messages.slice(index + 1).find(({ replica }) => replica === message.replica);
    return (next ? xOf(next.writtenMs) : width) - xOf(message.writtenMs);
  };

  const labels = catchUpLabels(trace, arrowOf);

  const renderHolds = (message: TracedMessage): ReactElement[] =>
    receipts
      .filter(({ id, held }) => held && id === message.id)
      .map((receipt) => (
        <HoldMark
          key={receipt.replica + receipt.id}
          label={labelOf(message)}
          from={at(receipt.replica, receipt.arrivedMs)}
          untilX={dotOf(receipt).x}
        />
      ));

  const renderJourney = (message: TracedMessage): ReactElement => (
    <g key={message.id} {...toneOf(message, picking)}>
      {transfers
        .filter(({ id }) => id === message.id)
        .map((transfer, index) => (
          <TransferMark
            key={index}
            outcome={transfer.outcome}
            {...arrowOf(transfer)}
            nowX={xOf(nowMs)}
            label={labels.get(transfer)}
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
  );

  return (
    <>
      <svg {...canvasOf({ width: NAMES_PX, height })} aria-hidden>
        {replicas.map(({ name }) => (
          <text key={name} className="lane-name" data-replica={name} x={22} y={yOf(name)}>
            {name}
          </text>
        ))}
      </svg>
      <div className="scroller" ref={ref}>
        <svg {...canvasOf({ width, height })} role="group" aria-label="Space-time diagram">
          {ticksMs.map((ms) => (
            <g key={ms} className="tick">
              <path d={`M${xOf(ms)},10V${height - 22}`} />
              <text x={xOf(ms)} y={height - 12}>
                {(ms / 1000).toFixed(2)} s
              </text>
            </g>
          ))}
          {replicas.map(({ name }) => (
            <path key={name} className="lane" d={`M0,${yOf(name)}H${width}`} />
          ))}
          {outages.map(({ replica, fromMs, toMs }) => (
            <OutageMark
              key={replica + fromMs}
              from={at(replica, fromMs)}
              untilX={toMs === undefined ? width : xOf(toMs)}
            />
          ))}
          {messages.flatMap(renderHolds)}
          {messages.map(renderJourney)}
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
          <span>
            Each line is a replica, and time runs to the right. Post a message to see it travel.
          </span>
        </p>
      )}
    </>
  );
}
