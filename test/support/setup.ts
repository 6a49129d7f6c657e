import { afterAll, beforeEach } from 'vitest';
import { cleanUp, deferredCount } from './cleanup.ts';

beforeEach(({ task, onTestFinished }) => {
  // Concurrent tests interleave what they defer, so theirs waits for the end of the file.
  if (task.concurrent) return;
  const keep = deferredCount();
  onTestFinished(() => cleanUp(keep));
});

afterAll(() => cleanUp());
