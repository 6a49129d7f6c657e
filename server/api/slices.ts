import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { asRefusal } from './refusals.ts';
import type { ApiServices } from './services.ts';

const SLICE_CHARS = 64 * 1024;
/** One item can take a thousand times as long to make as another of its length. */
const SLICE_MS = 10;

/**
 * Sends a JSON object that is made only as fast as the client reads it, with other work in between.
 * A field that is iterable becomes an array, item by item. A field that is a function is called
 * when its turn comes, so it can say how the fields before it ended. A `Map` becomes an object,
 * made in the same way.
 *
 * The first slice is made at once if there is time, and an answer that fits in it goes as any other.
 * No response schema is applied, so the caller owes that the items hold only public fields.
 */
export async function sendInSlices(
  reply: FastifyReply,
  { clock, turns, logger }: Pick<ApiServices, 'clock' | 'turns' | 'logger'>,
  answer: Readonly<Record<string, unknown>>,
): Promise<void> {
  const pieces = piecesOf(answer);
  const first = turns.tryNow(() => takeSlice(pieces, clock));
  void reply.type('application/json; charset=utf-8');
  if (first?.isLast) return await reply.send(first.text);

  const body = new Readable({
    read() {
      turns.later(() => {
        if (body.destroyed) return;
        try {
          const { text, isLast } = takeSlice(pieces, clock);
          body.push(text);
          if (isLast) body.push(null);
        } catch (error) {
          // The status has gone, so a cut connection is the only way left to say it.
          body.destroy(asRefusal(error, logger, 'a long answer'));
        }
      });
    },
  });
  if (first) body.push(first.text);
  await reply.send(body);
}

function takeSlice(
  pieces: Iterator<string>,
  clock: SystemClock,
): { text: string; isLast: boolean } {
  const endMs = clock.monotonicMs() + SLICE_MS;
  let text = '';
  do {
    const piece = pieces.next();
    if (piece.done) return { text, isLast: true };
    text += piece.value;
  } while (text.length < SLICE_CHARS && clock.monotonicMs() < endMs);
  return { text, isLast: false };
}

function* piecesOf(answer: Readonly<Record<string, unknown>>): Generator<string> {
  yield '{';
  let fields = 0;
  for (const [name, field] of Object.entries(answer)) {
    const value = typeof field === 'function' ? (field as () => unknown)() : field;
    if (value === undefined) continue;
    yield `${fields++ > 0 ? ',' : ''}${JSON.stringify(name)}:`;
    if (value instanceof Map) {
      yield* piecesOf(Object.fromEntries(value as Map<string, unknown>));
      continue;
    }
    if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) {
      yield JSON.stringify(value);
      continue;
    }
    yield '[';
    let items = 0;
    for (const item of value as Iterable<unknown>)
      yield (items++ > 0 ? ',' : '') + JSON.stringify(item);
    yield ']';
  }
  yield '}';
}
