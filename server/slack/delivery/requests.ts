// Requests to a bot's URL, signed as Slack signs them.
import { randomUUID } from 'node:crypto';
import { parseJson } from '../../../shared/json.ts';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import { type Network, Outbound } from '../../api/outbound.ts';
import type { Endpoint } from '../../chat/bots/endpoints.ts';
import type { Chat } from '../../chat/chat.ts';
import type { Actor } from '../../chat/core/actor.ts';
import { Signer } from '../../crypto/signer.ts';
import { type Fields, fieldsOf, stringOf } from '../fields.ts';
import { VERIFICATION_TOKEN } from '../ids.ts';

const REDIRECTS = 2;
/** With these, the bot has surely not been given the request. */
const UNREACHED = /^(?:ECONNREFUSED|ENOTFOUND|EAI_\w+|E(?:HOST|NET)UNREACH|EADDRNOTAVAIL)$/;
const BAD_TLS = /CERT|SSL|TLS|SIGNATURE|EPROTO/;

type Target = Pick<Endpoint, 'url' | 'secret'>;

export interface Failure {
  /** For `X-Slack-Retry-Reason`. */
  readonly reason: string;
  /** For an admin. It holds nothing that the bot sent. */
  readonly message: string;
  readonly isUnreached?: boolean;
  /** The bot asked not to be sent this again. */
  readonly isFinal?: boolean;
}

export type Outcome =
  { readonly body: Buffer; readonly failure?: never } | { readonly failure: Failure };

export class BotRequests {
  private readonly outbound: Outbound;

  constructor(
    namedHosts: readonly string[],
    network: Network,
    private readonly clock: Pick<SystemClock, 'wallMs'>,
  ) {
    const names = { field: 'requestUrl', flag: '--bot-host' };
    this.outbound = new Outbound({ ...names, namedHosts, plainHttp: 'if named' }, network);
  }

  /** As far as can be told from the address alone. */
  allows(url: string): boolean {
    try {
      this.outbound.check(url);
      return true;
    } catch {
      return false;
    }
  }

  json(target: Target, payload: Fields, headers: Record<string, string> = {}): Promise<Outcome> {
    const body = JSON.stringify({ token: VERIFICATION_TOKEN, ...payload });
    return this.post(target, body, { ...headers, 'Content-Type': 'application/json' });
  }

  form(target: Target, fields: Fields): Promise<Outcome> {
    const given = Object.entries(fields).filter(([, value]) => value !== undefined);
    const form = new URLSearchParams(
      given.map(([name, value]): [string, string] => [name, stringOf(value)]),
    );
    // With a charset after it, Bolt would take the form for JSON.
    return this.post(target, String(form), { 'Content-Type': 'application/x-www-form-urlencoded' });
  }

  /** Gives nothing if a Slack app is there, and wants these requests. */
  async challenge(target: Target): Promise<Failure | undefined> {
    const challenge = randomUUID();
    const outcome = await this.json(target, { type: 'url_verification', challenge });
    if (outcome.failure) return outcome.failure;
    const text = outcome.body.toString().trim();
    const json = fieldsOf(parseJson(text));
    const echoes = [text, json.challenge, new URLSearchParams(text).get('challenge')];
    if (echoes.includes(challenge)) return undefined;
    return { reason: 'http_error', message: `${hostOf(target)} did not answer with the challenge` };
  }

  /** Refuses a URL that fails its challenge. An empty one ends the calls. */
  async setUrl({ botEndpoints }: Chat, actor: Actor, bot: string, url: string): Promise<void> {
    // This asks for an admin, before anything is called.
    const secret = botEndpoints.secret(actor, bot);
    if (url) this.outbound.check(url);
    const failure = url ? await this.challenge({ url, secret }) : undefined;
    if (failure)
      throw new Refusal('invalid_request', `The URL is not verified. ${failure.message}`);
    await botEndpoints.setUrl(actor, bot, url);
  }

  close(): void {
    this.outbound.close();
  }

  private async post(target: Target, body: string, more: Record<string, string>): Promise<Outcome> {
    // Wall time, as the bot's own clock judges it.
    const seconds = Math.floor(this.clock.wallMs() / 1000);
    const signature = new Signer(target.secret, 'hex').sign(`v0:${seconds}:${body}`);
    try {
      const answer = await this.outbound.request(target.url, {
        method: 'POST',
        headers: {
          ...more,
          'User-Agent': 'Causeway',
          'X-Slack-Request-Timestamp': seconds,
          'X-Slack-Signature': `v0=${signature}`,
        },
        body,
        timeoutMs: LIMITS.botAnswerMs,
        maxBytes: LIMITS.bodyBytes,
        redirects: REDIRECTS,
      });
      const { status, headers } = answer;
      if (status >= 200 && status < 300) return { body: answer.body };
      const hint = status === 401 ? ". Check that it has this bot's signing secret" : '';
      const failure = {
        reason: status >= 300 && status < 400 ? 'too_many_redirects' : 'http_error',
        message: `${hostOf(target)} answered with status ${status}${hint}`,
        isFinal: headers['x-slack-no-retry'] === '1',
      };
      return { failure };
    } catch (error) {
      return { failure: { message: messageOf(error), ...kindOf(error) } };
    }
  }
}

const hostOf = ({ url }: Target): string => new URL(url).host;

function kindOf(error: unknown): Omit<Failure, 'message'> {
  const code = stringOf(fieldsOf(fieldsOf(error).cause).code);
  if (code === 'ABORT_ERR') return { reason: 'http_timeout' };
  if (BAD_TLS.test(code)) return { reason: 'ssl_error', isUnreached: true };
  const isUnreached = error instanceof Refusal || UNREACHED.test(code);
  return { reason: 'connection_failed', isUnreached };
}
