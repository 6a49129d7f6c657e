const EXAMPLES = 3;
const EXAMPLE_CHARS = 200;
/** A reason may hold a name from the export, of which a strange one has any number. */
const REASONS = 100;

export const BROUGHT = [
  'people',
  'bots',
  'public channels',
  'private channels',
  'direct conversations',
  'messages',
  'replies among them',
  'edits',
  'reactions',
  'pins',
  'links to files',
] as const;
type Brought = (typeof BROUGHT)[number];

/** How often each reason was met, and the first places where. */
export class Tally {
  readonly reasons = new Map<string, { count: number; examples: string[] }>();

  constructor(private readonly exampleCount = EXAMPLES) {}

  add(reason: string, example?: string): void {
    const key = this.reasons.has(reason) || this.reasons.size < REASONS ? reason : 'others';
    const entry = this.reasons.get(key) ?? { count: 0, examples: [] };
    this.reasons.set(key, entry);
    entry.count++;
    if (example === undefined || entry.examples.length === this.exampleCount) return;
    entry.examples.push(example.slice(0, EXAMPLE_CHARS));
  }
}

/** What an import brings, and what it does not. */
export class Report {
  readonly brought = new Map<Brought, number>();
  readonly skipped = new Tally();
  /** What was brought, but not whole. */
  readonly changed = new Tally();
  /** What was brought otherwise than the operator may expect. Each needs a look, so all are listed. */
  readonly notes = new Tally(Infinity);

  count(what: Brought, count = 1): void {
    this.brought.set(what, (this.brought.get(what) ?? 0) + count);
  }
}
