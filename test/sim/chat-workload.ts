import { isDeepStrictEqual } from 'node:util';
import { actingAs, OPERATOR } from '../../server/chat/core/actor.ts';
import { ChatState } from '../../server/chat/chat-state.ts';
import { openChat } from '../../server/chat/chat.ts';
import { withoutTickets } from '../../server/chat/core/tickets.ts';
import { addBot } from './actions/accounts.ts';
import { dueWork, scheduleProblems } from './actions/later.ts';
import { CHAT_ACTIONS } from './chat-actions.ts';
import { fileProblems, MADE_UP_MEDIA, unsettledFiles } from './files.ts';

const KEYS = { keyOfSite: (id) => id, credential: Buffer.alloc(32) };
const PLAIN_PASSWORDS = {
  hash: async (password) => password,
  verify: async (password, hash) => password === hash,
};
const MOST_DRIFT = 0.05;
const WEIGHTED_ACTIONS = CHAT_ACTIONS.flatMap((action) => Array(action.weight).fill(action));

/** Runs the production chat on every replica, with people using it and a client watching each. */
export class ChatWorkload {
  /** How often each action was acknowledged. */
  readonly done: Record<string, number> = {};
  /** For each Chat, the messages of a client that loaded once and has followed the stream since. */
  private readonly clients = new WeakMap();
  /** The stamps of retention's settings, and each `expire` event. */
  private readonly settings = new Set<string>();
  private readonly expiries = new Map();
  /** The bytes of uploads that have had no answer. */
  private readonly unanswered: Buffer[] = [];

  constructor(
    private readonly world,
    private readonly dayMs?: number,
    private readonly retentionDayMs = dayMs,
  ) {}

  project(db, log) {
    return new ChatState(db, log);
  }

  serve(parts) {
    const randomBytes = (length) => this.world.random.bytes(length);
    const chat = openChat({
      ...parts,
      keys: KEYS,
      media: MADE_UP_MEDIA,
      dayMs: this.dayMs,
      retentionDayMs: this.retentionDayMs,
      passwords: PLAIN_PASSWORDS,
      randomBytes,
    });
    const shown = new Map();
    const load = () => {
      shown.clear();
      for (const message of freshLoad(chat)) shown.set(message.id, message);
    };
    load();
    // What a damaged event hid is not sent on the stream, and is seen at the next load.
    parts.replica.onMended(load);
    this.clients.set(chat, shown);
    parts.replica.onDelivered((events) => {
      for (const event of events) this.noteForRetention(event);
      for (const { kind } of events)
        if (/^(schedule\.(done|fail)|reminder\.fire)$/.test(kind)) this.done[kind] = 1;
      for (const { event } of chat.stream.live(events)) {
        if (event.kind === 'message.posted' && shown.has(event.message.id)) {
          this.world.checker.fail(`exactly once: a client was shown ${event.message.id} twice`);
        }
        if (event.alias) shown.delete(event.alias);
        for (const message of [event.message, event.root])
          if (message?.expired && !message.replyCount) shown.delete(message.id);
          else if (message) shown.set(message.id, message);
      }
    });
    return chat;
  }

  async act({ run }, mayAct: (user: string) => boolean = () => true) {
    const { random } = this.world;
    const { chat } = run;
    const users = chat.accounts.list(OPERATOR);
    const user = random.pick(users.filter((it) => !it.deactivated && mayAct(it.id)));
    if (!user) return void (await addBot({ chat, random }));

    const actor = actingAs(user.id);
    const channel = random.pick(chat.channels.list(actor));
    // A guest may have none left.
    if (!channel) return;
    const message = random.pick(chat.history.page(actor, channel.id, { limit: 4 }).messages);
    const author = message && actingAs(message.author.id);
    const { name, act } = random.pick(WEIGHTED_ACTIONS.filter((it) => message || !it.needsMessage));
    await act({
      chat,
      replica: run.replica,
      random,
      actor,
      channel,
      message,
      author,
      other: random.pick(users),
      run,
      unanswered: this.unanswered,
      isDamaged: (stamp) => this.world.damage.hasChange(run.machine, stamp),
    });
    if (run.isAlive) this.done[name] = (this.done[name] ?? 0) + 1;
  }

  /** What a replica has yet to do by itself, once logs are level. */
  *unsettled({ state, replica, machine }) {
    yield* dueWork(state, replica);
    const { erasure, unended } = state.tables;
    if (unended.all(1).length > 0 && replica.isFitToAct()) yield 'an answer has not ended';
    if (erasure.awaitedDeletes().length > 0) yield 'a lost delete was not written again';
    yield* unsettledFiles(machine, this.world.running);
  }

  /** While retention is set, marks never stop, so logs are never level. */
  async endRetention() {
    const { timeline, running } = this.world;
    const end = ({ run: { state, chat } }) =>
      [undefined, ...state.tables.channels.all().map(({ id }) => id)]
        .filter((channel) => state.tables.workspace.retentionIn(channel)?.days)
        .map((channel) => chat.retention.set(OPERATOR, 0, channel).catch(() => {}));
    // A setting that was made far away may be still to come.
    for (let quiet = 0; quiet < 10; await timeline.run(100)) {
      quiet = running.flatMap(end).length > 0 ? 0 : quiet + 1;
    }
  }

  private noteForRetention({ stamp, kind, body }) {
    if (kind === 'retention.set') this.settings.add(stamp);
    if (kind === 'expire') this.expiries.set(stamp, JSON.parse(body).posts);
  }

  /** By true time. Only a message that an admin had before them may go by its date. */
  private *expiredEarly() {
    const { checker } = this.world;
    const writtenAt = (stamp) => checker.events.get(stamp).writtenAtMs;
    for (const [expiry, posts] of this.expiries) {
      this.done['expire'] = (this.done['expire'] ?? 0) + 1;
      for (const post of posts) {
        const isCounted = [...this.settings].some((it) => checker.relation(post, it) === 'before');
        const days = (writtenAt(expiry) - writtenAt(post)) / this.retentionDayMs;
        if (days < 1 - MOST_DRIFT && !isCounted) yield `${post} expired after ${days} days`;
      }
    }
  }

  *problems(machines) {
    const { run: first, name: firstName } = machines[0];
    const fingerprint = first.state.fingerprint();
    const view = viewOf(first.chat);
    for (const { name, run } of machines) {
      const isSame =
        run.state.fingerprint() === fingerprint && isDeepStrictEqual(viewOf(run.chat), view);
      if (!isSame) yield `${name} differs from ${firstName}`;
      const followed = [...this.clients.get(run.chat).values()].sort((a, b) =>
        a.id < b.id ? -1 : 1,
      );
      if (!isDeepStrictEqual(followed.map(essence), view.messages.map(essence))) {
        yield `the client of ${name} differs from a fresh load`;
      }
    }
    yield* this.expiredEarly();
    yield* scheduleProblems(first);
    yield* fileProblems(machines, this.unanswered);
    first.state.rebuild();
    if (first.state.fingerprint() !== fingerprint) yield `${firstName} differs from its rebuild`;
  }
}

function freshLoad(chat) {
  return chat.channels
    .list(OPERATOR)
    .flatMap(({ id }) => chat.history.page(OPERATOR, id, { limit: 1000 }).messages)
    .sort((a, b) => (a.id < b.id ? -1 : 1));
}

function viewOf(chat) {
  const users = chat.accounts.list(OPERATOR);
  const view = {
    users,
    channels: chat.channels.list(OPERATOR),
    credentials: chat.credentials.list(OPERATOR),
    messages: freshLoad(chat),
    unread: users.map(({ id, deactivated }) => deactivated || attentionOf(chat, actingAs(id))),
  };
  // A URL's expiry is by its replica's clock.
  return JSON.parse(withoutTickets(JSON.stringify(view)));
}

function attentionOf({ unread, inbox, preferences }, actor) {
  const channels = preferences.get(actor).channels.sort((a, b) => (a.channel < b.channel ? -1 : 1));
  return [unread.list(actor), inbox.list(actor, { limit: 100, unread: true }), channels];
}

/** Without what other stream events keep up to date, such as the author's name. */
const essence = ({ id, text, deleted, editedAt, reactions, replyCount, previews }) => {
  const titles = previews?.map(({ title }) => title);
  return { id, text, deleted, editedAt, reactions, replyCount, titles };
};
