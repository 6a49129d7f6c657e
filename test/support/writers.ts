import type { Account } from './accounts.ts';
import { defer } from './cleanup.ts';

/** Posts without a pause from each account, until stopped or until its replica is gone. */
export function startWriters(accounts: Account[]) {
  const acknowledged: string[] = [];
  const failures: unknown[] = [];
  let isRunning = true;
  const writers = accounts.map(async (account) => {
    try {
      while (isRunning) acknowledged.push((await account.say('under load')).id);
    } catch (error) {
      failures.push(error);
    }
  });
  async function stop() {
    isRunning = false;
    await Promise.all(writers);
  }
  defer(stop);
  return { acknowledged, failures, stop };
}
