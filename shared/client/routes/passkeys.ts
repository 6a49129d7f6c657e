import type { SessionResponse } from '../../protocol/accounts.ts';
import type {
  AddPasskey,
  AskFirstChallenge,
  OwnPasskeys,
  Passkey,
  PasskeyOutlook,
  PasskeyPolicy,
  PhoneCode,
  UsePasskey,
} from '../../protocol/passkeys.ts';
import type { Workspace } from '../../protocol/workspace.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

/** Each `begin…` gives WebAuthn's options as JSON, for a page at `host`. The next call takes its answer. */
export abstract class PasskeyRoutes extends RouteGroup {
  /** Needs no token, and nor do the four below. */
  beginPasskeySignIn(host: string): Promise<object> {
    return this.requester.field('options', 'POST', '/v1/passkeys/challenges', { body: { host } });
  }

  signInWithPasskey(body: UsePasskey): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/passkeys/sessions', { body, once: true });
  }

  /** For someone whom `signIn` has refused with `passkey_missing`. */
  beginFirstPasskey(body: AskFirstChallenge): Promise<object> {
    return this.requester.field('options', 'POST', '/v1/passkeys/first/challenges', { body });
  }

  addFirstPasskey(body: Pick<AddPasskey, 'answer'>): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/passkeys/first/sessions', { body, once: true });
  }

  signInWithPhoneCode(code: string): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/phone-codes/sessions', {
      body: { code },
      once: true,
    });
  }

  createPhoneCode(): Promise<PhoneCode> {
    return this.requester.answer('POST', '/v1/phone-codes');
  }

  beginPasskey(host: string): Promise<object> {
    return this.requester.field('options', 'POST', '/v1/me/passkeys/challenges', {
      body: { host },
    });
  }

  addPasskey(body: AddPasskey): Promise<Passkey> {
    return this.requester.field('passkey', 'POST', '/v1/me/passkeys', { body, once: true });
  }

  passkeys(): Promise<OwnPasskeys> {
    return this.requester.answer('GET', '/v1/me/passkeys');
  }

  renamePasskey(id: string, name: string): Promise<Passkey> {
    return this.requester.field('passkey', 'PATCH', path`/v1/me/passkeys/${id}`, {
      body: { name },
    });
  }

  async removePasskey(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/me/passkeys/${id}`);
  }

  previewPasskeyPolicy(query: PasskeyPolicy): Promise<PasskeyOutlook> {
    return this.requester.answer('GET', '/v1/passkeys/policy/preview', { query });
  }

  setPasskeyPolicy(body: PasskeyPolicy): Promise<Workspace> {
    return this.requester.field('workspace', 'PUT', '/v1/passkeys/policy', { body });
  }
}
