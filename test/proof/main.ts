import { Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from '../../server/cli/options.ts';
import { counted } from '../../shared/wording.ts';
import { flagsOf, LARGE_BOUNDS, MISHAPS, SMALL_BOUNDS } from './bounds.ts';
import { explore, NoSuchMove, replay, report } from './explore.ts';
import { FAULTS, withFault } from './faults.ts';

const STATES_PER_PROGRESS_LINE = 500_000;
const BOUND_FLAGS = ['losses', 'repeats', 'batches', 'ticks', 'mishaps', 'site', 'replay'];

const listOf = (pattern: RegExp, each: string) => (text: string) => {
  const items = text === '' ? [] : text.split(',');
  if (items.every((item) => pattern.test(item))) return items;
  throw new InvalidArgumentError(`It must be a list with commas, of ${each}.`);
};
const upToNine = wholeNumber(0, 9);

const command = new Command('prove')
  .description('every interleaving of small cases, on three real replicas')
  .addOption(new Option('--small', 'the bounds of CI, in place of the large').conflicts('writes'))
  .option(
    '--writes <list>',
    'a bound of your own: who writes, as A,B!,S. With ! the site may not have it, and * is anyone',
    listOf(/^([AB]!?|[CS*])$/, 'A, A!, B, B!, C, S and *'),
  )
  .option('--losses <n>', 'frames that may be lost', upToNine, 0)
  .option('--repeats <n>', 'frames that may come twice', upToNine, 0)
  .option('--batches <n>', 'frames whose commit may wait for the next input', upToNine, 0)
  .option('--ticks <n>', 'times that half a second may pass', wholeNumber(0, 5), 0)
  .option(
    '--mishaps <list>',
    `of which one may happen: ${MISHAPS}`,
    listOf(new RegExp(`^(${MISHAPS.join('|')})$`), MISHAPS.join(', ')),
    [],
  )
  .option('--no-site', 'have the full replica C in place of the site S')
  .option('--exact', 'merge no states by their fingerprint')
  .addOption(new Option('--fault <name>', 'put a fault in').choices(Object.keys(FAULTS)))
  .option('--replay <moves>', 'make only these moves', listOf(/^\d+$/, 'whole numbers'))
  .parse();

const { small, exact, fault, replay: moves, site: hasSite, ...given } = command.opts();
const own = given.writes && { ...given, hasSite };
const stray = BOUND_FLAGS.find((flag) => command.getOptionValueSource(flag) === 'cli');
if (!own && stray) command.error('error: a bound of your own needs --writes');
const absent = hasSite ? 'C' : 'S';
if (own?.writes.includes(absent)) command.error(`error: this bound has no replica ${absent}`);

function fail(bound, counterexample) {
  console.log(report(bound, counterexample, fault));
  process.exitCode = 1;
}

function replayOwn() {
  try {
    const counterexample = replay(own, moves.map(Number));
    if (counterexample) fail(own, counterexample);
    else console.log('These moves break no promise.');
  } catch (error) {
    if (error instanceof NoSuchMove) command.error(`error: ${error.message}`);
    throw error;
  }
}

function exploreAll() {
  const onState = (_state, count) => {
    if (count % STATES_PER_PROGRESS_LINE === 0)
      console.error(`  ${counted(count, 'state')} so far`);
  };
  for (const bound of own ? [own] : small ? SMALL_BOUNDS : LARGE_BOUNDS) {
    console.log(flagsOf(bound));
    const { states, healed, replicaStates, counterexample } = explore(bound, {
      merges: !exact,
      onState,
    });
    if (counterexample) return fail(bound, counterexample);
    const parts = `${counted(replicaStates, 'state')} of single replicas`;
    console.log(
      `  ${counted(states, 'state')}, made of ${parts}, and ${counted(healed, 'healing')}`,
    );
  }
  console.log('No promise was broken.');
}

withFault(fault, moves ? replayOwn : exploreAll);
