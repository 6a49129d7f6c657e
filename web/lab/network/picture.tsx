import type { ReactElement } from 'react';
import { BASE_DELAY_MS } from '../../../shared/lab/limits.ts';
import type { Route, Snapshot } from '../../../shared/lab/snapshot.ts';
import { formatSpan, labelOf } from '../../../shared/lab/wording.ts';
import {
  arrowPath,
  between,
  crossPath,
  pathThrough,
  shifted,
  type Point,
} from '../charts/geometry.ts';
import { canvasOf, useSize } from '../use-size.ts';

export type Pair = readonly [string, string];

const NODE_PX = 15;
/** The two directions of a link run side by side, each this far from its middle. */
const LANE_PX = 3.5;
const FILE_SHARE = 0.14;

interface PictureProps {
  readonly snapshot: Snapshot;
  /** The ends of a link, or one replica. */
  readonly picked: readonly string[];
  readonly onPickReplica: (name: string) => void;
  readonly onPickLink: (pair: Pair) => void;
}

/** A shortcut for the pointer: the controls beneath reach every link and replica by keyboard. */
export function Picture(props: PictureProps): ReactElement {
  const { replicas, routes, trace, nowMs } = props.snapshot;
  const [ref, { width, height }] = useSize();

  const placeOf = (replica: string): Point => {
    const turn = replicas.findIndex(({ name }) => name === replica) / replicas.length;
    const angle = 2 * Math.PI * turn;
    // With an odd number nothing stands at the very bottom, so the ring is stretched to reach it.
    const depth = replicas.length % 2 === 1 ? Math.max(0, Math.cos(Math.PI / replicas.length)) : 1;
    const inset = NODE_PX + 16;
    return {
      x: width / 2 + Math.sin(angle) * Math.min(width / 2 - inset, height * 0.6),
      y: inset - 6 + ((1 - Math.cos(angle)) / (1 + depth)) * (height - 2 * inset),
    };
  };
  const laneOf = ({ from, to }: Route): [Point, Point] => {
    const [start, end] = [placeOf(from), placeOf(to)];
    const gap = NODE_PX + 5;
    return [shifted(start, start, end, gap, LANE_PX), shifted(end, start, end, -gap, LANE_PX)];
  };
  const stateOf = ({ from, to, cut, delayMs }: Route): string => {
    const ends = replicas.filter(({ name }) => name === from || name === to);
    if (ends.some(({ status }) => !status)) return 'down';
    if (cut) return 'cut';
    if (delayMs > BASE_DELAY_MS) return 'slow';
    return ends.some(({ status }) => status?.peers.includes(from)) ? 'live' : 'down';
  };

  const renderRoute = (route: Route): ReactElement => {
    const [start, end] = laneOf(route);
    const state = stateOf(route);
    const label = shifted(between(start, end, 0.4), start, end, 0, 19);
    return (
      <g key={route.from + route.to} className="route" data-state={state}>
        <path d={state === 'slow' ? arrowPath(start, end) : pathThrough(start, end)} />
        {state === 'cut' && <path className="cross" d={crossPath(between(start, end, 0.62))} />}
        {state === 'slow' && <text {...label}>{formatSpan(route.delayMs)}</text>}
      </g>
    );
  };

  const renderPackets = (route: Route): ReactElement[] => {
    const [start, end] = laneOf(route);
    const travelling = trace.transfers.filter(
      ({ from, to, outcome }) => outcome === 'travelling' && from === route.from && to === route.to,
    );
    return travelling.map(({ id, sentMs }, index) => {
      const message = trace.messages.find((each) => each.id === id);
      // Messages that share a frame go in single file.
      const ahead = index - travelling.findIndex((other) => other.sentMs === sentMs);
      const share = Math.min(1, (nowMs - sentMs) / Math.max(1, route.delayMs)) - ahead * FILE_SHARE;
      const { x, y } = between(start, end, Math.max(0, share));
      return (
        <g
          key={`${route.from} ${route.to} ${id} ${sentMs}`}
          className="packet"
          data-replica={message?.replica}
          transform={`translate(${x} ${y})`}
        >
          <rect x={-11} y={-7} width={22} height={14} rx={4} />
          <text>{message && labelOf(message)}</text>
        </g>
      );
    });
  };

  return (
    <div className="picture" ref={ref}>
      <svg {...canvasOf({ width, height })} role="img" aria-label="The replicas and their links">
        {routes
          .filter(({ from, to }) => from < to)
          .map(({ from, to }) => (
            <path
              key={from + to}
              className="link"
              data-link={from + to}
              data-picked={props.picked.includes(from) && props.picked.includes(to)}
              d={pathThrough(placeOf(from), placeOf(to))}
              onClick={() => props.onPickLink([from, to])}
            />
          ))}
        {routes.map(renderRoute)}
        {routes.flatMap(renderPackets)}
        {replicas.map(({ name, status }) => (
          <g
            key={name}
            className="node"
            data-replica={name}
            data-stopped={!status}
            data-picked={props.picked.join() === name}
            transform={`translate(${placeOf(name).x} ${placeOf(name).y})`}
            onClick={() => props.onPickReplica(name)}
          >
            <circle className="ring" r={NODE_PX + 3} />
            <circle r={NODE_PX} />
            <text>{name}</text>
          </g>
        ))}
      </svg>
    </div>
  );
}
