// This process is the load. Every server that it measures runs in a process of its own.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { packagePath } from '../../server/package-root.ts';
import { cleanUp } from '../support/cleanup.ts';
import { Bench } from './bench.ts';
import { describeMachine } from './machine.ts';
import { formatFigures } from './report.ts';
import { aged } from './rows/aged.ts';
import { answers } from './rows/answers.ts';
import { bots } from './rows/bots.ts';
import { catchUp } from './rows/catch-up.ts';
import { fanOut } from './rows/fan-out.ts';
import { files } from './rows/files.ts';
import { http } from './rows/http.ts';
import { idle } from './rows/idle.ts';
import { slackImport } from './rows/import.ts';
import { latency } from './rows/latency.ts';
import { metered } from './rows/metered.ts';
import { posts } from './rows/posts.ts';
import { replicated } from './rows/replicated.ts';
import { scale } from './rows/scale.ts';
import { search } from './rows/search.ts';
import { sites } from './rows/sites.ts';
import { team } from './rows/team.ts';
import { upgrade } from './rows/upgrade.ts';

const ROWS = {
  team,
  posts,
  http,
  replicated,
  'fan-out': fanOut,
  latency,
  bots,
  answers,
  'catch-up': catchUp,
  metered,
  sites,
  scale,
  aged,
  search,
  import: slackImport,
  upgrade,
  files,
  idle,
};

function positive(text: string) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be a number above zero.');
  return Number(text);
}

const command = new Command('npm run bench --')
  .description('Measures Causeway beside its baselines, on loopback.')
  .addArgument(new Argument('[rows...]', 'the rows to run, or else all').choices(Object.keys(ROWS)))
  .option('--quick', 'one run, at a tenth of the size')
  .option('--runs <count>', 'runs of each measurement (default: 3)', positive)
  .option('--size <factor>', 'scales every count (default: 1)', positive)
  .option('--no-baselines', 'leave out the other systems')
  .option('--no-release', 'leave out the latest release of Causeway')
  .option('--cpu-prof <folder>', 'have each replica write a CPU profile there')
  .parse();
const { quick, baselines, release, cpuProf } = command.opts();
const { runs = quick ? 1 : 3, size = quick ? 0.1 : 1 } = command.opts();
const names = (command.args.length > 0 ? command.args : Object.keys(ROWS)) as (keyof typeof ROWS)[];

let isInterrupted = false;
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    if (isInterrupted) return;
    isInterrupted = true;
    void cleanUp().finally(() => process.exit(130));
  });
}

execFileSync(process.execPath, [packagePath('scripts/build.js'), 'server'], { stdio: 'inherit' });
console.log(describeMachine());
console.log(`Each figure is the median of ${runs} run(s), with their range in brackets.`);
if (size !== 1) console.log(`At ${size} of the full size: the targets are for the full size.`);

for (const name of names) {
  if (isInterrupted) break;
  const profiles = cpuProf && resolve(process.env.INIT_CWD ?? '.', cpuProf, name);
  console.log(`\n## ${name}\n`);
  try {
    const { method, figures } = await ROWS[name](
      new Bench({ runs, size, baselines, release, profiles }),
    );
    console.log(`${method}\n\n${formatFigures(figures)}`);
  } catch (error) {
    if (!isInterrupted) console.error(error);
    process.exitCode = 1;
  } finally {
    await cleanUp();
  }
}
