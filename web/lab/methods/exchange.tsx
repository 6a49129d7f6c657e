import type { ReactElement } from 'react';
import type { Survey } from '../../../shared/lab/snapshot.ts';
import { formatOffset, formatSpan } from '../../../shared/lab/wording.ts';
import { arrowPath, type Point } from '../charts/geometry.ts';
import { exactTime } from '../format.ts';
import { canvasOf, useSize } from '../use-size.ts';

const LANE_INSET_PX = 30;
const HALF_A_TIME_PX = 47;
/** Where the four times stand across the picture. The two clocks share no axis, so it has no scale. */
const SHARES = [0.2, 0.38, 0.68, 0.86] as const;

interface ExchangeProps {
  readonly name: string;
  readonly peer: string;
  readonly exchange: Survey['exchanges'][string];
}

/** The four times of one round trip, and the sums that a replica does with them. */
export function Exchange({ name, peer, exchange }: ExchangeProps): ReactElement {
  const [ref, { width, height }] = useSize();
  const { sentMs, peerReceivedMs, peerSentMs, receivedMs } = exchange;
  const times = [sentMs, peerReceivedMs, peerSentMs, receivedMs].map(Math.round);
  const thereMs = Math.round(peerReceivedMs) - Math.round(sentMs);
  const backMs = Math.round(receivedMs) - Math.round(peerSentMs);

  const yOf = (lane: string): number => (lane === peer ? LANE_INSET_PX : height - LANE_INSET_PX);
  const laneOf = (index: number): string => (index === 1 || index === 2 ? peer : name);
  const at = (index: number): Point => ({ x: width * (SHARES[index] ?? 0), y: yOf(laneOf(index)) });
  /** Each of a lane's two times keeps to its own half. */
  const labelX = (index: number): number => {
    const left = index < 2 ? 0 : width / 2;
    return Math.max(
      left + HALF_A_TIME_PX,
      Math.min(at(index).x, left + width / 2 - HALF_A_TIME_PX),
    );
  };
  const label = `The four times: ${times.map((ms) => exactTime(ms, sentMs)).join(', ')}`;
  return (
    <>
      <div className="figure" ref={ref}>
        <svg {...canvasOf({ width, height })} role="img" aria-label={label}>
          {[peer, name].map((lane) => (
            <g key={lane} data-replica={lane}>
              <text className="lane-name" x={12} y={yOf(lane)}>
                {lane}
              </text>
              <path className="lane" d={`M28,${yOf(lane)}H${width - 8}`} />
            </g>
          ))}
          {[0, 2].map((index) => (
            <g key={index} className="transfer" data-replica={laneOf(index)}>
              <path d={arrowPath(at(index), at(index + 1), 11)} />
              <text x={(at(index).x + at(index + 1).x) / 2 - 10} y={height / 2}>
                {index === 0 ? 'there' : 'back'}
              </text>
            </g>
          ))}
          {times.map((ms, index) => (
            <g key={index} className="instant" data-replica={laneOf(index)}>
              <circle cx={at(index).x} cy={at(index).y} r={9} />
              <text className="label" {...at(index)}>
                {index + 1}
              </text>
              <text x={labelX(index)} y={at(index).y + (laneOf(index) === peer ? -19 : 19)}>
                {exactTime(ms, sentMs)}
              </text>
            </g>
          ))}
        </svg>
      </div>
      <table className="sums">
        <tbody>
          {[
            ['There', '② − ①', formatOffset(thereMs, 3)],
            ['Back', '④ − ③', formatOffset(backMs, 3)],
            ['Gap', '(there − back) ÷ 2', formatOffset((thereMs - backMs) / 2, 3)],
            ['Error bound', '(there + back) ÷ 2', `± ${formatSpan((thereMs + backMs) / 2, 3)}`],
          ].map(([title, sum, result]) => (
            <tr key={title}>
              <th scope="row">{title}</th>
              <td>{sum}</td>
              <td>{result}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}
