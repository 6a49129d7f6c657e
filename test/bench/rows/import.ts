import assert from 'node:assert';
import { type ExportFile, writeZip } from '../../cluster/slack-export/write-export.ts';
import { Seeded } from '../../sim/seeded.ts';
import { outputOf } from '../../support/cli.ts';
import { type Bench, type Row, timeMs, times } from '../bench.ts';
import { measureCatchUp, searchOwedMs, startReplica } from '../causeway.ts';
import { formatCount, pluck } from '../report.ts';
import { CHANNELS, makeText } from '../workload.ts';

const PEOPLE = 1000;
const MESSAGES_A_FILE = 20;
const START_SECONDS = Date.UTC(2020, 0, 1) / 1000;
const DAY_SECONDS = 86_400;
/** Has the command print its own peak memory, in kilobytes. */
const PRINT_PEAK = `--import=data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))`;

function* filesOf(messages: number): Generator<ExportFile> {
  const random = new Seeded(1).next;
  const someone = () => `U${Math.floor(random() * PEOPLE)}`;
  const texts = times(50_000, () => makeText(random));
  yield [
    'users.json',
    times(PEOPLE, (n) => ({ id: `U${n}`, name: `person-${n}`, real_name: `Person ${n}` })),
  ];
  yield ['channels.json', CHANNELS.map((name, n) => ({ id: `C${n}`, name }))];

  function message(ts: string, root: string) {
    const [user, named] = [someone(), someone()];
    const words = texts[Math.floor(random() * texts.length)];
    const isRich = random() < 0.2;
    const elements = isRich
      ? [
          { type: 'user', user_id: named },
          { type: 'text', text: ` ${words} ` },
          { type: 'text', text: 'today', style: { bold: true } },
        ]
      : [{ type: 'text', text: words }];
    return {
      type: 'message',
      user,
      ts,
      text: isRich ? `<@${named}> ${words} *today*` : words,
      user_profile: { name: user, real_name: user, image_72: `https://example.com/${user}_72.png` },
      blocks: [{ type: 'rich_text', elements: [{ type: 'rich_text_section', elements }] }],
      ...(random() < 0.2 && { thread_ts: root }),
      ...(random() < 0.03 && { edited: { user, ts: `${Number(ts) + 60}` } }),
      ...(random() < 0.15 && { reactions: [{ name: '+1', users: [named], count: 1 }] }),
    };
  }

  const days = Math.ceil(messages / MESSAGES_A_FILE / CHANNELS.length);
  for (const channel of CHANNELS) {
    for (let day = 0; day < days; day++) {
      const start = START_SECONDS + day * DAY_SECONDS;
      const moments = times(MESSAGES_A_FILE, () =>
        (start + random() * DAY_SECONDS).toFixed(6),
      ).sort();
      const date = new Date(start * 1000).toISOString().slice(0, 10);
      yield [`${channel}/${date}.json`, moments.map((ts) => message(ts, moments[0]))];
    }
  }
}

async function measure(bench: Bench, zip: string) {
  const replica = await startReplica(bench);
  replica.watch();
  let output = '';
  const importMs = await timeMs(async () => {
    const env = { NODE_OPTIONS: PRINT_PEAK };
    output = await outputOf(['import-slack', zip, '--data', replica.dataDir], { env });
  });
  assert(!output.includes('Skipped'), output);
  const { peakMb, longestStallMs } = await replica.probe();
  await searchOwedMs([replica]);
  const { elapsedMs: catchUpMs } = await measureCatchUp(bench, [replica]);
  const commandMb = Number(output.split('\n').at(-1)) / 1024;
  return { importMs, catchUpMs, commandMb, peakMb, longestStallMs };
}

export const slackImport: Row = async (bench) => {
  const messages = bench.sized(1_000_000);
  const zip = writeZip(filesOf(messages), { zip64: true });
  const [runs] = await bench.repeat(() => measure(bench, zip));
  return {
    method:
      `A zip of ${formatCount(messages)} messages, ${MESSAGES_A_FILE} to a file, into a serving ` +
      'replica. A fifth have formatting and a mention, a fifth are replies, and some have ' +
      'reactions or edits. Then an empty replica catches up on the same.',
    figures: [
      {
        label: 'Importing, ms',
        values: pluck(runs, 'importMs'),
        against: { name: 'catching up', values: pluck(runs, 'catchUpMs') },
        atMost: 3,
      },
      { label: 'Peak resident of the command, MB', values: pluck(runs, 'commandMb'), atMost: 400 },
      { label: 'Peak resident of the replica, MB', values: pluck(runs, 'peakMb'), atMost: 400 },
      {
        label: "The replica's longest stall, ms",
        values: pluck(runs, 'longestStallMs'),
        atMost: 100,
      },
    ],
  };
};
