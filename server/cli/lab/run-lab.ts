import { pino, type Logger } from 'pino';
import { serveLab } from '../../lab/control-server.ts';
import { Lab } from '../../lab/lab.ts';
import { tellHeadless } from '../../lab/headless.ts';
import { SCENARIOS, scenarioNamed } from '../../lab/scenarios/index.ts';
import type { Scenario } from '../../lab/story.ts';
import { stopRequested } from '../signals.ts';
import { print } from '../terminal.ts';

export interface LabFlags {
  replicas: number;
  port: number;
  scenario?: string;
  headless?: boolean;
}

export async function runLab(flags: LabFlags): Promise<void> {
  const scenario = flags.scenario === undefined ? undefined : scenarioNamed(flags.scenario);
  const logger = faultLogger();
  if (!flags.headless) return withPage(flags, scenario, logger);
  if (scenario) return headless(flags, scenario, logger);
  const names = SCENARIOS.map(({ name }) => name).join(', ');
  throw new Error(`--headless needs --scenario, with one of ${names}.`);
}

async function withPage(
  { replicas, port }: LabFlags,
  scenario: Scenario | undefined,
  logger: Logger,
): Promise<void> {
  const stopped = stopRequested();
  const served = await serveLab({ replicas, port, logger, opening: scenario?.name });
  const { lab, url } = served;
  try {
    print(`The Causeway lab is at ${url}/\n`);
    for (const machine of lab.cluster.machines) print(`  Replica ${machine.name}  ${machine.url}`);
    print(`\nA bot's token, good on every replica: ${lab.botToken}\n\n  ${lab.curl}\n`);
    print('Ctrl-C stops the lab and removes its data.');
    await stopped;
  } finally {
    await served.close();
  }
}

async function headless({ replicas }: LabFlags, scenario: Scenario, logger: Logger): Promise<void> {
  const stopped = stopRequested().then(() => undefined);
  const lab = await Lab.start({ replicas, afterPort: 0, logger });
  try {
    const code = await Promise.race([tellHeadless(lab, scenario, print), stopped]);
    if (code === undefined) throw new Error('Stopped before the end of the scenario.');
    process.exitCode = code;
  } finally {
    await lab.close();
  }
}

/** Logs only what the lab did not mean to cause. Its panes show the replicas' warnings and alarms. */
function faultLogger(): Logger {
  return pino(
    {
      level: 'error',
      hooks: {
        logMethod(record, write) {
          const [fields] = record;
          const isAlarm = typeof fields === 'object' && fields !== null && 'warning' in fields;
          if (!isAlarm) write.apply(this, record);
        },
      },
    },
    process.stderr,
  );
}
