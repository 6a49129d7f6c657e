import type { BrowserContextOptions, Locator, Page } from 'playwright-core';
import { actingAs } from '../../server/chat/core/actor.ts';
import type { Account } from './accounts.ts';
import type { OpenPage } from './browser.ts';
import { startProxy } from './proxy.ts';
import { type TestServer, startTestServer } from './servers.ts';
import { until } from './until.ts';

/** The chat as a person finds their way in it: by role and by name. */
export class ChatPage {
  constructor(readonly page: Page) {}

  get composer() {
    return this.page.getByRole('textbox', { name: /^Message / });
  }

  get thread() {
    return this.page.getByRole('region', { name: 'Thread' });
  }

  button(name: string | RegExp) {
    return this.page.getByRole('button', { name, exact: true });
  }

  field(label: string) {
    return this.page.getByLabel(label, { exact: true });
  }

  place(name: string) {
    return this.page.getByRole('navigation').getByRole('link', { name });
  }

  row(text: string | RegExp) {
    return this.page.locator('article', {
      has: this.page.locator('[data-body]', { hasText: text }),
    });
  }

  /** The channel's stored messages, as drawn, from the top. */
  readonly texts = () => this.page.locator('.pane:not(.thread) [data-body]').allTextContents();

  readonly pending = () => this.page.locator('[data-pending] .prose').allTextContents();

  /** Everything in the browser's offline copy, as text. */
  readonly offlineCopy = () =>
    this.page.evaluate<string>(`new Promise((resolve) => {
      indexedDB.open('causeway.cache').onsuccess = ({ target: { result: db } }) => {
        db.transaction('cache').objectStore('cache').getAll().onsuccess = ({ target }) => {
          db.close();
          resolve(JSON.stringify(target.result, (_, one) => (one instanceof Map ? [...one] : one)));
        };
      };
    })`);

  /** Pastes or drops a file, as a browser would tell of it. */
  handOver(target: Locator, type: 'paste' | 'drop', name: string, bytes: Buffer) {
    return target.evaluate(
      (element, [type, name, bytes]) => {
        const data = new DataTransfer();
        data.items.add(new File([new Uint8Array(bytes)], name));
        const init = { bubbles: true, cancelable: true, clipboardData: data, dataTransfer: data };
        element.dispatchEvent(new (type === 'paste' ? ClipboardEvent : DragEvent)(type, init));
      },
      [type, name, [...bytes]],
    );
  }

  async say(text: string) {
    await this.composer.fill(text);
    await this.composer.press('Enter');
  }

  async act(text: string, action: string) {
    await this.row(text).first().hover();
    await this.row(text).first().getByRole('button', { name: action }).click();
  }

  async choose(item: string) {
    await this.page.getByRole('menuitem', { name: item }).click();
  }

  /** Answers the question that is on top. */
  async confirm(name: string) {
    await this.page.locator('.answers').getByRole('button', { name, exact: true }).click();
  }

  async openFromAccountMenu(item: string) {
    await this.button(/^Account/).click();
    await this.choose(item);
  }

  /** How far down the window a message's text stands, in pixels. */
  async topOf(text: string) {
    return (await this.page.getByText(text, { exact: true }).boundingBox())?.y;
  }

  /** Scrolls by some pixels, and waits until the page has heard of it. */
  scrollBy(pixels: number) {
    return this.page.evaluate(`new Promise((resolve) => {
      document.querySelector('.scroller').scrollTop += ${pixels};
      requestAnimationFrame(() => requestAnimationFrame(resolve));
    })`);
  }
}

/** Opens the chat signed in, on the replica that the account speaks to. */
export async function openChat(
  openPage: OpenPage,
  { url, token }: Account,
  options?: BrowserContextOptions,
) {
  const chat = new ChatPage(await openPage(`${url}/#/session/${token}`, options));
  await chat.page.locator('.scroller').waitFor();
  return chat;
}

/** Two replicas, and the link between them. */
export async function startPair() {
  const a = await startTestServer({ name: 'a' });
  const link = await startProxy(a);
  const b = await startTestServer({ name: 'b', peers: [link.address] });
  await until('b is linked', () => b.replica.status().peers.length > 0);
  return { a, b, link };
}

/** Posts "PREFIX 1" to "PREFIX count", in order and in one commit. */
export async function sayMany(
  { chat }: TestServer,
  { user }: Account,
  prefix: string,
  count: number,
  channel = 'general',
) {
  const texts = Array.from({ length: count }, (_, index) => `${prefix} ${index + 1}`);
  await Promise.all(texts.map((text) => chat.messages.post(actingAs(user.id), channel, { text })));
}
