import { describeBytes } from '../../../shared/protocol/files.ts';
import type {
  AbsentReplica,
  ClockStatus,
  PeerStatus,
  Status,
} from '../../../shared/protocol/status.ts';
import { replicaOf } from '../../../shared/time/stamp.ts';
import { counted, describeDuration } from '../../../shared/wording.ts';
import { oneLine } from '../terminal.ts';

type Row = string[];

/** `causeway status` for people: a summary, then a table for each thing that has any rows. */
export function statusReport(status: Status & { serving: boolean }): string {
  const { replica, events, digest, behind, serving, peers, warnings } = status;
  const summary = [
    ['Replica', `${replica.name} (${replica.id}), ${serving ? 'serving' : 'stopped'}`],
    ['Log', `${counted(events, 'event')}, digest ${digest}`],
  ];
  const absent = titled(
    ['ABSENT', 'ID', 'LAST HEARD', 'LACKS'],
    (status.absent ?? []).map(absentRow),
  );
  if (!serving) return tables([summary, absent]);

  if (behind > 0) summary.push(['Catching up', `${counted(behind, 'event')} still to fetch`]);
  const { filesToFetch } = status;
  if (filesToFetch) summary.push(['Files', `${counted(filesToFetch, 'file')} still to fetch`]);
  summary.push(['Held', counted(status.held, 'event')], ...clockRows(status.clock));
  if (peers.length === 0) summary.push(['Peers', 'none']);
  return tables([
    summary,
    titled(
      ['PEER', 'ID', 'LINK', 'ROUND TRIP', 'CLOCK OFFSET', 'LAG', 'IN', 'OUT'],
      peers.map(peerRow),
    ),
    absent,
    titled(['HELD EVENT', 'WAITS FOR'], heldRows(status)),
    warnings.map(({ level, message }) => [`${level.toUpperCase()}:`, message]),
  ]);
}

function tables(all: Row[][]): string {
  return all
    .filter((rows) => rows.length > 0)
    .map(table)
    .join('\n\n');
}

function absentRow({ name, id, lastSeenAt, carried, lacks }: AbsentReplica): Row {
  return [name, id, lastSeenAt + (carried ? ', by a bundle' : ''), counted(lacks, 'event')];
}

function clockRows(clock: ClockStatus): Row[] {
  const { wallMs, agreedMs, correctionMs, earliestMs, latestMs, setAside } = clock;
  return [
    ['Wall clock', instant(wallMs) + (setAside ? ', set aside' : '')],
    ['Agreed time', instant(agreedMs)],
    ['Correction', signed(correctionMs)],
    ['Interval', `${instant(earliestMs)} to ${instant(latestMs)} (${span(latestMs - earliestMs)})`],
  ];
}

function peerRow(peer: PeerStatus): Row {
  const { name, id, transport, address, roundTripMs, offsetMs, errorMs = 0, lag } = peer;
  return [
    name,
    id,
    (transport === 'nats' ? 'NATS' : (address ?? 'incoming')) + (peer.metered ? ', metered' : ''),
    roundTripMs === undefined ? '-' : span(roundTripMs),
    offsetMs === undefined ? '-' : `${signed(offsetMs)} ± ${span(errorMs)}`,
    counted(lag, 'event'),
    ...[peer.bytesIn, peer.bytesOut].map((bytes) =>
      bytes === undefined ? '-' : describeBytes(bytes),
    ),
  ];
}

function heldRows({ waiting, peers }: Status): Row[] {
  const describe = ([origin, seq]: [string, number]): string => {
    const writer = peers.find(({ id }) => id === replicaOf(origin));
    return `event ${seq} of ${origin}${writer ? ` (${writer.name})` : ''}`;
  };
  return waiting.map(({ stamp, waitsFor }) => [
    stamp,
    Object.entries(waitsFor).map(describe).join(', '),
  ]);
}

const titled = (title: Row, rows: Row[]): Row[] => (rows.length > 0 ? [title, ...rows] : []);

function table(rows: Row[]): string {
  // A peer chooses its own name, and must not be able to draw a row with it.
  const cells = rows.map((row) => row.map(oneLine));
  const widthOf = (column: number): number =>
    Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const line = (row: Row): string =>
    row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ');
  return cells.map((row) => line(row).trimEnd()).join('\n');
}

const instant = (ms: number): string => new Date(ms).toJSON() ?? `${ms} ms after 1970`;

const span = (ms: number): string => describeDuration(ms, Infinity);

function signed(ms: number): string {
  const gap = span(Math.abs(ms));
  return gap === '0 ms' ? gap : `${ms < 0 ? '-' : '+'}${gap}`;
}
