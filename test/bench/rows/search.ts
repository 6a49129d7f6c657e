import assert from 'node:assert';
import { statSync } from 'node:fs';
import { indexPath } from '../../../server/runtime/search/index-file.ts';
import { Api, bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { type Aged, agedWorkspace, copyAged } from '../aged/workspace.ts';
import { type Bench, type Row, timeMs } from '../bench.ts';
import { searchOwedMs, startReplica } from '../causeway.ts';
import { type Figure, formatCount, median, pluck } from '../report.ts';

const REQUESTS = 30;
const PAGE = 30;
const RARE = 'A rare word';
/** Its two words are the commonest of all. */
const HOPELESS = `phrases=true&q="${'be bi '.repeat(6)}"`;

async function queriesOf(reader: Api) {
  const { messages } = await bodyOf(reader.get('/v1/search?q=quixotic'));
  assert(messages.length > 0);
  const { id, sentAt, author } = messages[Math.floor(messages.length / 2)];
  return {
    [RARE]: 'q=quixotic',
    'A three-letter prefix': 'q=beb&prefix=true',
    'The same, 100 to a page': 'q=beb&prefix=true&limit=100',
    'A one-letter prefix': 'q=b&prefix=true',
    'A common word, from one person': `q=be&from=${author.id}`,
    'A prefix, in one channel': 'q=beb&prefix=true&channel=room-1',
    'A common word, until years ago': `q=be&until=${sentAt}`,
    'A common word, with a file': 'q=be&has=file',
    'A common word, a page from years ago': `q=be&page=${id}`,
    'Two common words joined as in no message': 'q=be.bi',
  };
}

async function measure(bench: Bench, workspace: Aged) {
  const replica = await startReplica(bench, { dataDir: copyAged(workspace, tempDir()) });
  const indexMs = await searchOwedMs([replica]);
  const reader = new Api(replica.url, 'aged-session-0');
  const search = (query: string) =>
    bodyOf(reader.get(`/v1/search?${query}${query.includes('limit') ? '' : `&limit=${PAGE}`}`));
  const queries = Object.entries(await queriesOf(reader));
  const samples = queries.map((): number[] => []);
  for (let request = 0; request < REQUESTS; request++) {
    for (const [index, [, query]] of queries.entries()) {
      samples[index].push(await timeMs(() => search(query)));
    }
  }
  replica.watch();
  const hopelessMs = await timeMs(() => search(HOPELESS));
  const { longestStallMs, residentMb } = await replica.probe();
  const bytesEach = statSync(indexPath(replica.dataDir)).size / workspace.messages;
  const queryMs = Object.fromEntries(
    queries.map(([name], index) => [name, median(samples[index])]),
  );
  return { indexMs, hopelessMs, longestStallMs, residentMb, bytesEach, queryMs };
}

export const search: Row = async (bench) => {
  const workspace = await agedWorkspace(bench.options.size);
  const [runs] = await bench.repeat(() => measure(bench, workspace));
  const msOf = (name: string) => runs.map(({ queryMs }) => queryMs[name]);
  const queries = Object.keys(runs[0].queryMs).map((name): Figure => ({
    label: `${name}, ms`,
    values: msOf(name),
    ...(name !== RARE && { against: { name: 'a rare word', values: msOf(RARE) }, atMost: 5 }),
  }));
  return {
    method:
      `The aged workspace, with ${formatCount(workspace.messages)} messages. A query is the ` +
      `median of ${REQUESTS} HTTP requests for a page of ${PAGE}, by a person with private channels.`,
    figures: [
      ...queries,
      { label: 'A phrase of common words that is nowhere, ms', values: pluck(runs, 'hopelessMs') },
      { label: 'Longest stall meanwhile, ms', values: pluck(runs, 'longestStallMs'), atMost: 100 },
      { label: 'Making the index anew, ms', values: pluck(runs, 'indexMs') },
      { label: 'Bytes of index a message', values: pluck(runs, 'bytesEach') },
      { label: 'Resident after all that, MB', values: pluck(runs, 'residentMb') },
    ],
  };
};
