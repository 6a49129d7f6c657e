import { parseArgs } from 'node:util';
import { runSeed } from './run-seed.ts';

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '1000' },
    from: { type: 'string', default: '1' },
    seed: { type: 'string' },
    figures: { type: 'boolean' },
  },
});

if (values.figures) await (await import('./figures.ts')).printFigures();
else if (values.seed) await runSeeds(wholeNumber('seed'), 1);
else await runSeeds(wholeNumber('from'), wholeNumber('seeds'));

function wholeNumber(flag: string) {
  if (/^\d+$/.test(values[flag])) return Number(values[flag]);
  console.error(`--${flag} takes a whole number, not ${JSON.stringify(values[flag])}`);
  process.exit(2);
}

async function runSeeds(first: number, count: number) {
  const totals = {};
  let failed = 0;
  for (let seed = first; seed < first + count; seed++) {
    try {
      const { events, held, faults, actions } = await runSeed(seed);
      for (const [name, times] of Object.entries({ events, held, ...faults, ...actions })) {
        totals[name] = (totals[name] ?? 0) + times;
      }
    } catch (error) {
      failed++;
      console.error(count === 1 ? error : error.message);
    }
    const done = seed - first + 1;
    if (done % 500 === 0) console.error(`${done} of ${count} seeds, ${failed} failed`);
  }
  console.table(totals);
  console.log(`${count - failed} passed, ${failed} failed`);
  process.exitCode = failed > 0 ? 1 : 0;
}
