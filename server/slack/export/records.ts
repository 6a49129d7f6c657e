import { parseJson } from '../../../shared/json.ts';
import { decoderFor } from '../../api/text-decoder.ts';
import type { ArchivedFile } from './archive.ts';

/** Far above any message. A quote that is never closed would otherwise make all the rest one. */
const RECORD_CHARS = 32 * 1024 * 1024;

function readerFor(start: Buffer): (bytes?: Buffer, stream?: boolean) => string {
  const decoder = decoderFor(start, { fatal: true });
  return (bytes, stream = false) => {
    try {
      return decoder.decode(bytes, { stream });
    } catch (cause) {
      throw new Error('it is not in UTF-8 or UTF-16; convert it', { cause });
    }
  };
}

/** Cuts the text of a JSON array into its items, so that each is parsed, or fails, alone. */
class Splitter {
  private readonly marks = /["\\[\]{},]/g;
  private item = '';
  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  private hasBegun = false;

  take(text: string): unknown[] {
    const items: unknown[] = [];
    let start = 0;
    const endItem = (end: number): void => {
      const json = this.item + text.slice(start, end);
      if (json.trim()) items.push(parseJson(json));
      [this.item, start] = ['', end + 1];
    };
    if (!this.hasBegun && !/^\s*(?:\[|$)/.test(text)) throw new Error('it is not a JSON array');
    this.marks.lastIndex = Number(this.isEscaped);
    this.isEscaped &&= text === '';
    for (let found = this.marks.exec(text); found; found = this.marks.exec(text)) {
      const { 0: mark, index } = found;
      if (this.isInString) {
        if (mark === '\\') this.isEscaped = ++this.marks.lastIndex > text.length;
        else this.isInString = mark !== '"';
      } else if (mark === '"') this.isInString = true;
      else if (mark === '[' || mark === '{') {
        if (this.depth++ === 0) [this.item, start, this.hasBegun] = ['', index + 1, true];
      } else if (mark === ',' ? this.depth === 1 : mark !== '\\' && --this.depth === 0) {
        endItem(index);
      }
    }
    this.item += text.slice(start);
    if (this.item.length > RECORD_CHARS) throw new Error('a record in it has no end');
    return items;
  }

  end(): void {
    if (!this.hasBegun) throw new Error('it is empty');
    if (this.depth !== 0 || this.item.trim()) throw new Error('it is cut short, or is not JSON');
  }
}

/** The items of a file's JSON array, some at a time. It gives all that it can before it throws. */
export async function* recordsIn(file: ArchivedFile): AsyncGenerator<unknown[]> {
  const content = await file.read();
  const splitter = new Splitter();
  if (Buffer.isBuffer(content)) {
    const text = readerFor(content)(content);
    const whole = parseJson(text);
    if (Array.isArray(whole)) {
      yield whole;
      return;
    }
    yield splitter.take(text);
  } else {
    let decode: ReturnType<typeof readerFor> | undefined;
    for await (const chunk of content) {
      decode ??= readerFor(chunk);
      yield splitter.take(decode(chunk, true));
    }
  }
  splitter.end();
}
