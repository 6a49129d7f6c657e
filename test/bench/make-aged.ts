// npx tsx test/bench/make-aged.ts SIZE FOLDER: a data folder with five years of history, to serve.
import { PASSWORD } from '../support/accounts.ts';
import { tokenOf } from './aged/history.ts';
import { agedWorkspace, copyAged } from './aged/workspace.ts';

const [size, dataDir] = process.argv.slice(2);
if (!(Number(size) > 0) || !dataDir) {
  console.error('Give a size, where 1 is a million messages, and a new data folder.');
  process.exit(2);
}
const aged = await agedWorkspace(Number(size));
copyAged(aged, dataDir);
console.log(aged);
console.log(`Sign in as person-0 with "${PASSWORD}", or use the token ${tokenOf(0)}.`);
