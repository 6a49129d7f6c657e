import { LIMITS } from '../protocol/limits.ts';
import { isLocalLink } from '../protocol/paths.ts';
import { CausewayError } from './errors.ts';

/** Takes `host:port`, a peer's `ws://` address and a trailing slash, as people paste them. */
function parseUrl(text: string): string | undefined {
  const trimmed = text.trim().replace(/^ws(s?):/i, 'http$1:');
  try {
    const url = new URL(trimmed.includes('://') ? trimmed : `http://${trimmed}`);
    return /^https?:$/.test(url.protocol)
      ? url.origin + url.pathname.replace(/\/+$/, '')
      : undefined;
  } catch {
    return undefined;
  }
}

/** Another host's loopback is not ours, and a token sent over TLS must never travel without it. */
function isWorthTrying(url: string, teller: string): boolean {
  if (isLocalLink(url) && !isLocalLink(teller)) return false;
  return url.startsWith('https:') || !teller.startsWith('https:');
}

/** The replicas that a client may use, and the one that it is using. */
export class ReplicaList {
  private readonly given: readonly string[];
  private learnt: readonly string[] = [];
  private inUse: string;

  constructor(urls: readonly string[]) {
    const texts = urls
      .join(',')
      .split(',')
      .filter((text) => text.trim() !== '');
    this.given = texts.map((text) => {
      const url = parseUrl(text);
      if (url) return url;
      throw new CausewayError('invalid_request', `"${text}" is not an http or https URL`);
    });
    const [first] = this.given;
    if (!first) throw new CausewayError('invalid_request', "Give a replica's url, or several urls");
    this.inUse = first;
  }

  get current(): string {
    return this.inUse;
  }

  get all(): string[] {
    return [...new Set([...this.given, ...this.learnt])];
  }

  wasGiven(url: string): boolean {
    return this.given.includes(url);
  }

  /** The newest hints come first. Older ones stay, since a cut-off replica may have few to give. */
  learn(urls: readonly string[], teller: string): void {
    const usable = urls
      .flatMap((text) => parseUrl(text) ?? [])
      .filter((url) => isWorthTrying(url, teller));
    this.learnt = [...new Set([teller, ...usable, ...this.learnt])].slice(0, LIMITS.maxLinks + 1);
  }

  /** Takes up what an earlier client had learnt. */
  recall(urls: readonly string[]): void {
    this.learn(urls, this.inUse);
  }

  use(url: string): void {
    this.inUse = url;
  }

  /** The first replica not in `tried`, starting at the current one. */
  firstExcept(tried: ReadonlySet<string>): string | undefined {
    const { all } = this;
    const start = Math.max(0, all.indexOf(this.inUse));
    return [...all.slice(start), ...all.slice(0, start)].find((url) => !tried.has(url));
  }
}
