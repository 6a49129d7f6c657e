import { atom } from 'nanostores';
import type { CausewayClient, Command, Ephemeral, Form } from '../../../shared/client/index.ts';
import type { Store } from '../store/store.ts';

const MAX_EPHEMERALS = 100;

/** Replaces the item with this ID where it stands, adds it or, with no `item`, removes it. */
function withItem<T extends { id: string }>(list: readonly T[], id: string, item?: T): T[] {
  if (!item) return list.filter((one) => one.id !== id);
  if (!list.some((one) => one.id === id)) return [...list, item];
  return list.map((one) => (one.id === id ? item : one));
}

/** What bots have shown to this person. It lasts only as long as the page. */
export class BotState {
  readonly commands = atom<readonly Command[]>([]);
  readonly ephemerals = atom<readonly Ephemeral[]>([]);
  /** The last is on top. */
  readonly forms = atom<readonly Form[]>([]);
  /** So that a change which crosses a dismissal does not bring the thing back. */
  private readonly dismissed = new Set<Ephemeral['id']>();
  private readonly closed = new Set<Form['id']>();

  constructor(
    private readonly client: CausewayClient,
    store: Store,
  ) {
    client.answers.onSessions((sessions, isAnew) => {
      const before = store.state.get().agents;
      const agents = new Map(isAnew ? [] : before);
      for (const session of sessions) {
        const others = agents.get(session.thread)?.filter(({ bot }) => bot !== session.bot) ?? [];
        agents.set(session.thread, [...others, session]);
      }
      if (agents.size + before.size > 0) store.patch({ agents });
    });
    client.bots.onEphemeral(({ id, ephemeral }) => {
      if (this.dismissed.has(id)) return;
      this.ephemerals.set(withItem(this.ephemerals.get(), id, ephemeral).slice(-MAX_EPHEMERALS));
    });
    client.bots.onForm(({ id, form }) => {
      if (!this.closed.has(id)) this.forms.set(withItem(this.forms.get(), id, form));
    });
  }

  /** They are only suggestions, so on a failure the last list stays. */
  refreshCommands(): void {
    this.client.bots.commands().then(
      (commands) => this.commands.set(commands),
      () => undefined,
    );
  }

  dismissEphemeral(id: string): void {
    this.dismissed.add(id);
    this.ephemerals.set(withItem(this.ephemerals.get(), id));
  }

  closeForm(id: string): void {
    this.closed.add(id);
    this.forms.set(withItem(this.forms.get(), id));
    // It is closed here, whether or not a replica hears of it.
    this.client.bots.dismiss(id).catch(() => undefined);
  }
}
