import { carryBetween } from './carry.ts';
import { damageFile } from './files.ts';

const [SECOND_MS, HOUR_MS, YEAR_MS] = [1000, 3_600_000, 365 * 24 * 3_600_000];

const restartSoon = (world, machine) =>
  world.timeline.after(world.random.between(0, 4 * SECOND_MS), () => {
    if (!machine.run && !machine.hasLeft) machine.start();
  });

const trap = (kind) => (world, machine) => {
  machine.trap = kind;
  restartSoon(world, machine);
  return false;
};

function join(world, contact, backup?) {
  if (world.machines.length >= world.maxMachines) return false;
  const machine = world.add({ ...contact.config, contacts: [contact], meteredContacts: [] });
  machine.isDiallable = !world.random.chance(0.2);
  if (backup) machine.restore(backup);
  machine.start();
}

/**
 * What can go wrong, each given two running machines. One that returns false did not happen, or is
 * counted where it does happen.
 */
export const FAULTS = {
  delay: ({ network, random }, a, b) => network.slow(a, b, random.between(100, 2500)),
  partition: ({ network, running, random }, a) =>
    network.isolate(a, ...running.filter(() => random.chance(0.3))),
  'cut link': ({ network }, a, b) => network.cut(a, b),
  'one-way partition': ({ network }, a, b) => network.cutOneWay(a, b),
  // From 32 to 128 kbit/s, for the rest of the run.
  'thin links': ({ network, random }) => void (network.weather.bytesPerMs = random.between(4, 16)),
  heal({ network }) {
    network.heal();
    return false;
  },
  weather({ network: { weather }, random }) {
    for (const kind of ['loss', 'duplication', 'reorder']) weather[kind] = random.between(0, 0.25);
    return false;
  },

  'crash before commit': trap('crash before'),
  'crash after commit': trap('crash after'),
  'failed commit': trap('fail'),
  'power cut'(world, machine) {
    machine.crash({ powerCut: true });
    restartSoon(world, machine);
  },
  restart(world, machine) {
    machine.stop();
    restartSoon(world, machine);
  },
  restore(world, machine) {
    const backup = machine.backup();
    world.timeline.after(world.random.between(0, 3 * SECOND_MS), () => {
      if (machine.hasLeft || world.isHealed) return;
      machine.restore(backup);
      machine.start();
      world.fired('restored data');
    });
    return false;
  },
  'damaged event': ({ damage }, machine) => damage.strike(machine),
  'copied data': (world, a, b) => b.isDiallable && join(world, b, a.backup()),
  join: (world, machine) => machine.isDiallable && join(world, machine),
  leave({ running }, machine) {
    const isNeeded = !running.some((other) => other !== machine && other.isDiallable);
    if (!machine.config.discover || running.length <= 2 || isNeeded) return false;
    machine.hasLeft = true;
    machine.crash({ powerCut: true });
  },

  'damaged file': damageFile,
  'carried bundle': carryBetween,

  'clock drift': ({ random }, { clock }) => clock.drift(random.between(0.95, 1.05)),
  'clock stall': (_world, { clock }) => clock.stall(true),
  'clock jump': ({ random }, { clock }) =>
    clock.step(random.between(-1, 1) * random.pick([SECOND_MS, HOUR_MS, 50 * YEAR_MS])),
  'clock put right': (_world, { clock }) => clock.putRight(),
};
