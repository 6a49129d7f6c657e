import { atom } from 'nanostores';
import type { CausewayClient, FileState } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';

/** Lets all the files of one screen share a request. */
const GATHER_MS = 30;
const FIRST_POLL_MS = 500;
const LAST_POLL_MS = 5000;
const RENEW_MS = LIMITS.fileUrlLifetimeMs / 24;

/** Keeps the files on screen up to date: their URLs, and whether this replica has their bytes. */
export class FileWatch {
  readonly states = atom<ReadonlyMap<string, FileState>>(new Map());
  private readonly shown = new Map<string, number>();
  private readonly stale = new Set<string>();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private dueAtMs = Infinity;
  private pollMs = FIRST_POLL_MS;
  private renewedAtMs = Date.now();

  constructor(private readonly client: CausewayClient) {
    let { url, status } = client.state;
    client.on('state', (now) => {
      const isChanged = now.url !== url || now.status !== status;
      ({ url, status } = now);
      if (isChanged && status === 'live') this.refresh(this.shown.keys());
    });
  }

  /** Returns the way to say that it is no longer on screen. */
  show(id: string): () => void {
    const count = this.shown.get(id) ?? 0;
    this.shown.set(id, count + 1);
    if (count === 0) this.refresh([id]);
    return () => {
      const left = (this.shown.get(id) ?? 1) - 1;
      if (left > 0) this.shown.set(id, left);
      else this.shown.delete(id);
    };
  }

  refresh(ids: Iterable<string>): void {
    for (const id of ids) this.stale.add(id);
    this.askIn(GATHER_MS);
  }

  private askIn(delayMs: number): void {
    if (performance.now() + delayMs >= this.dueAtMs) return;
    this.dueAtMs = performance.now() + delayMs;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.ask(), delayMs);
  }

  private async ask(): Promise<void> {
    this.dueAtMs = Infinity;
    const renewsAll = Math.abs(Date.now() - this.renewedAtMs) >= RENEW_MS;
    if (renewsAll) this.renewedAtMs = Date.now();
    // One that is elsewhere begins to come as soon as anyone asks for it.
    const isAbsent = (id: string): boolean =>
      (this.states.get().get(id)?.state ?? 'here') !== 'here';
    const ids = [...this.shown.keys()]
      .filter((id) => renewsAll || this.stale.has(id) || isAbsent(id))
      .slice(0, LIMITS.pageMessages);
    this.stale.clear();
    // While there is no connection nothing is asked: all is asked again when it comes back.
    if (ids.length > 0 && this.client.state.status === 'live') {
      this.learn(await this.client.fileStates(ids).catch(() => []));
    }
    if (this.shown.size > 0)
      this.askIn([...this.shown.keys()].some(isAbsent) ? this.pollMs : RENEW_MS);
  }

  private learn(answers: readonly FileState[]): void {
    const before = this.states.get();
    const hasMoved = answers.some(
      ({ file, arrivedBytes }) => before.get(file.id)?.arrivedBytes !== arrivedBytes,
    );
    this.pollMs = hasMoved ? FIRST_POLL_MS : Math.min(LAST_POLL_MS, 1.5 * this.pollMs);
    const states = new Map([...before].filter(([id]) => this.shown.has(id)));
    for (const answer of answers) states.set(answer.file.id, answer);
    this.states.set(states);
  }
}
