import { randomBytes } from 'node:crypto';
import pino from 'pino';
import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';
import { openChat } from '../../../server/chat/chat.ts';
import { ChatState } from '../../../server/chat/chat-state.ts';
import { scryptHasher } from '../../../server/chat/accounts/passwords.ts';
import { deriveKeys } from '../../../server/crypto/workspace-keys.ts';
import { systemScheduler } from '../../../server/runtime/system.ts';
import { closeDatabase } from '../../../server/store/database.ts';
import { defer } from '../../support/cleanup.ts';
import { memoryReplica, syncOneWay } from '../../support/memory-replica.ts';

export const PASSWORD = 'correct horse';

/** One clock for all replicas, moving at every reading: what a test does later sorts later. */
let nowMs = Date.UTC(2030, 0, 1);
const clock = { wallMs: () => ++nowMs, monotonicMs: () => nowMs };
export const passTime = (ms) => (nowMs += ms);

/** Chat on a replica with no network. It hears of others only through `sync`. */
export function chatNode({
  key = 'k'.repeat(32),
  passwords = scryptHasher(4),
  scheduler = systemScheduler,
  ...options
} = {}) {
  const { db, log, replica, projection } = memoryReplica({
    clock,
    scheduler,
    project: (db, log) => new ChatState(db, log),
    ...options,
  });
  const state: ChatState = projection;
  const chat = openChat({
    state,
    replica,
    keys: deriveKeys(key),
    scheduler,
    logger: pino({ level: 'silent' }),
    passwords,
    randomBytes,
  });
  const notices = [];
  replica.onDelivered((events) => notices.push(...chat.stream.live(events)));
  const stop = () => {
    if (!db.open) return;
    chat.close();
    replica.stop();
    state.close();
    closeDatabase(db);
  };
  defer(stop);

  return {
    ...{ db, log, replica, state, chat, notices, stop },
    say: async (actor, text, { channel = 'general', ...draft } = {}) =>
      (await chat.messages.post(actor, channel, { text, ...draft })).message,
    history: (actor = OPERATOR, channel = 'general') =>
      chat.history.page(actor, channel, { limit: 1000 }).messages,
    search: async (actor, q, more = {}) =>
      (await chat.search.find(actor, { q, limit: 100, ...more })).map(({ text }) => text),
    /** What the live stream has offered this actor. */
    heard: (actor) =>
      notices.filter(({ audience }) => chat.stream.reaches(actor, audience)).map((n) => n.event),
    events: () => log.missingFrom(new Map(), Infinity),
  };
}

export async function addPerson({ chat }, name, { admin = false, password = PASSWORD } = {}) {
  const { secret } = await chat.credentials.createInvite(OPERATOR, { admin });
  const { token, user } = await chat.accounts.signUp({ invite: secret, name, password });
  return { ...chat.access.identify(token), token, id: user.id };
}

export async function addBot({ chat }, name) {
  return actingAs((await chat.credentials.addBot(OPERATOR, name)).user.id);
}

export function sync(...nodes) {
  for (const from of nodes) for (const to of nodes) syncOneWay(from, to);
}

/** Two replicas that both know ann (an admin), bob and cat, and are now cut off from each other. */
export async function team() {
  const [a, b] = [chatNode({ name: 'a' }), chatNode({ name: 'b' })];
  const ann = await addPerson(a, 'ann', { admin: true });
  const bob = await addPerson(a, 'bob');
  const cat = await addPerson(a, 'cat');
  sync(a, b);
  return { a, b, ann, bob, cat };
}

/** The code with which a call is refused, whether it throws or rejects. */
export async function refusal(call) {
  try {
    await call();
    return 'accepted';
  } catch (error) {
    return error.code ?? error;
  }
}
