import { pino } from 'pino';
import { expect, test } from 'vitest';
import { readableLines } from '../../server/cli/serve/logger.ts';
import { statusReport } from '../../server/cli/status/report.ts';
import { printable } from '../../server/cli/terminal.ts';

const NOON_MS = Date.UTC(2030, 0, 1, 12);
const origin = 'bbbbbb0123456789';
const status = {
  serving: true,
  replica: { id: 'aaaaaa', name: 'paris', origin: 'aaaaaa0123456789' },
  events: 1200,
  held: 1,
  waiting: [{ stamp: '0mzzzzzzz000cccccc0123456789', waitsFor: { [origin]: 7 } }],
  behind: 2,
  digest: 'f00d',
  peers: [
    {
      id: 'bbbbbb',
      name: 'berlin',
      address: 'ws://berlin:7700',
      transport: 'websocket' as const,
      roundTripMs: 12.34,
      offsetMs: -600_000,
      errorMs: 6.17,
      lag: 3,
    },
    { id: 'cccccc', name: 'a\nb\x1b[2J', transport: 'nats' as const, lag: 0 },
  ],
  clock: {
    wallMs: NOON_MS,
    logicalMs: NOON_MS + 2500,
    correctionMs: 2500,
    agreedMs: NOON_MS,
    earliestMs: NOON_MS - 5,
    latestMs: NOON_MS + 5,
    setAside: false,
  },
  warnings: [{ id: 'x', level: 'warning' as const, message: 'the clock of berlin is behind' }],
};

test('status shows the clock, peers, held events and warnings', () => {
  expect(statusReport(status)).toMatchInlineSnapshot(`
    "Replica      paris (aaaaaa), serving
    Log          1,200 events, digest f00d
    Catching up  2 events still to fetch
    Held         1 event
    Wall clock   2030-01-01T12:00:00.000Z
    Agreed time  2030-01-01T12:00:00.000Z
    Correction   +2.5 s
    Interval     2030-01-01T11:59:59.995Z to 2030-01-01T12:00:00.005Z (10 ms)

    PEER    ID      LINK              ROUND TRIP  CLOCK OFFSET      LAG       IN  OUT
    berlin  bbbbbb  ws://berlin:7700  12.3 ms     -10 min ± 6.2 ms  3 events  -   -
    a b[2J  cccccc  NATS              -           -                 0 events  -   -

    HELD EVENT                    WAITS FOR
    0mzzzzzzz000cccccc0123456789  event 7 of bbbbbb0123456789 (berlin)

    WARNING:  the clock of berlin is behind"
  `);
});

test('text loses what would steer a terminal, and nothing else', () => {
  expect(printable('a\x1b[31mb\x07\r\x9bc\u202ed\n\t👩‍💻 é')).toBe('a[31mbcd\n\t👩‍💻 é');
});

test('a log on a terminal is one plain line, whatever a peer calls itself', async () => {
  let output = '';
  const logger = pino({}, await readableLines({ write: (text) => (output += text) }, false));
  logger.warn({ peer: 'x\x9b2J' }, 'Linked to \x1b]0;title');
  expect(output).toMatch(/^\[[\d:]{8}\] WARN: Linked to \]0;title {"peer":"x2J"}\n$/);
});
