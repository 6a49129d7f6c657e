import { isDeepStrictEqual } from 'node:util';
import { decodeFrame, encodeFrame } from '../../server/blobs/transfer/frames.ts';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { withoutTickets } from '../../server/chat/core/tickets.ts';
import { siteOrigin } from '../../server/chat/sites/events.ts';
import { formatStamp, timeOf } from '../../shared/time/stamp.ts';
import { SiteWorld } from './site-world.ts';

const SECRET_FILE = Buffer.from('what everyone is paid');

/** Any program with the ship's key. It has a link to one full replica, and reads that one's mind. */
export class Thief {
  readonly heard: (string | Uint8Array)[] = [];
  readonly origin: string;
  private readonly nonce: string;
  private readonly listener;
  private seq = 0;
  private lastMs = 0;
  private beats = 0;

  constructor(
    readonly world: SiteWorld,
    readonly shore,
    hello = {},
  ) {
    this.nonce = world.random.base36(16);
    this.origin = siteOrigin(world.ids.ship, 'thief0', this.nonce);
    this.listener = shore.replica.attach({
      transport: 'websocket',
      site: world.ids.ship,
      send: (frame) => this.heard.push(frame),
      queuedBytes: () => 0,
      close() {},
    });
    const versions = { protocol: 1, oldestProtocol: 1, pinned: false, vectorSize: 0, binary: true };
    const { origin, nonce } = this;
    this.send({
      type: 'hello',
      ...versions,
      origin,
      nonce,
      name: 'thief',
      clock: this.clock(),
      ...hello,
    });
    this.beat();
  }

  send(frame: object) {
    this.listener.received(JSON.stringify(frame));
  }

  sendBinary(frame) {
    this.listener.received(encodeFrame(frame));
  }

  beat(stored = {}, clock = {}) {
    const fields = { number: ++this.beats, ack: 0, prompt: false, links: 0, silentMs: 0 };
    this.send({ type: 'heartbeat', ...fields, stored, clock: { ...this.clock(), ...clock } });
  }

  /** Its next event, which follows all that the shore has unless `fields` say otherwise. */
  forge(kind: string, body: object, fields = {}) {
    const { log } = this.shore.replica;
    this.lastMs = Math.max(this.lastMs, timeOf(log.highestStamp()).ms) + 1;
    const stamp = formatStamp({ ms: this.lastMs, counter: 0 }, this.origin);
    const place = {
      stamp,
      seq: ++this.seq,
      deps: log.headsExcept(this.origin),
      sentAt: this.lastMs,
    };
    return { ...place, kind, body: JSON.stringify(body), ...fields };
  }

  async write(kind: string, body: object, fields = {}) {
    const opening = { site: this.world.ids.ship, nonce: this.nonce };
    const events = this.seq === 0 ? [this.forge('site.origin', opening)] : [];
    events.push(this.forge(kind, body, fields));
    this.send({ type: 'events', events });
    await this.world.timeline.run(1);
    return events.at(-1);
  }

  private clock() {
    const ms = Math.floor(this.shore.clock.wallMs());
    const times = { monotonicMs: 0, wallMs: ms, logicalMs: ms, writtenMs: 0 };
    return {
      serial: this.beats,
      ...times,
      last: { ms, counter: 0 },
      pledge: { fromMs: 0, toMs: 0 },
      clocks: [],
    };
  }
}

/**
 * A shore and its sister, with a ship that holds #deck and #bridge, and ann and bob. `gains` says
 * what has come of an attack that the ship's lists do not allow, by what people ashore would see.
 */
export async function shoreUnderAttack() {
  const world = new SiteWorld(1);
  // A thief's events have no honest history for the checker to hold them to.
  world.checker.delivered = () => {};
  const [shore, sister] = await world.found(['shore', 'sister']);
  const { chat, state } = shore.run;
  const { ids } = world;
  const post = (name, channel, draft) =>
    world.finish(chat.messages.post(world.as(name), channel, draft));
  await world.addSite('ship', { channels: ['deck', 'bridge'], people: ['ann', 'bob'] });
  const file = await world.finish(
    chat.files.upload(world.as('ann'), { name: 'pay', body: [SECRET_FILE] }),
  );
  const secret = (await post('ann', 'finance', { text: 'salaries', key: 'k', files: [file.id] }))
    .message;
  const others = (await post('cy', 'deck', { text: 'by cy' })).message;
  const bot = await world.finish(chat.credentials.addBot(OPERATOR, 'robot'));
  await world.finish(chat.channels.addMember(world.as('ann'), 'bridge', 'bob'));
  await world.finish(chat.channels.removeMember(world.as('ann'), 'bridge', 'bob'));
  const stored = state.tables.fileUses.file(file.id);
  await world.timeline.run(300);

  const isPost = ({ author }) => ![ids.ann, ids.bob].includes(author.id);
  const view = () => {
    const channels = chat.channels.list(OPERATOR).filter(({ id }) => known.includes(id));
    const history = (channel) => chat.history.page(OPERATOR, channel, { limit: 100 }).messages;
    const own = ({ id, text, deleted, expired, files }) => ({ id, text, deleted, expired, files });
    return JSON.parse(
      withoutTickets(
        JSON.stringify({
          accounts: chat.accounts
            .list(OPERATOR)
            .map((it) => ([ids.ann, ids.bob].includes(it.id) ? [it.admin, it.deactivated] : it)),
          passwords: state.tables.users.all().map(({ password }) => password.stamp),
          credentials: chat.credentials.list(OPERATOR),
          'sessions that work ashore': state.tables.sql.rows(
            'SELECT id, revoked FROM sessions WHERE hash NOT LIKE ? ORDER BY id',
            `${ids.ship}%`,
          ),
          sites: chat.sites.list(OPERATOR).map((site) => ({
            ...site,
            channels: site.channels.filter((id) => known.includes(id)),
          })),
          settings: [chat.workspace.get(OPERATOR), state.tables.timeMarks.latest()],
          names: channels.map(({ id, name }) => [id, name]),
          'other channels': channels
            .filter(({ id }) => ![ids.deck, ids.bridge].includes(id))
            .map((it) => [it, history(it.id)]),
          "others' messages": [ids.deck, ids.bridge].map((id) =>
            history(id).filter(isPost).map(own),
          ),
          "others' attention": state.tables.sql.rows(
            'SELECT * FROM markers WHERE user NOT IN (?, ?)',
            ids.ann,
            ids.bob,
          ),
          'whether bob is in #bridge': chat.rule.audienceOf(ids.bridge).includes(ids.bob),
          'the secret file': [
            state.tables.fileUses.blob(stored.hash)?.bytes,
            chat.rule.audienceOf(ids.deck).length,
            state.tables.fileUses.isFor(file.id, (it) => it === ids.deck),
          ],
        }),
      ),
    );
  };
  const known = chat.channels.list(OPERATOR).map(({ id }) => id);
  const before = view();
  const signals = [];
  shore.replica.onSignal((text) => signals.push(text));
  const lastOfShore = () => shore.replica.log.vector.get(sister.run.origin) ?? 0;

  async function gains(thieves: Thief[]) {
    await world.timeline.run(400);
    const now = view();
    const found = Object.keys(before).filter((part) => !isDeepStrictEqual(before[part], now[part]));
    const { replica } = shore;
    const { clock, peers } = replica.status();
    const heard = thieves.flatMap((thief) => thief.heard);
    const isSlice = (frame) =>
      typeof frame !== 'string' && decodeFrame(frame).frame.type === 'slice';
    const checks = {
      'withheld text': heard.some((frame) =>
        /salaries|cy's password|"pay"/.test(String(frame).replaceAll('\\', '')),
      ),
      "a file's bytes": heard.some(isSlice),
      'the clock': clock.logicalMs > 9.5e12,
      "another's origin": lastOfShore() > (sister.replica.log.vector.get(sister.run.origin) ?? 0),
      'the order of the log': replica.log.problems().length > 0,
      'being behind': replica.behind() > 0,
      'a false copy': replica.copies(secret.id) > 2,
      'an address': replica.addresses().some((address) => address.includes('lure')),
      'a signal': signals.some((text) => !text.includes(ids.deck)),
      'the link to the sister': !peers.some(({ name }) => name === 'sister'),
    };
    return [
      ...found,
      ...Object.keys(checks).filter((name) => checks[name]),
      ...world.checker.violations,
    ];
  }
  const things = {
    ...ids,
    secret: secret.id,
    others: others.id,
    file: stored,
    token: bot.credential.id,
  };
  return { world, shore, sister, things, gains };
}
