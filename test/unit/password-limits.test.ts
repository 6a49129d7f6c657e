import { expect, test } from 'vitest';
import { DailyLimit, PasswordLimits } from '../../server/api/password-limits.ts';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';

const stoppedClock = { wallMs: () => 0, monotonicMs: () => 0 };
const wrong = () => Promise.reject(new Refusal('wrong_password', 'Wrong'));

test.each([
  ['2001:db8::1', '2001:db8:0:0:ffff::2', 'rate_limited'],
  ['2001:db8::1', '2001:db8:0:1::1', 'wrong_password'],
  ['::ffff:192.0.2.1', '::ffff:192.0.2.2', 'wrong_password'],
])('after many guesses from %s, one from %s is %s', async (guesser, next, code) => {
  const limits = new PasswordLimits(stoppedClock);
  const guess = (address) => limits.attempt(address, 'ann', wrong).catch((error) => error.code);
  for (let count = 0; count < LIMITS.signInFailuresPerMinute; count++) await guess(guesser);
  expect(await guess(next)).toBe(code);
});

test('the right password is not counted as a failure', async () => {
  const limits = new PasswordLimits(stoppedClock);
  for (let count = 0; count < 2 * LIMITS.signInFailuresPerMinute; count++) {
    expect(await limits.attempt('192.0.2.1', 'ann', async () => 'in')).toBe('in');
  }
});

test('passwords that would only wait are refused at once', async () => {
  const limits = new PasswordLimits({ wallMs: () => 0, monotonicMs: () => 0 });
  let finish;
  const hashing = new Promise((resolve) => (finish = resolve));
  const attempt = (index) => limits.attempt(`address ${index}`, 'ann', () => hashing);
  const waiting = Array.from({ length: LIMITS.passwordsWaiting }, (_, index) => attempt(index));
  await expect(attempt(0)).rejects.toMatchObject({ code: 'overloaded' });
  finish('done');
  await Promise.all(waiting);
  expect(await attempt(0)).toBe('done');
});

test("a day's changes are limited for each user, and one that is refused does not count", async () => {
  let nowMs = 0;
  const limit = new DailyLimit({ wallMs: () => 0, monotonicMs: () => nowMs }, 2, 'do that');
  const change = (user) => limit.spend(user, async () => 'done').catch(({ code }) => code);
  await expect(limit.spend('ann', () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  expect(await Promise.all(['ann', 'ann', 'ann', 'bob'].map(change))).toEqual([
    'done',
    'done',
    'rate_limited',
    'done',
  ]);
  nowMs += 12 * 3600 * 1000;
  expect(await change('ann')).toBe('done');
});
