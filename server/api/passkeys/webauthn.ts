// WebAuthn's two ceremonies: making a passkey, and proving that one has it. Each is a challenge, and
// the browser's answer. A challenge that is good once is all that stops a replay: an authenticator's
// counter is ignored, since replicas that are apart cannot share one.
import type * as Library from '@simplewebauthn/server';
import type * as Helpers from '@simplewebauthn/server/helpers';
import { z } from 'zod';
import { parseJson } from '../../../shared/json.ts';
import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { AddPasskey, UsePasskey } from '../../../shared/protocol/passkeys.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { OPERATOR } from '../../chat/core/actor.ts';
import type { Applicant } from '../../chat/passkeys/passkey-commands.ts';
import type { PublicKey } from '../../chat/passkeys/passkeys.ts';
import { replicaInfo } from '../replica-info.ts';
import type { ApiServices } from '../services.ts';
import { OneTime } from './one-time.ts';

// With its certificate parsers it is large, and many workspaces never need it.
const library = (): Promise<typeof Library> => import('@simplewebauthn/server');
const helpers = (): Promise<typeof Helpers> => import('@simplewebauthn/server/helpers');

const heldSchema = z.object({
  /** `first` is for someone who has shown only their password. */
  purpose: z.enum(['use', 'add', 'first']),
  host: z.string(),
  domain: z.string(),
  user: z.string().default(''),
  password: z.string().default(''),
});
type Held = z.infer<typeof heldSchema>;

/** What the library is to check, and against what. */
interface Expected<Answer> {
  readonly response: Answer & { rawId: string; type: 'public-key'; clientExtensionResults: object };
  readonly expectedChallenge: string;
  readonly expectedOrigin: string;
  readonly expectedRPID: string;
  readonly requireUserVerification: boolean;
}

const clientDataSchema = z.object({ challenge: z.string(), origin: z.url() });

const decode = (base64url: string): string => Buffer.from(base64url, 'base64url').toString();
const failed = (cause: string): Refusal => new Refusal('passkey_failed', cause);
const isUnder = (domain: string, host: string): boolean => `.${host}`.endsWith(`.${domain}`);

/** Whether a browser at this address would use a passkey of this domain. */
export function worksAt(domain: string, address: string): boolean {
  const { protocol, hostname } = new URL(address);
  return isUnder(domain, hostname) && (protocol === 'https:' || isUnder('localhost', hostname));
}

/** The library throws for whatever is wrong in an answer. */
async function checked<T>(verify: () => Promise<T | false | undefined>): Promise<T> {
  const result = await verify().catch((error: unknown) => {
    throw failed(`The passkey was not accepted: ${messageOf(error)}`);
  });
  if (!result) throw failed('The passkey was not accepted: its signature is wrong.');
  return result;
}

export class WebAuthn {
  private readonly challenges: OneTime<Held>;

  constructor(private readonly services: ApiServices) {
    const plan = { name: 'challenge', schema: heldSchema, lifetimeMs: LIMITS.challengeMs };
    this.challenges = new OneTime(plan, services);
  }

  /** Where people reach this replica, and those that it knows of. */
  addresses(): string[] {
    const { services } = this;
    return [...new Set([services.publicUrl(), ...replicaInfo(services).urls])].filter((url) =>
      URL.canParse(url),
    );
  }

  /** It names no account, so it tells nobody who has one. */
  async askForProof(host: string): Promise<object> {
    const domain = this.domainAt(host);
    return (await library()).generateAuthenticationOptions({
      rpID: domain,
      challenge: this.challenges.issue({ purpose: 'use', host, domain, user: '', password: '' }),
      timeout: LIMITS.challengeMs,
      userVerification: 'required',
    });
  }

  async checkProof({ answer }: UsePasskey): Promise<{ user: string; passkey: Stamp }> {
    const { expected } = await this.spend('use', answer);
    const user = decode(answer.response.userHandle ?? '');
    const { id, publicKey, domain } = this.services.chat.passkeys.keyOf(user, answer.id);
    if (domain !== expected.expectedRPID) throw failed(`That passkey is for ${domain}.`);
    const key = new Uint8Array(Buffer.from(publicKey, 'base64url'));
    const { verifyAuthenticationResponse: verify } = await library();
    const credential = { id: answer.id, publicKey: key, counter: 0 };
    await checked(async () => (await verify({ ...expected, credential })).verified);
    return { user, passkey: id };
  }

  async askForKey(purpose: 'add' | 'first', host: string, applicant: Applicant): Promise<object> {
    const { chat } = this.services;
    const domain = this.domainAt(host);
    const { id, name, fullName } = chat.accounts.get(OPERATOR, applicant.user);
    return (await library()).generateRegistrationOptions({
      rpID: domain,
      rpName: chat.workspace.get(OPERATOR).name,
      userID: new TextEncoder().encode(id),
      userName: name,
      userDisplayName: fullName ?? name,
      challenge: this.challenges.issue({ purpose, host, domain, ...applicant }, id),
      timeout: LIMITS.challengeMs,
      excludeCredentials: chat.passkeys.keysOf(id).map(({ credential }) => ({ id: credential })),
      authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
    });
  }

  async checkKey(
    purpose: 'add' | 'first',
    { answer }: AddPasskey,
  ): Promise<{ applicant: Applicant; key: PublicKey }> {
    const { expected, held } = await this.spend(purpose, answer);
    const [{ verifyRegistrationResponse: verify }, { decodeAttestationObject }] = await Promise.all(
      [library(), helpers()],
    );
    const { id, publicKey } = await checked(async () => {
      const bytes = new Uint8Array(Buffer.from(answer.response.attestationObject, 'base64url'));
      const attestation = decodeAttestationObject(bytes);
      // None was asked for. To check a certificate, the library would fetch the URLs in it.
      const isPlain = ['none', 'packed'].includes(attestation.get('fmt'));
      if (!isPlain || attestation.get('attStmt').get('x5c'))
        throw new Error('it has a certificate');
      return (await verify(expected)).registrationInfo?.credential;
    });
    const key = { credential: id, publicKey: Buffer.from(publicKey).toString('base64url') };
    return {
      applicant: { user: held.user, password: held.password },
      key: { ...key, domain: held.domain },
    };
  }

  /** Any site under a shared domain can ask for our passkeys, so the page must also be a replica's. */
  private domainAt(host: string): string {
    const domain = this.services.chat.passkeys.domain ?? host;
    if (!isUnder(domain, host)) throw failed(`Passkeys work only at addresses under ${domain}.`);
    if (host === domain || this.addresses().some((url) => new URL(url).hostname === host))
      return domain;
    throw failed(`Passkeys do not work at ${host}, which is no replica's --advertise address.`);
  }

  private async spend<Answer extends { id: string; response: { clientDataJSON: string } }>(
    purpose: Held['purpose'],
    answer: Answer,
  ): Promise<{ held: Held; expected: Expected<Answer> }> {
    const said = clientDataSchema.safeParse(parseJson(decode(answer.response.clientDataJSON))).data;
    const held = said && (await this.challenges.spend(decode(said.challenge)));
    if (!said || held?.purpose !== purpose) {
      throw failed('That took too long, or has been answered already. Try again.');
    }
    if (new URL(said.origin).hostname !== held.host || !worksAt(held.domain, said.origin)) {
      throw failed(`The passkey was used at another address than ${held.host}.`);
    }
    const expected = {
      response: {
        ...answer,
        rawId: answer.id,
        type: 'public-key' as const,
        clientExtensionResults: {},
      },
      expectedChallenge: said.challenge,
      expectedOrigin: said.origin,
      expectedRPID: held.domain,
      requireUserVerification: true,
    };
    return { held, expected };
  }
}
