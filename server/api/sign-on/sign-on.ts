// Single sign-on by OpenID Connect's code flow, with PKCE, `state` and `nonce`. There are no cookies,
// and no replica remembers an attempt, so each step may reach a different one.
//
// 1. The page asks for an attempt, keeps the attempt's secret, and goes to the provider.
// 2. The provider sends the browser to the callback, which hands the query to the page in a fragment.
// 3. The page sends the query and the secret. We check that they belong together, and redeem the code.
//
// So a session's token is never in a URL, and a stolen code is useless without the secret.
import { randomBytes } from 'node:crypto';
import * as openid from 'openid-client';
import { z } from 'zod';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import {
  SIGN_ON_CALLBACK_PATH,
  type SignOnAttempt,
  type SignOnProof,
} from '../../../shared/protocol/sign-on.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Vouched } from '../../chat/accounts/identity-commands.ts';
import { Signer } from '../../crypto/signer.ts';
import type { Logger } from '../../replica/ports.ts';

const SECRET_BYTES = 32;
const DISCOVERY_PATH = '/.well-known/openid-configuration';
/** Three requests in a row must fit in the time that a client waits for an answer. */
const TIMEOUT_SECONDS = 6;
const CLOCK_TOLERANCE_SECONDS = 300;
/** Short, so that people are told of a provider that is down, and not sent to it. */
const REDISCOVER_MS = 10_000;

/** The page that the attempt left from, its expiry, and what ties it to that page's secret. */
const stateSchema = z.tuple([z.string(), z.number(), z.string()]);

type Claims = Record<string, unknown>;

export interface RequiredClaim {
  readonly name: string;
  readonly value: string;
}

/** Single sign-on with OpenID Connect, as the operator sets it for one replica. */
export interface SignOnSettings {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string;
  /** As in "Sign in with LABEL". */
  readonly label: string;
  readonly scopes: string;
  /** All must hold. */
  readonly requiredClaims?: readonly RequiredClaim[];
  /** Whether anyone whom the provider lets through gets an account. */
  readonly signUp: boolean;
  readonly passwords: boolean;
  /** The provider cannot end a session here, so they end by themselves. 0 is never. */
  readonly sessionDays: number;
}

/** Nothing waits for the provider but someone who is signing in. */
export class SignOn {
  private readonly signer: Signer;
  private readonly clock: SystemClock;
  private readonly logger: Logger;
  private discovered: { atMs: number; config: Promise<openid.Configuration> } | undefined;

  constructor(
    readonly settings: SignOnSettings,
    { key, clock, logger }: { key: Buffer; clock: SystemClock; logger: Logger },
  ) {
    this.signer = new Signer(key, 'base64url');
    this.clock = clock;
    this.logger = logger;
    // Only so that a mistake shows in the log at once.
    this.configuration().catch(() => undefined);
    if (settings.signUp && !settings.requiredClaims?.length) {
      const remedy = 'To limit that, use --oidc-require or --no-oidc-sign-up';
      logger.warn({}, `Anyone who can sign in at ${settings.issuer} gets an account. ${remedy}`);
    }
  }

  async begin(home: string): Promise<SignOnAttempt> {
    const secret = randomBytes(SECRET_BYTES).toString('base64url');
    const fields = [home, this.clock.wallMs() + LIMITS.signOnMs, this.mac('browser', secret)];
    const payload = Buffer.from(JSON.stringify(fields)).toString('base64url');
    const url = openid.buildAuthorizationUrl(await this.configuration(), {
      redirect_uri: home + SIGN_ON_CALLBACK_PATH,
      scope: this.settings.scopes,
      code_challenge: await openid.calculatePKCECodeChallenge(this.mac('pkce', secret)),
      code_challenge_method: 'S256',
      state: `${payload}.${this.mac('state', payload)}`,
      nonce: this.mac('nonce', secret),
    });
    return { url: url.href, secret };
  }

  /** The page that holds the secret for the provider's answer, if this workspace signed it. */
  homeOf(answer: string): string | undefined {
    return this.open(new URLSearchParams(answer).get('state') ?? '')?.[0];
  }

  /** Spends the code in the provider's answer. */
  async identify({ answer, secret }: SignOnProof): Promise<Vouched> {
    const query = new URLSearchParams(answer);
    const state = query.get('state') ?? '';
    const [home, expiresAt = 0, browser] = this.open(state) ?? [];
    if (home === undefined || browser !== this.mac('browser', secret)) {
      throw new Refusal('sign_on_failed', 'This sign-in was not begun in this browser. Try again.');
    }
    if (this.clock.wallMs() >= expiresAt) {
      throw new Refusal('sign_on_failed', 'This sign-in took too long. Try again.');
    }
    const config = await this.configuration();
    const callback = new URL(`${home}${SIGN_ON_CALLBACK_PATH}?${query.toString()}`);
    const claims = await this.claimsOf(config, callback, state, secret).catch((error: unknown) => {
      const cause = explain(error);
      this.logger.warn({ cause }, 'A single sign-on failed');
      throw new Refusal('sign_on_failed', `The sign-in was not completed: ${cause}`);
    });
    for (const required of this.settings.requiredClaims ?? []) requireClaim(claims, required);
    const texts = (...names: string[]): string[] =>
      names.map((name) => claims[name]).filter((value) => typeof value === 'string');
    return {
      issuer: config.serverMetadata().issuer,
      subject: String(claims.sub),
      names: texts('preferred_username', 'nickname', 'email', 'name'),
      fullName: texts('name')[0],
    };
  }

  private configuration(): Promise<openid.Configuration> {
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
    const isAddress = issuer.includes(DISCOVERY_PATH);
    const url = new URL(isAddress ? issuer : bare(issuer) + DISCOVERY_PATH);
    const client = { [openid.clockTolerance]: CLOCK_TOLERANCE_SECONDS };
    const config = await openid.discovery(url, clientId, client, authenticateWith(clientSecret), {
      timeout: TIMEOUT_SECONDS,
      execute: url.protocol === 'http:' ? [openid.allowInsecureRequests] : [],
    });
    const named = config.serverMetadata().issuer;
    // The operator who gives the address vouches for it. Azure B2C's names another issuer.
    if (isAddress || bare(named) === bare(issuer)) return config;
    throw new Error(`it calls itself ${JSON.stringify(named)}, not ${JSON.stringify(issuer)}`);
  }

  /** Providers differ in which claims go in the ID token, and which are had only by asking. */
  private async claimsOf(
    config: openid.Configuration,
    callback: URL,
    state: string,
    secret: string,
  ): Promise<Claims> {
    const tokens = await openid.authorizationCodeGrant(config, callback, {
      expectedState: state,
      expectedNonce: this.mac('nonce', secret),
      pkceCodeVerifier: this.mac('pkce', secret),
    });
    const signed = tokens.claims();
    if (!signed) throw new Error('the provider gave no ID token');
    if (!config.serverMetadata().userinfo_endpoint) return signed;
    // Some, such as AD FS, do not take their own token there.
    const asked = await openid
      .fetchUserInfo(config, tokens.access_token, openid.skipSubjectCheck)
      .catch((error: unknown) => {
        const lacking = this.settings.requiredClaims?.find(({ name }) => !(name in signed));
        if (!lacking) return signed;
        const lack = `the ID token has no claim ${JSON.stringify(lacking.name)}`;
        throw new Error(`${lack}, and userinfo failed (${explain(error)})`);
      });
    if (asked.sub !== signed.sub) throw new Error('userinfo is about someone else');
    return { ...asked, ...signed };
  }

  private open(state: string): z.infer<typeof stateSchema> | undefined {
    const [, payload, mac] = /^([\w-]+)\.([\w-]{43})$/.exec(state) ?? [];
    if (payload === undefined || mac === undefined) return undefined;
    if (!this.signer.verifies(`state ${payload}`, mac)) return undefined;
    return stateSchema.parse(JSON.parse(Buffer.from(payload, 'base64url').toString()));
  }

  private mac(purpose: string, text: string): string {
    return this.signer.sign(`${purpose} ${text}`);
  }
}

const bare = (issuer: string): string => issuer.replace(/\/$/, '');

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

/**
 * Basic is what the standard assumes, and what a provider that lists no methods takes. The library's
 * Basic also escapes `-`, `_`, `.` and `~`, which Google and GitLab do not undo.
 */
function authenticateWith(secret: string): openid.ClientAuth {
  return (server, client, body, headers) => {
    if (server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') === false) {
      return openid.ClientSecretPost(secret)(server, client, body, headers);
    }
    const pair = [client.client_id, secret].map(encodeURIComponent).join(':');
    headers.set('authorization', `Basic ${btoa(pair)}`);
  };
}

function requireClaim(claims: Claims, { name, value }: RequiredClaim): void {
  const given: unknown[] = [claims[name]].flat();
  if (given.some((each) => each === value || JSON.stringify(each) === value)) return;
  const lack = `its claim ${JSON.stringify(name)} ${name in claims ? 'lacks the required value' : 'is missing'}`;
  throw new Refusal('forbidden', `That sign-on is not allowed in this workspace: ${lack}.`);
}
