// The browser's part in making and using a passkey.
import {
  browserSupportsWebAuthn,
  type PublicKeyCredentialCreationOptionsJSON,
  type PublicKeyCredentialRequestOptionsJSON,
  startAuthentication,
  startRegistration,
} from '@simplewebauthn/browser';
import { atom } from 'nanostores';
import { useCallback } from 'react';
import type { CausewayClient } from '../../../shared/client/index.ts';
import type { AddPasskey, OwnPasskeys, UsePasskey } from '../../../shared/protocol/passkeys.ts';
import { useChat } from '../context.ts';
import { type Loading, useLoad, useObservable } from '../ui/hooks.ts';

export const host = location.hostname;

/** Why passkeys cannot work in this page, if they cannot. */
export function obstacle(domain?: string): string | undefined {
  const where = 'Passkeys do not work at this address: they need';
  if (domain && !`.${host}`.endsWith(`.${domain}`)) return `${where} one under ${domain}.`;
  if (/^[\d.]+$|:/.test(host)) return `${where} a host name, and ${host} is a number.`;
  if (!isSecureContext) return `${where} https.`;
  return browserSupportsWebAuthn() ? undefined : 'This browser has no passkeys.';
}

/** A browser's own words are for programmers, and do not tell a refusal from a time-out. */
function explain(error: Error): never {
  const cause = {
    NotAllowedError: 'No passkey was given. Try again when you have it at hand.',
    InvalidStateError: 'This device already has a passkey for your account.',
    SecurityError: 'This browser allows no passkey for this workspace’s domain at this address.',
  }[error.name];
  throw cause ? new Error(cause, { cause: error }) : error;
}

export async function makeKey(options: object): Promise<AddPasskey> {
  const optionsJSON = options as PublicKeyCredentialCreationOptionsJSON;
  return { answer: await startRegistration({ optionsJSON }).catch(explain) };
}

export async function prove(options: object): Promise<UsePasskey> {
  const optionsJSON = options as PublicKeyCredentialRequestOptionsJSON;
  return { answer: await startAuthentication({ optionsJSON }).catch(explain) };
}

/** Counts this page's changes, so that Settings and the reminder agree. */
const changes = atom(0);
export const noteChange = (): void => changes.set(changes.get() + 1);

export async function addPasskey(client: CausewayClient): Promise<void> {
  await client.addPasskey(await makeKey(await client.beginPasskey(host)));
  noteChange();
}

export function useOwnPasskeys(): Loading<OwnPasskeys> {
  const { client, directory } = useChat();
  const { required, domain } = directory.workspace.passkeys ?? {};
  const version = [useObservable(changes), required, domain, directory.me.admin].join();
  // eslint-disable-next-line react-hooks/exhaustive-deps -- The answer depends on all in `version`.
  return useLoad(useCallback(() => client.passkeys(), [client, version]));
}
