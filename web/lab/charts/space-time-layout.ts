import type { Receipt, Snapshot, Transfer } from '../../../shared/lab/snapshot.ts';
import type { Size } from '../use-size.ts';
import type { Point } from './geometry.ts';
import { elasticAxis } from './time-axis.ts';

const MARGIN = { left: 24, right: 56, top: 10, bottom: 22 };
/** Pixels for each unit of the axis. At the least of them, the diagram scrolls instead. */
const SCALE = { least: 4, most: 18 };
const TICK_GAP_PX = 56;
/** A copy sent this soon after the message came starts at its mark: the wait was only a commit. */
const COMMIT_MS = 100;
/** A held message is delivered in the same instant as its cause, but after it. */
const RELEASE_PX = 10;
const LOST_PX = 14;

export interface Layout {
  readonly width: number;
  readonly lanePx: number;
  readonly ticksMs: readonly number[];
  readonly xOf: (ms: number) => number;
  readonly yOf: (replica: string) => number;
  readonly at: (replica: string, ms: number) => Point;
  readonly arrowOf: (transfer: Transfer) => { from: Point; to: Point };
  /** Where the message was delivered or, if it is still held, where its hold ends. */
  readonly dotOf: (receipt: Receipt) => Point;
}

export function layOut({ replicas, routes, trace, nowMs }: Snapshot, size: Size): Layout {
  const { messages, transfers, receipts, outages } = trace;
  const arrivals = new Map(receipts.map(({ replica, id, arrivedMs }) => [replica + id, arrivedMs]));
  // After a restore, a writer may also receive its own message.
  for (const { replica, id, writtenMs } of messages) arrivals.set(replica + id, writtenMs);

  const startOf = ({ id, from, sentMs }: Transfer): number => {
    const hadMs = arrivals.get(from + id) ?? sentMs;
    return hadMs < sentMs && sentMs - hadMs < COMMIT_MS ? hadMs : sentMs;
  };
  const endOf = ({ from, to, sentMs, endedMs }: Transfer): number =>
    endedMs ??
    sentMs + (routes.find((route) => route.from === from && route.to === to)?.delayMs ?? 0);
  const shownAt = ({ held, arrivedMs, deliveredMs }: Receipt): number =>
    held ? (deliveredMs ?? nowMs) : arrivedMs;

  const moments = [
    ...messages.map(({ writtenMs }) => writtenMs),
    ...transfers.flatMap((transfer) => [startOf(transfer), endOf(transfer)]),
    ...receipts.map(shownAt),
    ...outages.flatMap(({ fromMs, toMs = fromMs }) => [fromMs, toMs]),
  ].sort((a, b) => a - b);
  const axis = elasticAxis(moments);
  const roomPx = size.width - MARGIN.left - MARGIN.right;
  const scale = Math.max(SCALE.least, Math.min(SCALE.most, roomPx / axis.length));
  const lanePx = (size.height - MARGIN.top - MARGIN.bottom) / replicas.length;

  const xOf = (ms: number): number => MARGIN.left + axis.positionOf(ms) * scale;
  const yOf = (replica: string): number =>
    MARGIN.top + (replicas.findIndex(({ name }) => name === replica) + 0.6) * lanePx;
  const at = (replica: string, ms: number): Point => ({ x: xOf(ms), y: yOf(replica) });

  const ticksMs: number[] = [];
  for (const ms of moments) {
    const last = ticksMs.at(-1);
    if (last === undefined || xOf(ms) - xOf(last) >= TICK_GAP_PX) ticksMs.push(ms);
  }

  return {
    width: Math.floor(MARGIN.left + Math.max(roomPx, axis.length * scale) + MARGIN.right),
    lanePx,
    ticksMs,
    xOf,
    yOf,
    at,
    arrowOf(transfer) {
      const [from, to] = [at(transfer.from, startOf(transfer)), at(transfer.to, endOf(transfer))];
      if (transfer.outcome !== 'lost') return { from, to };
      // It ends short of the next lane, so that it is not taken for something that happened there.
      const y = from.y + Math.sign(to.y - from.y) * lanePx * 0.7;
      return { from, to: { x: Math.max(to.x, from.x + LOST_PX), y } };
    },
    dotOf: (receipt) => ({
      x: xOf(shownAt(receipt)) + (receipt.held ? RELEASE_PX : 0),
      y: yOf(receipt.replica),
    }),
  };
}
