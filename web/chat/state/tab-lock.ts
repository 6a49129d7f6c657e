import type { DBSchema } from 'idb';
import { nanoid } from 'nanoid';
import { database } from './database.ts';

/** A tab that is closed while it holds a lease keeps the others waiting for this long. */
const LEASE_MS = 4000;
const RENEW_MS = 1000;
const ASK_AGAIN_MS = 100;

interface Leases extends DBSchema {
  leases: { key: string; value: { holder: string; renewedAtMs: number } };
}

const open = database<Leases>('leases', (db) => db.createObjectStore('leases'));

/** Does the work while no other tab does any under this name: by a Web Lock, or else a lease. */
export async function exclusively<T>(name: string, work: () => Promise<T>): Promise<T> {
  let working: Promise<T> | undefined;
  try {
    return await navigator.locks.request(name, () => (working = work()));
  } catch {
    // Plain http has no locks, and a browser may refuse them.
    return working ?? withLease(name, work);
  }
}

async function withLease<T>(name: string, work: () => Promise<T>): Promise<T> {
  const holder = nanoid();
  // Tabs that are refused storage share nothing, and need no turns.
  const change = (isWanted: boolean): Promise<boolean> =>
    changeLease(name, holder, isWanted).catch(() => true);
  while (!(await change(true))) await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS));
  const renewal = setInterval(() => void change(true), RENEW_MS);
  try {
    return await work();
  } finally {
    clearInterval(renewal);
    await change(false);
  }
}

/** Takes, renews or gives up a lease in one transaction, unless another tab has it. */
async function changeLease(name: string, holder: string, isWanted: boolean): Promise<boolean> {
  const { store, done } = (await open()).transaction('leases', 'readwrite');
  const change = async (): Promise<boolean> => {
    const lease = await store.get(name);
    const isLive = lease && Math.abs(Date.now() - lease.renewedAtMs) < LEASE_MS;
    if (isLive && lease.holder !== holder) return false;
    await (isWanted ? store.put({ holder, renewedAtMs: Date.now() }, name) : store.delete(name));
    return true;
  };
  return (await Promise.all([change(), done]))[0];
}
