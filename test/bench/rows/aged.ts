import { type Aged, agedWorkspace } from '../aged/workspace.ts';
import type { Bench, Row } from '../bench.ts';
import { type Figure, formatCount, pluck } from '../report.ts';
import { COSTLY_EVENTS } from './aged/events.ts';
import { cpuMsOf, requestsTo } from './aged/requests.ts';
import { openSite } from './aged/site.ts';
import { everyoneOnline, fullDisk, STALLS, UNREAD_ANSWERS } from './aged/strains.ts';

const STALL_MS = 100;

/** `times` bounds a value against the small workspace's, and `atMost` bounds it alone. */
type Reading = { label: string; value: number | undefined; times?: number; atMost?: number };

async function measure(bench: Bench, workspace: Aged) {
  const site = await openSite(bench, workspace);
  const readings: Reading[] = [];
  const stall = (name: string, value?: number) =>
    readings.push({ label: `${name}: longest stall, ms`, value, atMost: STALL_MS });

  // First, while nothing has been asked for and so nothing is remembered.
  for (const [name, strain] of Object.entries(STALLS)) {
    const { cpuMs, longestStallMs } = await strain(site);
    readings.push({ label: `${name}: CPU, ms`, value: cpuMs, times: 0 });
    stall(name, longestStallMs);
  }
  const { alike, growing } = await requestsTo(site);
  for (const [requests, times] of [
    [alike, 2],
    [growing, 12],
  ] as const) {
    for (const [name, request] of Object.entries(requests)) {
      readings.push({ label: `${name}: CPU, ms`, value: await cpuMsOf(site, request), times });
    }
  }
  readings.push({
    label: 'Everyone online, 10 posts a second: cores',
    value: await everyoneOnline(site),
    atMost: 0.5,
  });
  for (const [name, strain] of Object.entries(UNREAD_ANSWERS)) {
    const { growth, longestStallMs } = await strain(site);
    readings.push({ label: `${name}, unread: memory, times`, value: growth, atMost: 2 });
    stall(`${name}, unread`, longestStallMs);
  }
  stall('Reads between writes to a full disk', (await fullDisk(site))?.longestStallMs);
  return readings;
}

export const aged: Row = async (bench) => {
  const { size } = bench.options;
  const [large, small] = [await agedWorkspace(size), await agedWorkspace(size / 10)];
  const [ofLarge, ofSmall] = await bench.repeat(
    () => measure(bench, large),
    () => measure(bench, small),
  );
  const figures = ofLarge[0].map(({ label, times, atMost }, index): Figure => {
    const valuesOf = (runs: Reading[][]) => runs.flatMap((run) => run[index].value ?? []);
    const against =
      times === undefined ? undefined : { name: 'a tenth', values: valuesOf(ofSmall) };
    return { label, values: valuesOf(ofLarge), against, atMost: times || atMost };
  });
  for (const [name, stallOf] of Object.entries(COSTLY_EVENTS)) {
    const [runs] = await bench.repeat(async () => stallOf());
    const values = runs.map(({ storeMs, tellMs }) => storeMs + tellMs);
    figures.push({ label: `${name}: stall, ms`, values, atMost: STALL_MS });
    figures.push({ label: `${name}: of that, for streams`, values: pluck(runs, 'tellMs') });
  }
  const { people, channels, directs, restarts, messages, threadReplies } = large;
  const [p, c, d, r, m, t] = [people, channels, directs, restarts, messages, threadReplies].map(
    formatCount,
  );
  return {
    method:
      `Five years of ${p} people in ${c} channels and ${d} direct conversations: ${r} restarts, ` +
      `${m} messages with threads, edits, reactions and read markers, healed partitions, a thread ` +
      `of ${t} replies written on both sides of one, and an old post that has only just arrived. ` +
      "CPU is the replica's own.",
    figures,
  };
};
