import { ChatWorkload } from './chat-workload.ts';
import { FAULTS } from './faults.ts';
import { RareStates } from './rare-states.ts';
import { runSiteSeed } from './site-world.ts';
import { World } from './world.ts';

const WRITE_EVERY_MS = 60;
const FAULT_EVERY_MS = 250;
const SHORT_RUN_MS = 3000;
/** Long enough for silent links to be closed. */
const LONG_RUN_MS = 20_000;
/** In a quarter of runs, so that messages expire among the faults. */
const SHORT_DAY_MS = 1500;
/** A metered link takes minutes to show that it is dead, or that it lost a frame. */
const METERED_CONVERGE_MS = 400_000;

const isMeteredSeed = (seed: number) => seed % 20 === 7;

/** One run: a random cluster, writes under random faults, then a healed network. */
export async function runSeed(seed: number) {
  if (seed % 50 === 49) {
    return runSiteSeed(seed).catch((error) => {
      throw new Error(describeFailure(seed, error.message), { cause: error });
    });
  }
  const world = new World(seed);
  const rareStates = (world.rareStates = new RareStates(world.checker));
  const retentionDayMs = seed % 4 === 1 ? SHORT_DAY_MS : undefined;
  const workload = (world.application = new ChatWorkload(world, undefined, retentionDayMs));
  try {
    await setUp(world, seed);
    const held = await misbehave(world);
    await heal(world);
    if (retentionDayMs) await workload.endRetention();
    await world.converge(isMeteredSeed(seed) ? METERED_CONVERGE_MS : undefined);

    const statuses = world.running.map((machine) => machine.replica.status());
    if (!hasHappened(world)) throw new Error('nothing happened');
    return {
      events: world.checker.events.size,
      held,
      faults: world.faults,
      actions: workload.done,
      states: rareStates.list(),
      digest: statuses[0].digest,
    };
  } catch (error) {
    throw new Error(describeFailure(seed, error.message), { cause: error });
  } finally {
    world.close();
  }
}

export function describeFailure(seed: number, cause: string) {
  return `Seed ${seed} failed: ${cause}\nReplay: npm run sim -- --seed ${seed}`;
}

function hasHappened({ checker, faults }: World) {
  return checker.events.size > 0 && Object.keys(faults).length > 0;
}

/** Either a mesh that finds its own links, or a tree that an operator has wired. */
async function setUp(world: World, seed: number) {
  const { random, network } = world;
  // Commits take no time here, so only a budget of nothing makes them leave events for the next.
  const storeBudgetMs = seed % 8 === 0 ? 0 : undefined;
  const config = {
    discover: random.chance(0.75),
    skewCorrection: random.chance(0.8),
    storeBudgetMs,
  };
  const size = random.chance(0.05) ? random.int(5, 9) : 3;
  world.maxMachines = size + random.int(1, 2);
  Object.assign(network.weather, {
    delayMs: random.between(1, 80),
    jitterMs: random.between(0, 60),
  });
  world.add(config).start();
  while (world.machines.length < size) {
    const fileCacheBytes = random.chance(0.2) ? 0 : undefined;
    const isMetered = isMeteredSeed(seed) && world.machines.length === size - 1;
    const contacts = {
      [isMetered ? 'meteredContacts' : 'contacts']: [random.pick(world.machines)],
    };
    world.add({ ...config, fileCacheBytes, ...contacts }).start();
  }
  await world.timeline.run(random.between(0, 1000));
}

async function misbehave(world: World) {
  const { random, timeline, network } = world;
  // Each run leaves some faults out, so that the rest come often enough to interact.
  const faults = Object.entries(FAULTS).filter(() => random.chance(0.7));
  const startMs = timeline.nowMs;
  const faultyMs = random.chance(0.03) ? LONG_RUN_MS : SHORT_RUN_MS;
  // Every replica may die before its first commit, so a run that has shown nothing goes on.
  const endMs = () => startMs + (hasHappened(world) ? faultyMs : LONG_RUN_MS);
  const held = new Set();
  network.onArrive = (_from, to, text) => {
    if (typeof text !== 'string' || !/^{"type":"(events|packed)"/.test(text)) return;
    timeline.after(0, () => {
      if (!to.run || to.holdBack.heldCount === 0) return;
      for (const { stamp } of to.replica.status().waiting) held.add(to.name + stamp);
    });
  };

  while (timeline.nowMs < endMs()) {
    await timeline.run(random.between(0, 2 * WRITE_EVERY_MS));
    const machine = random.pick(world.running);
    if (!machine) continue;
    act(world, machine);
    const other = random.pick(world.running.filter((candidate) => candidate !== machine));
    if (other && random.chance(WRITE_EVERY_MS / FAULT_EVERY_MS)) {
      const [name, inject] = random.pick(faults);
      if (inject(world, machine, other) !== false) world.fired(name);
    }
  }
  network.onArrive = () => {};
  return held.size;
}

function act(world: World, machine) {
  const { run } = machine;
  const work = async () => {
    if (world.random.chance(0.85)) return world.application.act(machine);
    const stamp = await machine.write();
    if (!run.isAlive) return;
    world.checker.claimedCopies(stamp, await run.replica.waitForCopies(stamp, 2));
  };
  work().catch((error) => {
    if (error.name !== 'Refusal' && run.isAlive) world.checker.fail(error.stack);
  });
}

/** Clocks stay as wrong as they were: convergence must not need them. */
async function heal(world: World) {
  const { network, timeline } = world;
  world.isHealed = true;
  network.heal();
  Object.assign(network.weather, { loss: 0, duplication: 0, reorder: 0 });
  for (const machine of world.machines) {
    machine.trap = undefined;
    if (!machine.run && !machine.hasLeft) machine.start();
  }
  // A first write waits for the time, and the last one must be made before logs are compared.
  await timeline.run(1600);
  world.damage.attend();

  // A replica whose every address has left for good needs an operator, as it would in life.
  const knows = (a, b) =>
    b.isDiallable &&
    (a.replica.addresses().includes(b.address) || a.config.meteredContacts?.includes(b));
  const acquaintances = (a) => world.running.filter((b) => knows(a, b) || knows(b, a));
  const hub = world.running.find((machine) => machine.isDiallable);
  for (const machine of world.running) {
    if (world.reachableFrom(hub, acquaintances).has(machine)) continue;
    machine.stop();
    machine.config.contacts = [hub];
    machine.start();
    world.fired('new contact needed');
  }
}
