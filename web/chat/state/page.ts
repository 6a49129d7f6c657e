import { atom } from 'nanostores';
import { sentence } from '../text/format.ts';
import { Drafts } from './drafts.ts';
import { LocalStore } from './local-store.ts';
import { Attendance } from './attendance.ts';
import { type Route, parseRoute } from './route.ts';
import type { Surroundings } from './workspace.ts';

const TOAST_MS = 5000;
/** A page that reloads itself is back within this time. */
const RELOAD_MS = 30_000;

const thisTab = new LocalStore('sessionStorage');

export function reloadByItself(): void {
  thisTab.set('reloadedAt', String(Date.now()));
  location.reload();
}

export function sinceOwnReloadMs(): number {
  return Math.abs(Date.now() - Number(thisTab.get('reloadedAt') ?? 0));
}

/** The browser tab: its address, whether it is showing, and what it keeps. */
export class Page implements Surroundings {
  readonly route = atom<Route>(parseRoute(location.hash));
  readonly tabVisible = atom(!document.hidden);
  readonly toast = atom('');
  readonly store = new LocalStore();
  readonly drafts = new Drafts(this.store);
  readonly attendance = new Attendance(sinceOwnReloadMs() > RELOAD_MS);
  private toastTimer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    addEventListener('hashchange', () => this.readAddress());
    document.addEventListener('visibilitychange', () => this.tabVisible.set(!document.hidden));
    // A link to the present address raises no event, but should still scroll to its message.
    document.addEventListener('click', ({ target }) => {
      const link = target instanceof Element && target.closest('a');
      if (link && link.href === location.href) this.readAddress();
    });
    this.setTheme(this.theme);
  }

  /** Empty when the system chooses. */
  get theme(): string {
    return this.store.get('theme') ?? '';
  }

  setTheme(theme: string): void {
    this.store.set('theme', theme);
    document.documentElement.dataset.theme = theme;
  }

  go(hash: string): void {
    if (hash !== location.hash) history.pushState(null, '', hash);
    this.readAddress();
  }

  /** Leaves no trace of the present address in history. */
  replace(hash: string): void {
    history.replaceState(null, '', hash);
    this.readAddress();
  }

  readonly tell = (message: string): void => {
    this.toast.set(sentence(message));
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => this.toast.set(''), TOAST_MS);
  };

  private readAddress(): void {
    this.route.set(parseRoute(location.hash));
  }
}
