import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { download, KIB, noise, onDisk, share } from '../cluster/files/support.ts';
import { hashIn, hashOf } from '../sim/files.ts';
import { Seeded } from '../sim/seeded.ts';
import { addPerson, PASSWORD, TEST_KEY, type Account } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { startProcess, type ReplicaProcess } from '../support/processes.ts';
import { startProxy, type TestProxy } from '../support/proxy.ts';
import { until } from '../support/until.ts';
import { Clients } from './clients.ts';
import { Posts } from './posts.ts';

const [LINK_KBITS, LINK_DELAY_MS] = [256, 350];
const PAUSE_MS = 200;
const CHART = noise(100 * KIB, 'chart');
export const CHART_HASH = hashOf(CHART);

/** The site holds the first throughout. Halfway, it is given the second and loses the third. */
const [KEPT, GIVEN, TAKEN] = ['deck', 'galley', 'cargo'];

/** What the site's folder must not have. All of `#general` is withheld from it. */
const WITHHELD = {
  'a post in #general': ' in #general',
  "a file's name in #general": ' of sharer ',
  'a post in the channel that was taken away': ` in #${TAKEN}`,
  'the workspace key': TEST_KEY,
};

/** A site's replica behind a slow metered link, with writers on both sides of its border. */
export class Site {
  kills = 0;
  cuts = 0;
  readonly #aboard: Clients;
  readonly #posts: Posts[];
  readonly #random: Seeded;

  private constructor(
    readonly replica: ReplicaProcess,
    readonly link: TestProxy,
    private readonly shore: ReplicaProcess,
    person: Api,
    ashore: Clients,
    seed: number,
  ) {
    this.#random = new Seeded(seed);
    this.#aboard = new Clients([person]);
    const pace = { writers: 1, pauseMs: PAUSE_MS };
    this.#posts = [
      ...[KEPT, GIVEN, TAKEN].map((channel) => new Posts(ashore, { ...pace, channel })),
      new Posts(this.#aboard, { ...pace, channel: KEPT, who: 'sailor' }),
    ];
  }

  /** Sets up the site at `shore`, and resolves with what starts its writers. */
  static async prepare(shore: ReplicaProcess, bot: Account, seed: number) {
    await addPerson(shore, 'ann');
    for (const name of [KEPT, GIVEN, TAKEN]) await bodyOf(bot.post('/v1/channels', { name }));
    await share(bot, 'chart', CHART, { channel: KEPT, text: 'chart' });
    const lists = { name: 'ship', channels: [KEPT, TAKEN], people: ['ann'] };
    const { key } = await bodyOf(shore.operator.post('/v1/sites', lists));

    const link = await startProxy(shore);
    link.throttle(LINK_KBITS);
    link.delay(LINK_DELAY_MS);
    const args = ['--metered-peer', link.address];
    const replica = await startProcess({ name: 'ship', env: { CAUSEWAY_KEY: key }, args });
    await until('the site has synced', async () => {
      const [here, there] = [await replica.operator.status(), await shore.operator.status()];
      return here.digest === there.digest && here.peers[0]?.metered;
    });
    const form = { name: 'ann', password: PASSWORD };
    const { token } = await bodyOf(new Api(replica.url).post('/v1/sessions', form));
    const person = new Api(replica.url, token);
    return (ashore: Clients) => new Site(replica, link, shore, person, ashore, seed);
  }

  /** Lets the link work for a while. Then cuts it or kills the site, in turn, and says which. */
  async strike() {
    await sleep(this.#random.between(3000, 12_000));
    if (this.kills < this.cuts) {
      await this.replica.kill();
      await this.replica.restart();
      this.kills++;
      return 'the site was killed';
    }
    this.link.cut();
    await sleep(this.#random.between(200, 6000));
    this.link.heal();
    this.link.delay(LINK_DELAY_MS);
    this.cuts++;
    return "the site's link was cut";
  }

  async changeLists() {
    const hasTaken = async () => (await this.replica.operator.texts(TAKEN).catch(() => [])).length;
    await until('the site has something to erase', hasTaken);
    await bodyOf(this.shore.operator.post('/v1/sites/ship/allow', { channels: [GIVEN] }));
    await bodyOf(this.shore.operator.post('/v1/sites/ship/deny', { channels: [TAKEN] }));
  }

  stopWriting() {
    return this.#aboard.stop();
  }

  /** The logs have converged. Returns how many messages the site shows. */
  async check() {
    const { replica, shore } = this;
    for (const posts of this.#posts) posts.check(await shore.operator.history(posts.channel));
    const shownOn = async ({ operator }: ReplicaProcess) => {
      const histories = await Promise.all([KEPT, GIVEN].map((it) => operator.history(it)));
      return histories.flat().map(({ id, text }) => `${id} ${text}`);
    };
    const ashore = await shownOn(shore);
    const hasAll = async () => (await shownOn(replica).catch(() => [])).length >= ashore.length;
    await until('the site has fetched the channel that it was given', hasAll, 300_000);
    assert.deepEqual(await shownOn(replica), ashore, "the site's channels are as they are ashore");

    const [chart] = await replica.operator.history(KEPT);
    const isServed = async () => (await download(replica, chart.files[0].url)).bytes.equals(CHART);
    await until('the site serves the file that was asked for', isServed);

    // The second look names what is there, if the wait is in vain.
    await until('the site has erased', () => withheldIn(replica).length === 0).catch(() => {});
    assert.deepEqual(withheldIn(replica), [], "the site's folder has nothing that is withheld");
    assert.deepEqual(withheldIn(shore), Object.keys(WITHHELD), 'the same search finds all ashore');
    const hashes = new Set(onDisk(replica).map(hashIn));
    assert.deepEqual([...hashes], [CHART_HASH], 'the site has no file but its own');
    for (const { operator } of [shore, replica]) {
      const alarms = (await operator.status()).warnings.filter(({ id }) => id.startsWith('site'));
      assert.deepEqual(alarms, [], 'the border has raised no alarm');
    }
    return ashore.length;
  }
}

/** Reads every byte, free pages and the write-ahead log included. */
function withheldIn({ dataDir }: ReplicaProcess) {
  const found = new Set<string>();
  for (const entry of readdirSync(dataDir, { recursive: true, withFileTypes: true })) {
    if (!entry.isFile()) continue;
    const bytes = readFileSync(join(entry.parentPath, entry.name));
    for (const [what, text] of Object.entries(WITHHELD)) if (bytes.includes(text)) found.add(what);
  }
  return Object.keys(WITHHELD).filter((what) => found.has(what));
}
