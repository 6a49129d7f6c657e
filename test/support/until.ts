import { setTimeout as sleep } from 'node:timers/promises';

/** Like `expect.poll`, for hooks and for programs that run outside a test. */
export async function until<T>(what: string, check: () => T | Promise<T>, timeoutMs = 60_000) {
  const deadlineMs = performance.now() + timeoutMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (performance.now() > deadlineMs) throw new Error(`Gave up waiting until ${what}`);
    await sleep(10);
  }
}
