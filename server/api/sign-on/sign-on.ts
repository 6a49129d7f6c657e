import { randomBytes } from 'node:crypto';
import type { SignOnAttempt, SignOnProof } from '../../../shared/protocol/sign-on.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';
import type { Vouched } from '../../chat/accounts/identity-commands.ts';
import type { Logger } from '../../replica/ports.ts';
import { Attempts } from './attempts.ts';
import { Provider } from './provider.ts';
import type { SignOnSettings } from './settings.ts';

/** OpenID Connect's code flow, from the first redirect to knowing who someone is. */
export class SignOn {
  private readonly attempts: Attempts;
  private readonly provider: Provider;

  constructor(
    readonly settings: SignOnSettings,
    { key, clock, logger }: { key: Buffer; clock: SystemClock; logger: Logger },
  ) {
    this.attempts = new Attempts(key, () => clock.wallMs(), randomBytes);
    this.provider = new Provider(settings, clock, logger);
    // Only so that a mistake shows in the log at once. The provider logs it, and is asked again.
    this.provider.configuration().catch(() => undefined);
    if (settings.signUp && !settings.requiredClaim) {
      const remedy = 'To limit that, use --oidc-require or --no-oidc-sign-up';
      logger.warn({}, `Anyone who can sign in at ${settings.issuer} gets an account. ${remedy}`);
    }
  }

  async begin(home: string): Promise<SignOnAttempt> {
    const attempt = this.attempts.begin(home);
    return { url: await this.provider.authorizationUrl(attempt), secret: attempt.secret };
  }

  /** The page that holds the secret for the provider's answer. */
  homeOf(answer: string): string | undefined {
    return this.attempts.homeOf(new URLSearchParams(answer).get('state') ?? '');
  }

  async identify({ answer, secret }: SignOnProof): Promise<Vouched> {
    const query = new URLSearchParams(answer);
    return this.provider.identify(this.attempts.resume(query.get('state') ?? '', secret), query);
  }
}
