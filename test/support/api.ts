import type { Message, PostMessage } from '../../shared/protocol/messages.ts';
import type { Status } from '../../shared/protocol/status.ts';

type HeaderValues = Record<string, string>;
type SayOptions = Omit<PostMessage, 'text'> & { channel?: string; after?: string };

/** Plain HTTP with no retries and no cursor of its own, so a test sees what the replica said. */
export class Api {
  constructor(
    readonly url: string,
    readonly token?: string,
  ) {}

  /** The same caller on another replica. */
  at({ url }: { url: string }): this {
    return Object.assign(new Api(url), this, { url });
  }

  get(path: string, headers?: HeaderValues) {
    return this.request('GET', path, undefined, headers);
  }

  post(path: string, body?: unknown, headers?: HeaderValues) {
    return this.request('POST', path, body, headers);
  }

  put(path: string, body?: unknown, headers?: HeaderValues) {
    return this.request('PUT', path, body, headers);
  }

  patch(path: string, body?: unknown, headers?: HeaderValues) {
    return this.request('PATCH', path, body, headers);
  }

  delete(path: string, body?: unknown, headers?: HeaderValues) {
    return this.request('DELETE', path, body, headers);
  }

  /** A `Buffer` is sent as it is, and any other body as JSON. */
  async request(method: string, path: string, body?: unknown, headers?: HeaderValues) {
    const isEncoded = body !== undefined && !Buffer.isBuffer(body);
    const response = await fetch(this.url + path, {
      method,
      headers: {
        ...(this.token === undefined ? {} : { authorization: `Bearer ${this.token}` }),
        ...(isEncoded ? { 'content-type': 'application/json' } : {}),
        ...headers,
      },
      body: isEncoded ? JSON.stringify(body) : body,
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      cursor: response.headers.get('causeway-cursor') ?? '',
      body: isJson ? JSON.parse(text) : text,
    };
  }

  async say(text: string, { channel = 'general', after, ...rest }: SayOptions = {}) {
    const headers = after ? { 'causeway-after': after } : undefined;
    const answer = this.post(`/v1/channels/${channel}/messages`, { text, ...rest }, headers);
    return (await bodyOf(answer)).message as Message;
  }

  async history(channel = 'general') {
    let messages: Message[] = [];
    for (let hasMore = true; hasMore;) {
      const before = messages[0] ? `&before=${messages[0].id}` : '';
      const page = await bodyOf(this.get(`/v1/channels/${channel}/messages?limit=1000${before}`));
      messages = page.messages.concat(messages);
      hasMore = page.hasMore;
    }
    return messages;
  }

  async texts(channel?: string) {
    return (await this.history(channel)).map(({ text }) => text);
  }

  status(): Promise<Status> {
    return bodyOf(this.get('/v1/status'));
  }
}

/** The body of an answer that has to be a success. */
export async function bodyOf(answer: ReturnType<Api['request']>) {
  const { status, body } = await answer;
  if (status >= 300) throw new Error(`HTTP ${status}: ${JSON.stringify(body)}`);
  return body;
}
