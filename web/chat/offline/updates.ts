// Replicas of two versions may stand behind one balancer, and must not leave the page with half of
// each build. So the worker keeps every file of one build or none, and the page only asks which it
// has. It looks when it connects, when it comes to the front, and every hour. It reloads when nobody
// is using it, unless that would lose something.
import { BASE_URL } from '../state/base-url.ts';
import { type Page, reloadByItself, sinceOwnReloadMs } from '../state/page.ts';

const WORKER_URL = `${BASE_URL}/sw.js`;
const CHECK_EVERY_MS = 60 * 60_000;
/** How long the person must have left the page alone before it reloads in front of them. */
const IDLE_MS = 3000;
/** Replicas of two versions behind one balancer must not keep a page reloading. */
const RELOAD_SPACING_MS = 60_000;
/** What a reload would lose: a form, chosen files, or a place far up in history. */
const IN_USE = 'dialog[open], form, [data-unsaved], .jump.latest';

/** Installs the service worker, and reloads the page once that holds a newer build. */
export class Updates {
  private readonly build =
    document.querySelector<HTMLMetaElement>('[name=causeway-build]')?.content;
  /** Undefined on plain http, in some private windows, and under Vite's own server. */
  private readonly registration = this.register().catch(() => undefined);
  private lastInputMs = -Infinity;
  private timer: ReturnType<typeof setInterval> | undefined;

  /** `holdsUnsaved` says whether something waits to be sent that storage does not hold. */
  constructor(
    private readonly page: Page,
    private readonly holdsUnsaved: () => boolean,
  ) {
    for (const name of ['keydown', 'pointerdown', 'wheel', 'input', 'compositionupdate']) {
      const note = (): void => void (this.lastInputMs = performance.now());
      addEventListener(name, note, { capture: true, passive: true });
    }
    page.tabVisible.listen(() => page.tabVisible.get() && this.check());
    setInterval(() => this.check(), CHECK_EVERY_MS);
  }

  /** Asks the replica that served the page whether it has been upgraded. */
  check(): void {
    void this.registration.then((registration) =>
      registration?.update().catch(() => this.leaveIfWithdrawn(registration)),
    );
  }

  private async register(): Promise<ServiceWorkerRegistration | undefined> {
    const { serviceWorker } = navigator;
    if (!this.build) return undefined;
    const askBuild = (): void => serviceWorker.controller?.postMessage('build?');
    serviceWorker.addEventListener('controllerchange', askBuild);
    serviceWorker.addEventListener('message', ({ data }: MessageEvent<{ build?: string }>) => {
      if (data.build && data.build !== this.build) this.reloadWhenSafe();
    });
    serviceWorker.startMessages();
    askBuild();
    return serviceWorker.register(WORKER_URL, { scope: `${BASE_URL}/` });
  }

  /** A replica that has gone back to a version without a worker has its own page to show. */
  private async leaveIfWithdrawn(registration: ServiceWorkerRegistration): Promise<void> {
    const statusOf = (url: string): Promise<number> =>
      fetch(url, { method: 'HEAD', cache: 'no-store' }).then(
        ({ status }) => status,
        () => 0,
      );
    if ((await statusOf(WORKER_URL)) !== 404 || (await statusOf(`${BASE_URL}/`)) !== 200) return;
    if (await registration.unregister().catch(() => false)) this.reloadWhenSafe();
  }

  private reloadWhenSafe(): void {
    this.timer ??= setInterval(() => {
      if (sinceOwnReloadMs() < RELOAD_SPACING_MS || !this.isSafe()) return;
      clearInterval(this.timer);
      reloadByItself();
    }, IDLE_MS / 3);
  }

  private isSafe(): boolean {
    const isPlaying = [...document.querySelectorAll<HTMLMediaElement>('audio, video')].some(
      ({ paused }) => !paused,
    );
    return (
      performance.now() - this.lastInputMs >= IDLE_MS &&
      !isPlaying &&
      !document.querySelector(IN_USE) &&
      !this.page.store.hasUnsaved &&
      !this.holdsUnsaved()
    );
  }
}
