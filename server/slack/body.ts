import { isUtf8 } from 'node:buffer';
import { Refusal, messageOf } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { decodeText, parseJson } from '../api/json.ts';
import { SlackRefusal } from './errors.ts';
import { isFields, type Fields } from './fields.ts';

/** A brace, perhaps after a byte-order mark of UTF-8 or UTF-16. */
const JSON_START = /^(\xef\xbb\xbf|\xff\xfe)?[\s\0]*\{/;
/** A valid escape, or else a quote, a stray backslash or a control character. */
const JSON_SIGNS = /\\(?:["\\/bfnrt]|u[\dA-Fa-f]{4})|["\\]|[^ -\uffff]/g;
const PAYLOAD_FIELD = 'payload=';

/** Everything after the route's prefix, and the body as it came. */
export interface SlackRoute {
  Params: { '*': string };
  Body: Buffer | undefined;
}

/** Reads a form, a multipart form or JSON. JSON is known by sight: `curl -d` labels it a form. */
export async function decodeBody(body: Buffer, contentType: string): Promise<Fields> {
  if (body.length === 0) return {};
  if (/^multipart\//i.test(contentType)) return decodeMultipart(body, contentType);
  if (JSON_START.test(body.toString('latin1', 0, 256))) return jsonObject(body);
  // Decoding anyway would store replacement characters in place of what was meant.
  if (!isUtf8(body)) throw new SlackRefusal('invalid_charset', 'The body must be UTF-8');
  const text = body.toString();
  const isForm = !/json/i.test(contentType) || text.startsWith(PAYLOAD_FIELD);
  return isForm ? decodeForm(text) : jsonObject(text);
}

export function decodeForm(text: string): Fields {
  requireFew(text.split('&', LIMITS.slackArguments + 1).length);
  return Object.fromEntries(new URLSearchParams(text));
}

function requireFew(count: number): void {
  if (count <= LIMITS.slackArguments) return;
  throw new Refusal('invalid_request', `A call has at most ${LIMITS.slackArguments} arguments`);
}

/** A webhook's JSON, which may be the body itself or a form's `payload` field. */
export async function decodePayload(body: Buffer, contentType: string): Promise<Fields> {
  const fields = await decodeBody(body, contentType);
  if (typeof fields.payload !== 'string') return fields;
  try {
    return jsonObject(fields.payload);
  } catch (error) {
    // A script that does not escape its field has it cut short by the first `&` of the text.
    const text = body.toString();
    if (!text.startsWith(`${PAYLOAD_FIELD}{`)) throw error;
    return jsonObject(text.slice(PAYLOAD_FIELD.length));
  }
}

async function decodeMultipart(body: Buffer, contentType: string): Promise<Fields> {
  requireFew(
    body.toString('latin1').split(/^content-disposition:/im, LIMITS.slackArguments + 2).length - 1,
  );
  try {
    const form = await new Response(body, { headers: { 'content-type': contentType } }).formData();
    return Object.fromEntries([...form].filter(([, value]) => typeof value === 'string'));
  } catch (error) {
    throw new SlackRefusal('invalid_form_data', messageOf(error));
  }
}

function jsonObject(input: string | Buffer): Fields {
  const value = parseLooseJson(input);
  if (!isFields(value)) throw new Refusal('invalid_json', 'The JSON must be an object');
  requireFew(Object.keys(value).length);
  return value;
}

/**
 * A shell script pastes a command's output between quotes, with its line breaks, tabs and
 * backslashes as they are. Each can mean only itself, and refusing them would lose an alert.
 */
export function parseLooseJson(input: string | Buffer): unknown {
  try {
    return parseJson(input);
  } catch (error) {
    let isInString = false;
    let signs = 0;
    const text = typeof input === 'string' ? input : decodeText(input);
    const escaped = text.replace(JSON_SIGNS, (sign) => {
      if (++signs > LIMITS.slackLayoutChars / 2) throw error;
      if (sign === '"') isInString = !isInString;
      else if (isInString && sign.length === 1) return JSON.stringify(sign).slice(1, -1);
      return sign;
    });
    if (escaped === text) throw error;
    return parseJson(escaped);
  }
}
