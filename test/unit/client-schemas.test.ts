import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { signalSchema } from '../../server/api/stream/presence.ts';
import { updateProfileSchema } from '../../shared/protocol/accounts.ts';
import { ERROR_STATUS } from '../../shared/protocol/errors.ts';
import { updatePreferencesSchema } from '../../shared/protocol/preferences.ts';

// The log's events are between peers, and have a guard of their own.
const modules = import.meta.glob(['../../shared/protocol/**/*.ts', '!**/event.ts'], {
  eager: true,
});

/** Rewording a description changes nothing on the wire. */
function fingerprint(schema: z.ZodType) {
  const override = ({ jsonSchema }) => delete jsonSchema.description;
  const shape = JSON.stringify(z.toJSONSchema(schema, { io: 'input', override }));
  return createHash('sha256').update(shape).digest('hex').slice(0, 12);
}

// Clients in the field depend on these. If a change only adds, accept it with `vitest -u`.
test('what clients send and receive has not changed unnoticed', async () => {
  const all = Object.assign({}, ...Object.values(modules));
  const lines = [
    ...Object.entries({ ...all, signalSchema })
      .filter(([, value]) => value instanceof z.ZodType)
      .map(([name, schema]) => `${name} ${fingerprint(schema)}\n`),
    ...Object.entries(ERROR_STATUS).map(([code, status]) => `error ${code} ${status}\n`),
  ];
  await expect(lines.sort().join('')).toMatchFileSnapshot('client-schemas.snap');
});

test('takes a time zone by name alone, for quiet hours as for a profile', () => {
  const accepted = (timeZone: string) => [
    updateProfileSchema.safeParse({ timeZone }).success,
    updatePreferencesSchema.safeParse({ quietHours: { from: '22:00', until: '08:00', timeZone } })
      .success,
  ];
  expect(accepted('Europe/Paris')).toEqual([true, true]);
  expect(accepted('+01:00')).toEqual([false, false]);
});
