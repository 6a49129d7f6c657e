import type { ReactElement } from 'react';
import type { TracedMessage, Transfer } from '../../../shared/lab/snapshot.ts';
import { labelOf } from '../../../shared/lab/wording.ts';
import { RELATION_WORDS, toneOf, type Picking } from '../picking.ts';
import { arrowPath, between, crossPath, pathThrough, type Point } from './geometry.ts';

const CHAR_PX = 6.2;
const CAPTION_CHARS = 32;

interface TransferMarkProps {
  readonly outcome: Transfer['outcome'];
  readonly from: Point;
  readonly to: Point;
  readonly nowX: number;
  readonly label: string | undefined;
}

export function TransferMark({ outcome, from, to, nowX, label }: TransferMarkProps): ReactElement {
  if (outcome === 'lost') {
    return (
      <g className="transfer" data-outcome={outcome}>
        <path d={pathThrough(from, to)} />
        <path className="cross" d={crossPath(to)} />
      </g>
    );
  }
  const share = Math.min(1, Math.max(0, (nowX - from.x) / Math.max(1, to.x - from.x)));
  const packet = between(from, to, share);
  return (
    <g className="transfer" data-outcome={outcome}>
      <path d={arrowPath(from, to, 5)} />
      {label && (
        <text x={from.x - 4} y={from.y + 10 * Math.sign(to.y - from.y)}>
          {label}
        </text>
      )}
      {outcome === 'travelling' && <circle cx={packet.x} cy={packet.y} r={4} />}
    </g>
  );
}

interface HoldMarkProps {
  readonly label: string;
  readonly from: Point;
  readonly untilX: number;
}

export function HoldMark({ label, from: { x, y }, untilX }: HoldMarkProps): ReactElement {
  return (
    <g className="hold">
      <rect x={x - 7} y={y - 7} width={untilX - x + 14} height={14} rx={7} />
      <circle cx={x} cy={y} r={3} />
      <text x={x - 11} y={y + 10}>
        {label} held
      </text>
    </g>
  );
}

export function OutageMark({
  from: { x, y },
  untilX,
}: {
  from: Point;
  untilX: number;
}): ReactElement {
  return (
    <g className="outage">
      <rect x={x} y={y - 7} width={Math.max(4, untilX - x)} height={14} rx={3} />
      {untilX - x > 7 * CHAR_PX && (
        <text x={(x + untilX) / 2} y={y}>
          stopped
        </text>
      )}
    </g>
  );
}

interface MessageMarkProps {
  readonly message: TracedMessage;
  readonly at: Point;
  readonly captionPx: number;
  readonly picking: Picking;
}

export function MessageMark({ message, at, captionPx, picking }: MessageMarkProps): ReactElement {
  const label = labelOf(message);
  const tone = toneOf(message, picking);
  const relation = tone['data-relation'];
  const halfWidth = 5 + label.length * 3.8;
  return (
    <g transform={`translate(${at.x} ${at.y})`}>
      <text className="caption" aria-hidden x={-halfWidth} y={-12}>
        {shorten(message.text, Math.min(CAPTION_CHARS, Math.floor(captionPx / CHAR_PX)))}
      </text>
      <g
        className="written"
        {...tone}
        role="button"
        tabIndex={0}
        aria-pressed={relation === 'same'}
        aria-label={`${label}: ${message.text}${relation ? ` (${RELATION_WORDS[relation]})` : ''}`}
        onClick={() => picking.toggle(message.id)}
        onKeyDown={(event) => {
          if (event.key !== 'Enter' && event.key !== ' ') return;
          event.preventDefault();
          picking.toggle(message.id);
        }}
      >
        <title>{message.text}</title>
        <rect x={-halfWidth} y={-8.5} width={2 * halfWidth} height={17} rx={5} />
        <text className="label">{label}</text>
      </g>
    </g>
  );
}

function shorten(text: string, room: number): string {
  const chars = [...text];
  if (chars.length <= room) return text;
  return room < 5 ? '' : `${chars.slice(0, room - 1).join('')}…`;
}
