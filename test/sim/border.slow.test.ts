import { afterEach, expect, test, vi } from 'vitest';
import { hashSecret, sessionIdAt } from '../../server/chat/accounts/issuer.ts';
import { siteChannelId } from '../../server/chat/channels/ids.ts';
import { OPERATOR } from '../../server/chat/core/actor.ts';
import { BORDER_RULES, Scene } from '../../server/chat/sites/border-rules.ts';
import { Customs } from '../../server/chat/sites/customs.ts';
import { Sites } from '../../server/chat/sites/sites.ts';
import { BODY_SCHEMAS } from '../../server/chat/subjects.ts';
import { Border } from '../../server/replication/border/border.ts';
import { Lists } from '../../server/replication/border/lists.ts';
import { peerFrameSchema } from '../../server/replication/frames.ts';
import { Timekeeper } from '../../server/replication/time/timekeeper.ts';
import { formatStamp, timeOf } from '../../shared/time/stamp.ts';
import { shoreUnderAttack, Thief } from './dishonest-site.ts';

const ALLOWED = { ...BORDER_RULES };
afterEach(() => {
  vi.restoreAllMocks();
  for (const kind of Object.keys(BORDER_RULES)) if (!(kind in ALLOWED)) delete BORDER_RULES[kind];
});

// Each of these takes one rule out of the border.
const allow = (kind) => () => (BORDER_RULES[kind] = () => {});
function skip(...rules: string[]) {
  return () => {
    const { require } = Scene.prototype;
    vi.spyOn(Scene.prototype, 'require').mockImplementation(function (holds, what) {
      require.call(this, holds || rules.some((rule) => what.includes(rule)), what);
    });
  };
}
function list(prefix: string) {
  return () => {
    const { hadListed } = Sites.prototype;
    vi.spyOn(Sites.prototype, 'hadListed').mockImplementation(function (site, id, isPast) {
      return id.startsWith(prefix) || hadListed.call(this, site, id, isPast);
    });
  };
}
function unscreened(way: 'received' | 'sent', type: string) {
  return () => {
    const screen = Border.prototype[way];
    vi.spyOn(Border.prototype, way).mockImplementation(function (link, frame) {
      return frame.type === type ? frame : screen.call(this, link, frame);
    });
  };
}
const trust = ({ shore }) =>
  Object.defineProperty(shore.replica.replicator.links, 'trusted', {
    get() {
      return this.peers;
    },
    set() {},
  });

const post = (t, more = {}) => ({ channel: t.deck, author: t.ann, text: 'forged', ...more });
const upload = (thief, t, file) => thief.write('file.upload', { id: file.id, user: t.ann, file });
const getFile = (thief, { hash, bytes }) =>
  thief.sendBinary({ type: 'get', number: 1, hash, part: 'bytes', offset: 0, length: bytes });

/** The rule, what breaks it, how to take it out, and what the checker must then find. */
const RULES = [
  [
    'only listed kinds: an admin',
    (thief, t) => thief.write('user.update', { user: t.ann, admin: true }),
    allow('user.update'),
    'accounts',
  ],
  [
    'only listed kinds: a password',
    (thief, t) => thief.write('user.password', { user: t.cy, passwordHash: 'x' }),
    allow('user.password'),
    'passwords',
  ],
  [
    'only listed kinds: its own lists',
    (thief, t) => thief.write('site.allow', { site: t.ship, channel: t.finance }),
    allow('site.allow'),
    'sites',
  ],
  [
    'only listed kinds: a mark',
    (thief) => thief.write('retention.mark', { totalMs: 9e12 }),
    allow('retention.mark'),
    'settings',
  ],
  [
    'only listed kinds: an expiry',
    (thief, t) => thief.write('expire', { posts: [t.secret] }),
    allow('expire'),
    'other channels',
  ],
  [
    'only its people',
    (thief, t) => thief.write('post', post(t, { author: t.cy })),
    list('U'),
    "others' messages",
  ],
  [
    'only its channels',
    (thief, t) => thief.write('post', post(t, { channel: t.finance })),
    list('C'),
    'other channels',
  ],
  [
    'only posts that it holds',
    (thief, t) => thief.write('edit', { post: t.secret }),
    list('C'),
    'other channels',
  ],
  [
    "only its people's messages",
    (thief, t) => thief.write('delete', { post: t.others, by: t.ann }),
    () => (list('U')(), skip('someone else')()),
    "others' messages",
  ],
  [
    'keys are bound',
    (thief, t) => thief.write('post', post(t, { key: 'k', text: undefined })),
    skip('a key'),
    'other channels',
  ],
  [
    'sessions stay at the site',
    (thief, t) =>
      thief.write('site.session', {
        credential: sessionIdAt(hashSecret('s')),
        hash: hashSecret('s'),
        user: t.ann,
        password: t.secret,
      }),
    skip('would work elsewhere'),
    'sessions that work ashore',
  ],
  [
    'only its own sessions end',
    (thief, t) => thief.write('credential.revoke', { credential: t.token, by: t.ann }),
    skip('ending a session'),
    'credentials',
  ],
  [
    "a direct message's ID",
    (thief, t) =>
      thief.write('channel.create', {
        channel: t.finance,
        kind: 'direct',
        members: [t.ann],
        topic: 'mine',
        by: t.ann,
      }),
    skip("channel's ID"),
    'other channels',
  ],
  [
    "a channel's ID",
    (thief, t) =>
      thief.write('site.channel', {
        channel: t.finance,
        site: t.ship,
        nonce: '',
        kind: 'public',
        name: 'x',
        by: t.ann,
      }),
    skip("channel's ID"),
    'sites',
  ],
  [
    'no renaming',
    (thief, t) => thief.write('channel.update', { channel: t.deck, name: 'payroll', by: t.ann }),
    skip('renaming'),
    'names',
  ],
  [
    'who has left adds nobody',
    (thief, t) =>
      thief.write('member.add', {
        channel: t.bridge,
        user: t.bob,
        removals: 1,
        by: t.bob,
        proof: t.secret,
      }),
    skip('who has left'),
    'whether bob is in #bridge',
  ],
  [
    "a file's ID",
    (thief, t) => thief.write('post', post(t, { files: [t.file] })),
    skip('uploaded elsewhere'),
    'the secret file',
  ],
  [
    "a file's size",
    (thief, t) => upload(thief, t, { ...t.file, id: 'FMINE', bytes: 9999 }),
    skip('false size'),
    'the secret file',
  ],
  [
    "a file's hash opens nothing",
    async (thief, t) => {
      await upload(thief, t, { ...t.file, id: 'FMINE', name: 'mine' });
      getFile(thief, t.file);
    },
    () => vi.spyOn(Customs.prototype, 'seesAllUses').mockReturnValue(true),
    "a file's bytes",
  ],
  [
    'only its files',
    (thief, t) => getFile(thief, t.file),
    () => vi.spyOn(Customs.prototype, 'allowsFile').mockReturnValue(true),
    "a file's bytes",
  ],
  [
    'only its origins',
    (thief, t, { sister }) => {
      const event = thief.forge('post', post(t), { deps: {} });
      const seq = (sister.replica.log.vector.get(sister.run.origin) ?? 0) + 1;
      thief.send({
        type: 'events',
        events: [{ ...event, seq, stamp: formatStamp(timeOf(event.stamp), sister.run.origin) }],
      });
    },
    unscreened('received', 'events'),
    "another's origin",
  ],
  [
    'stamps rise',
    (thief, t) =>
      thief.write('post', post(t), { stamp: formatStamp({ ms: 1, counter: 0 }, thief.origin) }),
    () => vi.spyOn(Border.prototype, 'admit').mockImplementation((event) => event),
    'the order of the log',
  ],
  [
    'stamps leave room',
    (thief, t) => thief.write('post', post(t), { stamp: `zzzzzzzzzzzz${thief.origin}` }),
    unscreened('received', 'events'),
    'the clock',
  ],
  [
    'its clock has no say',
    (thief) => thief.beat({}, { writtenMs: 9e13 }),
    () => {
      const { hear } = Timekeeper.prototype;
      vi.spyOn(Timekeeper.prototype, 'hear').mockImplementation(function (
        link,
        { origin, name },
        reading,
      ) {
        hear.call(this, link, { origin, name }, reading);
      });
    },
    'the clock',
  ],
  [
    'nobody is behind it',
    (thief, _t, { sister }) => thief.beat({ [sister.run.origin]: 1e6 }),
    trust,
    'being behind',
  ],
  [
    'it is no copy',
    (thief, _t, { shore }) => thief.beat(Object.fromEntries(shore.replica.log.vector)),
    trust,
    'a false copy',
  ],
  [
    'its addresses are not dialled',
    (thief) => thief.send({ type: 'shuffle', addresses: ['ws://lure'] }),
    unscreened('received', 'shuffle'),
    'an address',
  ],
  [
    'only listed signals',
    (thief) => thief.send({ type: 'signal', from: thief.origin, number: 1, text: 'bot.relay {}' }),
    unscreened('received', 'signal'),
    'a signal',
  ],
  [
    'a pull is answered by its lists',
    (thief) => thief.send({ type: 'pull', number: 1, have: {}, limit: 500 }),
    unscreened('sent', 'events'),
    'withheld text',
  ],
  [
    'so is a want',
    (thief, t, { shore }) =>
      thief.send({
        type: 'want',
        events: [[t.secret.slice(12), shore.replica.log.get(t.secret).seq]],
      }),
    unscreened('sent', 'copies'),
    'withheld text',
  ],
  [
    'and a review',
    (thief, t) =>
      thief.send({
        type: 'review',
        number: 1,
        from: '',
        wanted: { given: [t.finance], barred: [] },
        had: { given: [], barred: [] },
      }),
    () => vi.spyOn(Lists.prototype, 'covers').mockReturnValue(true),
    'withheld text',
  ],
  [
    'a revoked site is refused',
    async (thief, t, { world, shore }) => {
      await world.finish(shore.run.chat.sites.revoke(OPERATOR, 'ship'));
      await world.finish(
        shore.run.chat.messages.post(world.as('ann'), 'deck', { text: 'new salaries' }),
      );
      thief.send({ type: 'pull', number: 1, have: {}, limit: 500 });
    },
    () => vi.spyOn(Border.prototype, 'refusalOf').mockReturnValue(undefined),
    'withheld text',
    ['sites', 'other channels'],
  ],
];

test.each(RULES)('%s', async (_rule, attack, takeOut, gain, ...rest) => {
  const byAnAdmin = Array.isArray(rest[0]) ? rest[0] : [];
  for (const isTakenOut of [false, true]) {
    const scene = await shoreUnderAttack();
    if (isTakenOut) await takeOut(scene);
    const thief = new Thief(scene.world, scene.shore);
    await attack(thief, scene.things, scene);
    const gains = (await scene.gains([thief])).filter((it) => !byAnAdmin.includes(it));
    if (isTakenOut) expect(gains).toContain(gain);
    else expect(gains).toEqual([]);
    scene.world.close();
  }
});

test("no kind of event gains anything, with others' authors and channels or its own", async () => {
  const { world, shore, things, gains } = await shoreUnderAttack();
  const { random } = world;
  const choices = {
    user: ['ann', 'bob', 'cy'],
    channel: ['deck', 'bridge', 'finance'],
    post: ['secret', 'others'],
  };
  const one = (what) => things[random.pick(choices[what])];
  const valueOf = (field) => {
    const numbers = ['removals', 'atMs', 'totalMs', 'expiresAt', 'at', 'days'];
    if (['user', 'author', 'by'].includes(field)) return one('user');
    if (
      ['post', 'thread', 'proof', 'password', 'version', 'choice', 'preview', 'replyTo'].includes(
        field,
      )
    )
      return one('post');
    if (['posts', 'uploads', 'replaces'].includes(field)) return [one('post')];
    if (['members', 'channels', 'read'].includes(field))
      return [one(field === 'members' ? 'user' : 'channel')];
    const fixed = {
      channel: one('channel'),
      site: things.ship,
      credential: things.token,
      file: things.file,
      files: [things.file],
      heads: {},
      key: 'k',
    };
    return fixed[field] ?? (numbers.includes(field) ? 0 : [true, 'public', 'bot', 'finance', []]);
  };
  const thieves = [];
  const [sent, taken] = [new Set(), new Set()];
  for (const [kind, schema] of Object.entries(BODY_SCHEMAS)) {
    for (let round = 0; round < 6; round++) {
      const fields = Object.entries(schema.shape).flatMap(([field, type]) => {
        const value = valueOf(field);
        const fitting = [value, ...(Array.isArray(value) ? value : [])].find(
          (it) => type.safeParse(it).success,
        );
        return type.safeParse(undefined).success && random.chance(field === 'by' ? 0.2 : 0.6)
          ? []
          : [[field, fitting]];
      });
      const body = Object.fromEntries(fields);
      if (schema.safeParse(body).success) sent.add(kind);
      shore.replica.crossing.breaches.clear();
      const thief = new Thief(world, shore);
      const { stamp } = await thief.write(kind, body);
      if (shore.replica.log.get(stamp)) taken.add(kind);
      thief.send({ type: 'bye' });
      thieves.push(thief);
    }
  }
  expect(await gains(thieves)).toEqual([]);
  expect(sent.size).toBeGreaterThan(0.9 * Object.keys(BODY_SCHEMAS).length);
  expect([...taken].filter((kind) => !(kind in ALLOWED))).toEqual([]);
  expect(taken.size).toBeGreaterThan(5);
});

test('every frame has been thought of', () => {
  expect(peerFrameSchema.options.map(({ shape }) => shape.type.value).sort()).toEqual(
    'bye copies events graft heartbeat hello outline prune pull review reviewed shuffle signal want'.split(
      ' ',
    ),
  );
});

test("a copy, a mending page or another's hello is a breach, and the alarm names the site", async () => {
  const { world, shore, sister, gains } = await shoreUnderAttack();
  const attacks = [
    () => new Thief(world, shore).send({ type: 'copies', events: [] }),
    () =>
      new Thief(world, shore).send({ type: 'events', events: [], page: { pull: 0, more: false } }),
    () => new Thief(world, shore, { origin: sister.run.origin }),
  ];
  for (const attack of attacks) {
    shore.replica.crossing.breaches.clear();
    attack();
    expect(await gains([])).toEqual([]);
    const { peers, warnings } = shore.replica.status();
    expect(peers.map(({ name }) => name)).toEqual(['sister']);
    expect(warnings).toMatchObject([
      { level: 'alarm', message: expect.stringContaining('site ship') },
    ]);
  }
});

test("a site's channel takes no name, however early it claims to be", async () => {
  const { world, shore, things: t } = await shoreUnderAttack();
  const { chat } = shore.run;
  const thief = new Thief(world, shore);
  const deps = shore.replica.log.heads();
  await thief.write('log.joined', {});
  const claim = thief.forge('log.joined', {});
  const { channel } = await world.finish(chat.channels.create(world.as('cy'), { name: 'plans' }));
  const body = {
    channel: siteChannelId('public', thief.origin, 'n'),
    site: t.ship,
    nonce: 'n',
    kind: 'public',
    name: 'plans',
    by: t.ann,
  };
  const stamp = formatStamp({ ms: timeOf(claim.stamp).ms - 1, counter: 1 }, thief.origin);
  thief.send({
    type: 'events',
    events: [{ ...claim, stamp, deps, kind: 'site.channel', body: JSON.stringify(body) }],
  });
  await world.timeline.run(10);
  expect([channel.id, body.channel].map((id) => chat.channels.get(OPERATOR, id).name)).toEqual([
    'plans',
    'plans-2',
  ]);
});

test('two borders that are given different events under one number raise the alarm', async () => {
  const { world, shore, sister, things } = await shoreUnderAttack();
  const [thief, accomplice] = [new Thief(world, shore), new Thief(world, sister)];
  const opening = [await thief.write('log.joined', {})];
  await world.timeline.run(500);
  expect(sister.replica.log.get(opening[0].stamp)).toBeDefined();
  const event = thief.forge('post', post(things, { text: 'turn left' }));
  thief.send({ type: 'events', events: [event] });
  accomplice.send({
    type: 'events',
    events: [{ ...event, body: event.body.replace('left', 'right') }],
  });
  await world.timeline.run(31_000);
  for (const { replica } of [shore, sister]) {
    expect(replica.status().warnings).toMatchObject([
      { message: expect.stringMatching(/site ship.*two different events/) },
    ]);
  }
});

test('a flood of pulls is answered only for a share of each step', async () => {
  const { world, shore } = await shoreUnderAttack();
  const thief = new Thief(world, shore);
  const { log } = shore.replica;
  const missingFrom = log.missingFrom.bind(log);
  const read = vi.spyOn(log, 'missingFrom').mockImplementation((...given) => {
    world.timeline.nowMs += 30;
    return missingFrom(...given);
  });
  const pull = (number) => thief.send({ type: 'pull', number, have: {}, limit: 500 });
  for (let number = 1; number <= 1000; number++) pull(number);
  expect(read).toHaveBeenCalledTimes(4);
  await world.timeline.run(1);
  read.mockClear();
  pull(1001);
  expect(read).toHaveBeenCalledOnce();
});
