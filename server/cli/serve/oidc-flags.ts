import { InvalidArgumentError, type Option } from 'commander';
import type { RequiredClaim, SignOnSettings } from '../../api/sign-on/sign-on.ts';
import { repeatable, setting, staysOn, toggle, wholeNumber } from '../options.ts';

const SECRET_VARIABLE = 'CAUSEWAY_OIDC_CLIENT_SECRET';
const DEFAULT_SCOPES = ['openid', 'profile', 'email'];

export interface OidcFlags {
  oidcIssuer?: string;
  oidcClientId?: string;
  oidcLabel: string;
  oidcScopes?: string[];
  oidcRequire?: RequiredClaim[];
  oidcSignUp: boolean;
  oidcSessionDays: number;
  passwords: boolean;
}

export function oidcOptions(): Option[] {
  return [
    setting('--oidc-issuer <url>', 'offer single sign-on with this OpenID provider').argParser(
      parseIssuer,
    ),
    setting('--oidc-client-id <id>', `our ID there; the secret goes in ${SECRET_VARIABLE}`),
    setting('--oidc-label <text>', 'the button says "Sign in with" and this').default(
      'single sign-on',
    ),
    setting(
      '--oidc-scopes <list>',
      `the scopes to ask for; else ${DEFAULT_SCOPES.join(' ')}`,
    ).argParser(repeatable((list) => list.match(/[^\s,]+/g) ?? [])),
    setting(
      '--oidc-require <claim=value>',
      'let in only those with this claim; repeat it or use ";", and all must hold',
    ).argParser(repeatable((list) => list.split(/;(?=[^;=]+=)/).map(parseClaim))),
    toggle('no-oidc-sign-up', 'make no account by single sign-on without an invite'),
    setting('--oidc-session-days <number>', 'how long such a session lasts; 0 is for ever')
      .argParser(wholeNumber(0, 3650))
      .default(30),
    toggle('no-passwords', 'let people in by single sign-on only'),
  ];
}

export function signOnSettingsFrom(flags: OidcFlags): SignOnSettings | undefined {
  const { oidcIssuer: issuer, oidcClientId: clientId, oidcRequire: requiredClaims } = flags;
  const passwords = flags.passwords && staysOn('passwords');
  if (issuer === undefined) {
    if (passwords && clientId === undefined && !requiredClaims) return undefined;
    throw new Error(`${passwords ? 'Single sign-on' : '--no-passwords'} needs --oidc-issuer.`);
  }
  if (clientId === undefined) throw new Error('--oidc-issuer needs --oidc-client-id.');
  const clientSecret = process.env[SECRET_VARIABLE]?.trim();
  if (!clientSecret) throw new Error(`--oidc-issuer needs the variable ${SECRET_VARIABLE}.`);
  return {
    issuer,
    clientId,
    clientSecret,
    label: flags.oidcLabel,
    scopes: [...new Set(['openid', ...(flags.oidcScopes ?? DEFAULT_SCOPES)])].join(' '),
    requiredClaims,
    signUp: flags.oidcSignUp && staysOn('oidc-sign-up'),
    passwords,
    sessionDays: flags.oidcSessionDays,
  };
}

function parseIssuer(text: string): string {
  // Only a discovery address may have a query.
  const form = /^https?:\/\/[^?#]+(\/openid-configuration\?[^#]*)?$/;
  if (URL.canParse(text) && form.test(text.trim())) return text.trim();
  throw new InvalidArgumentError('It must be a URL, such as https://accounts.google.com.');
}

function parseClaim(text: string): RequiredClaim {
  const [, name, value] = /^([^=]+)=(.+)$/.exec(text.trim()) ?? [];
  if (name && value) return { name, value };
  throw new InvalidArgumentError('It must be a claim and its value, such as groups=staff.');
}
