import { expect, test } from 'vitest';
import { Waiters } from '../../server/replica/waiters.ts';
import { systemClock } from '../../server/runtime/system.ts';

test('a condition that throws fails its own wait and no other', async () => {
  const waiters = new Waiters(systemClock);
  let hasChanged = false;
  const broken = waiters.until(() => {
    if (hasChanged) throw new Error('disk I/O error');
    return false;
  }, Infinity);
  const sound = waiters.until(() => hasChanged, Infinity);

  hasChanged = true;
  waiters.check();
  await expect(broken).rejects.toThrow('disk I/O error');
  expect(await sound).toBe(true);
  expect(waiters.size).toBe(0);
});
