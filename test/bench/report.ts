export interface Figure {
  label: string;
  /** One value for each run. */
  values: number[];
  /** What it is compared with. Without values, that was skipped. */
  against?: { name: string; values: number[] };
  /** A bound on the ratio if there is something to compare with, and else on the value. */
  atLeast?: number;
  atMost?: number;
}

export interface Runs<Ours, Baseline = unknown> {
  ours: Ours[];
  release: { name: string; runs: Ours[] };
  baseline: Baseline[];
}

export function quantile(values: number[], share: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const rank = share * (sorted.length - 1);
  return (sorted[Math.floor(rank)] + sorted[Math.ceil(rank)]) / 2;
}

export const median = (values: number[]) => quantile(values, 0.5);

export const pluck = <K extends string>(runs: Record<K, number>[], key: K) =>
  runs.map((run) => run[key]);

/** One measure of the present build, against the release's. */
export function compared<K extends string>({ ours, release }: Runs<Record<K, number>>, key: K) {
  const against = { name: release.name, values: pluck(release.runs, key) };
  return { values: pluck(ours, key), against };
}

/** A new version may cost no row more than 5%. */
export function cpuFigure(runs: Runs<{ cpuUs: number }>, each: string): Figure {
  return { label: `CPU for each ${each}, µs`, ...compared(runs, 'cpuUs'), atMost: 1.05 };
}

export const formatCount = (count: number) => count.toLocaleString('en-US');

const round = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

function withRange(values: number[]) {
  if (values.length === 0) return 'skipped';
  const range = ` [${round(Math.min(...values))}–${round(Math.max(...values))}]`;
  return round(median(values)) + (values.length > 1 ? range : '');
}

function cellsOf({ label, values, against, atLeast, atMost }: Figure) {
  const judged = median(values) / (against ? median(against.values) : 1);
  const isKnown = !Number.isNaN(judged);
  const isMet = judged >= (atLeast ?? -Infinity) && judged <= (atMost ?? Infinity);
  const bound = atLeast === undefined ? atMost && `≤ ${atMost}` : `≥ ${atLeast}`;
  return [
    label,
    withRange(values),
    against ? `${against.name}: ${withRange(against.values)}` : '',
    against && isKnown ? round(judged) : '',
    bound && isKnown ? `${bound}: ${isMet ? 'met' : 'MISSED'}` : '',
  ];
}

/** A Markdown table that also reads well in a terminal. */
export function formatFigures(figures: Figure[]) {
  const head = ['Measure', 'Causeway', 'Against', 'Ratio', 'Target'];
  const body = figures.map(cellsOf);
  const widths = head.map((_, at) => Math.max(...[head, ...body].map((row) => row[at].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`)
    .join('\n');
}
