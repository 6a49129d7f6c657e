import type { Command } from '../../shared/lab/commands.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import type { Cluster } from './cluster.ts';

/** The commands that change the cluster under a scenario, and so end it. */
type Control = Exclude<
  Command,
  { type: 'post' | 'scenario' | 'reset' | 'seek' | 'play' | 'pause' | 'back' | 'next' }
>;

/** Does to a cluster what one control of the page asks. */
export async function applyControl(cluster: Cluster, control: Control): Promise<void> {
  switch (control.type) {
    case 'heal':
      return cluster.routes.heal();
    case 'add':
      return cluster.start(cluster.add());
    case 'skew-correction':
      return cluster.setSkewCorrection(control.on);
    case 'link': {
      const [from, to] = [cluster.machine(control.from).name, cluster.machine(control.to).name];
      if (from === to) throw new Refusal('invalid_request', 'A link joins two different replicas.');
      if (control.both) return cluster.routes.setBoth(from, to, control);
      return cluster.routes.set(from, to, control);
    }
  }

  const machine = cluster.machine(control.replica);
  switch (control.type) {
    case 'isolate':
      return cluster.isolate(machine);
    case 'stop':
      return machine.stop();
    case 'start':
      return cluster.start(machine);
    case 'restart':
      await machine.stop();
      return cluster.start(machine);
    case 'clock-offset':
      return machine.clock.setOffset(control.offsetMs);
    case 'clock-step':
      return machine.clock.step(control.byMs);
    case 'clock-rate':
      return machine.clock.setRate(control.rate);
  }
}
