import * as openid from 'openid-client';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { SIGN_ON_CALLBACK_PATH } from '../../../shared/protocol/sign-on.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Vouched } from '../../chat/accounts/identity-commands.ts';
import type { Logger } from '../../replica/ports.ts';
import type { Attempt } from './attempts.ts';
import type { SignOnSettings } from './settings.ts';

const DISCOVERY_PATH = '/.well-known/openid-configuration';
/** Three requests in a row must fit in the time that a client waits for an answer. */
const TIMEOUT_SECONDS = 6;
const CLOCK_TOLERANCE_SECONDS = 300;
/** Short, so that people are told of a provider that is down, and not sent to it. */
const REDISCOVER_MS = 10_000;

type Claims = Record<string, unknown>;

const bare = (issuer: string): string => issuer.replace(DISCOVERY_PATH, '').replace(/\/$/, '');

/** The library's own message is general, and what went wrong is further down. */
function explain(error: unknown): string {
  if (
    error instanceof openid.ResponseBodyError ||
    error instanceof openid.AuthorizationResponseError
  ) {
    return [error.error, error.error_description].filter(Boolean).join(': ');
  }
  if (error instanceof openid.WWWAuthenticateChallengeError) {
    return error.cause[0]?.parameters.error ?? `HTTP ${error.status}`;
  }
  const cause = error instanceof Error ? error.cause : undefined;
  if (cause instanceof Response) return `HTTP ${cause.status}`;
  return cause instanceof Error ? explain(cause) : messageOf(error);
}

/** The operator's OpenID provider. Nothing waits for it but someone who is signing in. */
export class Provider {
  private discovered: { atMs: number; config: Promise<openid.Configuration> } | undefined;

  constructor(
    private readonly settings: SignOnSettings,
    private readonly clock: SystemClock,
    private readonly logger: Logger,
  ) {}

  async authorizationUrl({ home, state, nonce, verifier }: Attempt): Promise<string> {
    return openid.buildAuthorizationUrl(await this.configuration(), {
      redirect_uri: home + SIGN_ON_CALLBACK_PATH,
      scope: this.settings.scopes,
      code_challenge: await openid.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      state,
      nonce,
    }).href;
  }

  /** Spends the code in the provider's answer. */
  async identify(attempt: Attempt, answer: URLSearchParams): Promise<Vouched> {
    const config = await this.configuration();
    const claims = await this.claimsOf(config, attempt, answer).catch((error: unknown) => {
      const cause = explain(error);
      this.logger.warn({ cause }, 'A single sign-on failed');
      throw new Refusal('sign_on_failed', `The sign-in was not completed: ${cause}`);
    });
    this.requireClaim(claims);
    const texts = (...names: string[]): string[] =>
      names.map((name) => claims[name]).filter((value) => typeof value === 'string');
    return {
      issuer: config.serverMetadata().issuer,
      subject: String(claims.sub),
      names: texts('preferred_username', 'nickname', 'email', 'name'),
      fullName: texts('name')[0],
    };
  }

  configuration(): Promise<openid.Configuration> {
    const atMs = this.clock.monotonicMs();
    if (this.discovered && atMs < this.discovered.atMs + REDISCOVER_MS)
      return this.discovered.config;
    const config = this.discover().catch((error: unknown) => {
      this.discovered = undefined;
      const { issuer } = this.settings;
      const cause = explain(error);
      this.logger.warn({ issuer, cause }, 'Cannot use the provider of single sign-on');
      throw new Refusal(
        'provider_failed',
        `Cannot use the sign-on provider at ${issuer}: ${cause}`,
      );
    });
    this.discovered = { atMs, config };
    return config;
  }

  private async discover(): Promise<openid.Configuration> {
    const { issuer, clientId, clientSecret } = this.settings;
    const url = new URL(bare(issuer) + DISCOVERY_PATH);
    // Basic is what the standard assumes, and what a provider that lists no methods takes.
    const authenticate: openid.ClientAuth = (server, ...rest) => {
      const takesBasic =
        server.token_endpoint_auth_methods_supported?.includes('client_secret_basic');
      const method = takesBasic === false ? openid.ClientSecretPost : openid.ClientSecretBasic;
      method(clientSecret)(server, ...rest);
    };
    const client = { [openid.clockTolerance]: CLOCK_TOLERANCE_SECONDS };
    const config = await openid.discovery(url, clientId, client, authenticate, {
      timeout: TIMEOUT_SECONDS,
      execute: url.protocol === 'http:' ? [openid.allowInsecureRequests] : [],
    });
    const named = config.serverMetadata().issuer;
    if (bare(named) === bare(issuer)) return config;
    throw new Error(`it calls itself ${JSON.stringify(named)}, not ${JSON.stringify(issuer)}`);
  }

  /** Providers differ in which claims go in the ID token, and which are had only by asking. */
  private async claimsOf(
    config: openid.Configuration,
    { home, state, nonce, verifier }: Attempt,
    answer: URLSearchParams,
  ): Promise<Claims> {
    const callback = new URL(`${home}${SIGN_ON_CALLBACK_PATH}?${answer.toString()}`);
    const tokens = await openid.authorizationCodeGrant(config, callback, {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
    });
    const signed = tokens.claims();
    if (!signed) throw new Error('the provider gave no ID token');
    if (!config.serverMetadata().userinfo_endpoint) return signed;
    return { ...(await openid.fetchUserInfo(config, tokens.access_token, signed.sub)), ...signed };
  }

  private requireClaim(claims: Claims): void {
    if (!this.settings.requiredClaim) return;
    const { name, value } = this.settings.requiredClaim;
    const given: unknown[] = [claims[name]].flat();
    if (given.some((each) => each === value || JSON.stringify(each) === value)) return;
    const lack = `its claim ${JSON.stringify(name)} ${name in claims ? 'lacks the required value' : 'is missing'}`;
    throw new Refusal('forbidden', `That sign-on is not allowed in this workspace: ${lack}.`);
  }
}
