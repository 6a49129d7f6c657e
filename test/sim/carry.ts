import { Acquaintances } from '../../server/api/acquaintances.ts';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { type News, visit } from '../../server/operator/carry/visit.ts';
import { carryPort } from '../../server/runtime/carry-port.ts';
import { Meta } from '../../server/store/meta.ts';

const KEYS = deriveKeys('the key of every simulated carry folder');

/** A carry folder in memory, which keeps every bundle that it has ever had, to give back late. */
export class Stick {
  readonly files = new Map<string, Buffer>();
  private readonly past = new Map<string, Buffer>();

  constructor(private readonly world) {}

  list = async () => [...this.files].map(([name, { length }]) => ({ name, bytes: length }));
  read = async (name, start, length) => this.files.get(name).subarray(start, start + length);
  remove = async (name) => void this.files.delete(name);
  room = async () => Infinity;

  async write(name, chunks) {
    const all = [];
    for await (const chunk of chunks) all.push(chunk);
    this.files.set(name, Buffer.concat(all));
    this.past.set(name, Buffer.concat(all));
  }

  /** One thing that a journey may do to it. */
  mishap() {
    const { random, fired } = this.world;
    const [name, old] = [this.files, this.past].map((some) => random.pick([...some.keys()]));
    if (!name) return;
    const [mishap, happen] = random.pick([
      ['lost bundle', () => this.files.delete(name)],
      ['cut bundle', () => this.files.set(name, this.files.get(name).subarray(0, -1))],
      ['repeated bundle', () => this.files.set(`${name} (1)`, this.files.get(name))],
      ['late bundle', () => this.files.set(old, this.past.get(old))],
    ]);
    happen();
    fired(mishap);
  }

  /** Runs `causeway carry` on a machine that is serving. A crash ends it at its next call. */
  async visit({ run, disk, config }) {
    const { replica, state, chat } = run;
    const meta = new Meta(disk.db);
    const acquaintances = new Acquaintances(replica, meta);
    const fetchesOnDemand = config.fileCacheBytes !== undefined;
    const port = carryPort({
      replica,
      state,
      chat,
      meta,
      keys: KEYS,
      acquaintances,
      fetchesOnDemand,
    });
    const whileAlive = (calls) =>
      Object.fromEntries(
        Object.entries(calls).map(([name, call]) => [
          name,
          async (...given) => (run.isAlive ? call(...given) : Promise.reject(new Error('it died'))),
        ]),
      );
    const files = {
      lacksFile: (hash) => chat.blobs.lacks(hash),
      addFile: (chunks) => chat.blobs.add(chunks),
    };
    const news: News[] = [];
    await visit({
      folder: this,
      operator: { ...whileAlive(files), carry: whileAlive(port) },
      randomBytes: (length) => this.world.random.bytes(length),
      tell: (it) => news.push(it),
    });
    return news;
  }
}

/** Carries the world's one stick from a machine to another, among whatever else is going wrong. */
export function carryBetween(world, from, to) {
  const stick = (world.stick ??= new Stick(world));
  async function visitAt(machine) {
    const { run } = machine;
    if (!run || world.isHealed) return;
    await stick.visit(machine).catch((error) => {
      const isExpected = !run.isAlive || error.name === 'Refusal' || /^SQLITE/.test(error.code);
      if (!isExpected) world.checker.fail(error.stack);
    });
    if (world.random.chance(0.5)) stick.mishap();
  }
  void visitAt(from).then(() =>
    world.timeline.after(world.random.between(0, 1000), () => void visitAt(to)),
  );
}
