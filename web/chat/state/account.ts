import { atom } from 'nanostores';
import { CausewayClient, CausewayError, type Session } from '../../../shared/client/index.ts';
import type { SignIn, SignUp } from '../../../shared/protocol/accounts.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { keepBadge, setBadge } from '../offline/app-badge.ts';
import { cacheStore, emptyCache } from '../offline/cache-store.ts';
import { withdrawAll } from '../push/withdraw.ts';
import { BASE_URL } from './base-url.ts';
import { keepNear } from './home.ts';
import { indexedStorage } from './indexed-storage.ts';
import type { Page } from './page.ts';
import { Workspace } from './workspace.ts';

const SESSION = 'session';
/** So that a page which opens without its own replica can find another. */
const REPLICAS = 'replicas';
/** Tells the other tabs that the person has left, as opposed to a session that ended by itself. */
const SIGNED_OUT_AT = 'signedOutAt';

export type AccountState =
  | { readonly is: 'checking' }
  | { readonly is: 'signedOut'; readonly reason?: string }
  | { readonly is: 'signedIn'; readonly name: string; readonly workspace: Workspace }
  /** A link has offered another person's session, which only a click may accept. */
  | { readonly is: 'offered'; readonly current: Session; readonly offer: Session };

/** Who is signed in. Tabs of one browser share the answer. */
export class Account {
  readonly state = atom<AccountState>({ is: 'checking' });
  private readonly connections = atom(0);

  constructor(private readonly page: Page) {
    page.store.watch(SESSION, () => this.resume());
    page.store.watch(SIGNED_OUT_AT, () => page.drafts.clear());
    page.route.listen(() => this.takeTokenFromAddress());
    addEventListener('beforeunload', (event) => this.holdsUnsaved && event.preventDefault());
    if (!this.takeTokenFromAddress()) this.resume();
  }

  /** Whether a reload would lose something that waits to be sent. */
  get holdsUnsaved(): boolean {
    const state = this.state.get();
    if (state.is !== 'signedIn') return false;
    return !state.workspace.client.outbox.isStored && state.workspace.unsent > 0;
  }

  /** Hears each time that the page has found a replica. */
  onConnected(listener: () => void): void {
    this.connections.listen(listener);
  }

  async signIn(request: SignIn): Promise<void> {
    this.use(await this.ask((client) => client.signIn(request)));
  }

  signUp(request: SignUp): Promise<void> {
    return this.enter((client) => client.signUp(request));
  }

  /** Makes a call that needs no session. */
  ask<T>(call: (client: CausewayClient) => Promise<T>): Promise<T> {
    return this.briefly(undefined, call);
  }

  /** Signs in by a link, which then leaves the address. */
  async enter(call: (client: CausewayClient) => Promise<Session>): Promise<void> {
    const session = await this.ask(call);
    this.page.replace('#/');
    this.use(session);
  }

  async signOut(): Promise<void> {
    const state = this.state.get();
    if (state.is !== 'signedIn') return;
    this.page.store.set(SIGNED_OUT_AT, String(Date.now()));
    this.page.drafts.clear();
    // Now, since the tab may be closed while the replica is being told.
    this.page.store.set(SESSION, undefined);
    state.workspace.copy.close();
    this.removeTraces();
    await state.workspace.reporter.finish();
    await state.workspace.client.signOut().catch(() => {
      this.page.tell('Signed out here, but no replica could be told to end the session');
    });
    // Another tab may have signed in meanwhile.
    if (this.state.get() === state) this.become({ is: 'signedOut' });
  }

  use(session: Session): void {
    this.page.store.set(SESSION, JSON.stringify(session));
    this.resume();
  }

  get token(): string | undefined {
    return this.stored()?.token;
  }

  private stored(): Session | undefined {
    try {
      const session = JSON.parse(this.page.store.get(SESSION) ?? '') as Partial<Session>;
      return session.token && session.user
        ? { token: session.token, user: session.user }
        : undefined;
    } catch {
      return undefined;
    }
  }

  private resume(): void {
    const session = this.stored();
    if (!session) return this.become({ is: 'signedOut' });
    const { token, user } = session;
    const client = new CausewayClient({
      url: BASE_URL,
      token,
      hints: this.page.store.getList(REPLICAS),
      storage: indexedStorage(user.id),
    });
    const signedOutAt = this.page.store.get(SIGNED_OUT_AT);
    let last = client.state;
    client.on('state', (state) => {
      const { status, error, replica } = state;
      if (replica && replica !== last.replica) {
        this.page.store.set(REPLICAS, JSON.stringify(client.knownUrls));
      }
      if (status === 'live' && last.status !== 'live')
        this.connections.set(this.connections.get() + 1);
      last = state;
      if (status !== 'signedOut') return;
      if (this.stored()?.token === token) this.page.store.set(SESSION, undefined);
      const hasLeft = this.page.store.get(SIGNED_OUT_AT) !== signedOutAt;
      const reason = error?.code === 'token_revoked' ? 'Your session has ended' : error?.message;
      this.become({ is: 'signedOut', reason: hasLeft ? undefined : reason });
    });
    const stopWarning = client.outbox.on('storageError', () => {
      stopWarning();
      this.page.tell('This browser refuses storage, so unsent messages will not survive a reload');
    });
    const workspace = new Workspace(client, this.page, cacheStore(user.id, this.page.store));
    keepBadge(workspace);
    keepNear(client, BASE_URL, token);
    this.become({ is: 'signedIn', name: user.name, workspace });
  }

  private takeTokenFromAddress(): boolean {
    const route = this.page.route.get();
    if (route.page !== 'session') return false;
    this.become({ is: 'checking' });
    this.page.replace('#/');
    this.consider(route.token).catch((error) => {
      this.page.tell(`That link cannot sign you in: ${messageOf(error)}`);
      this.resume();
    });
    return true;
  }

  /** The secret is a session's token, or the code from another device's screen. */
  private async consider(secret: string): Promise<void> {
    const offer = secret.startsWith('cw_phone_')
      ? await this.ask((client) => client.signInWithPhoneCode(secret))
      : { token: secret, user: (await this.briefly(secret, (client) => client.me())).user };
    const current = this.stored();
    if (!current || !(await this.isValid(current))) this.use(offer);
    else if (current.user.id === offer.user.id) this.resume();
    else this.become({ is: 'offered', current, offer });
  }

  private become(next: AccountState): void {
    const state = this.state.get();
    this.state.set(next);
    if (state.is === 'signedIn') state.workspace.close();
    if (next.is === 'signedOut') this.removeTraces();
  }

  private removeTraces(): void {
    void emptyCache(this.page.store);
    setBadge(0);
    withdrawAll();
  }

  private async briefly<T>(
    token: string | undefined,
    call: (client: CausewayClient) => Promise<T>,
  ): Promise<T> {
    const hints = this.page.store.getList<string>(REPLICAS);
    const client = new CausewayClient({ url: BASE_URL, token, hints, retryForMs: 0 });
    try {
      return await call(client);
    } finally {
      client.close();
    }
  }

  private async isValid({ token }: Session): Promise<boolean> {
    try {
      await this.briefly(token, (client) => client.me());
      return true;
    } catch (error) {
      return !(error instanceof CausewayError && error.status === 401);
    }
  }
}
