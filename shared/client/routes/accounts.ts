import type {
  AgentToken,
  AgentTokenResponse,
  BotLimits,
  BotResponse,
  CreateAgentToken,
  GuestTerms,
  Claim,
  CreateInvite,
  CreatePersonalLink,
  CreateWebhook,
  Credential,
  InviteState,
  LinkResponse,
  LinkState,
  PersonalLinkResponse,
  SessionResponse,
  SignedIn,
  SignIn,
  SignUp,
  UpdateProfile,
  UpdateUser,
  User,
  Voided,
} from '../../protocol/accounts.ts';
import type {
  FinishSignOn,
  SignInOptions,
  SignOnAttempt,
  SignOnProof,
  WaysIn,
} from '../../protocol/sign-on.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class AccountRoutes extends RouteGroup {
  /** Needs no token. A client keeps one identity for life, so give the new token to a new one. */
  signUp(body: SignUp): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/accounts', { body, once: true });
  }

  /** Needs no token. A client keeps one identity for life, so give the new token to a new one. */
  signIn(body: SignIn): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/sessions', { body });
  }

  async changePassword(body: { current: string; password: string }): Promise<void> {
    await this.requester.answer('PUT', '/v1/me/password', { body, once: true });
  }

  /** Refuses one that is revoked, used or expired. Needs no token. */
  checkInvite(invite: string): Promise<InviteState> {
    return this.requester.answer('POST', '/v1/invites/check', { body: { invite } });
  }

  /** Whose a personal link is. Needs no token. */
  holderOfLink(link: string): Promise<User> {
    return this.requester.field('user', 'POST', '/v1/claims/check', { body: { link } });
  }

  /** Sets a password with a personal link, and signs in as `signIn` does. */
  claimAccount(body: Claim): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/claims', { body, once: true });
  }

  /** Needs no token, and nor do the two below. */
  signInOptions(): Promise<SignInOptions> {
    return this.requester.answer('GET', '/v1/sign-in');
  }

  beginSignOn(): Promise<SignOnAttempt> {
    return this.requester.answer('POST', '/v1/sign-on/attempts');
  }

  finishSignOn(body: FinishSignOn): Promise<SessionResponse> {
    return this.requester.answer('POST', '/v1/sign-on/sessions', { body, once: true });
  }

  waysIn(): Promise<WaysIn> {
    return this.requester.answer('GET', '/v1/me/ways-in');
  }

  linkIdentity(body: SignOnProof): Promise<WaysIn> {
    return this.requester.answer('POST', '/v1/me/identities', { body, once: true });
  }

  async unlinkIdentities(user: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/users/${user}/identities`);
  }

  sessions(): Promise<SignedIn[]> {
    return this.requester.field('sessions', 'GET', '/v1/sessions');
  }

  async endSession(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/sessions/${id}`);
  }

  async endOtherSessions(): Promise<void> {
    await this.requester.answer('DELETE', '/v1/sessions/others');
  }

  /** It is read-only unless `readOnly` is false. */
  createAgentToken(body: CreateAgentToken = {}): Promise<AgentTokenResponse> {
    return this.requester.answer('POST', '/v1/agent-tokens', { body, once: true });
  }

  agentTokens(): Promise<AgentToken[]> {
    return this.requester.field('agentTokens', 'GET', '/v1/agent-tokens');
  }

  async revokeAgentToken(id: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/agent-tokens/${id}`);
  }

  /** `updateUser` changes them. */
  guestTerms(user: string): Promise<GuestTerms> {
    return this.requester.field('guest', 'GET', path`/v1/users/${user}/guest`);
  }

  /** An empty string clears a field. */
  updateProfile(body: UpdateProfile): Promise<User> {
    return this.requester.field('user', 'PATCH', '/v1/me', { body });
  }

  voided(): Promise<Voided[]> {
    return this.requester.field('voided', 'GET', '/v1/voided');
  }

  createPersonalLink(user: string, body: CreatePersonalLink = {}): Promise<PersonalLinkResponse> {
    return this.requester.answer('POST', path`/v1/users/${user}/link`, { body, once: true });
  }

  personalLinks(): Promise<LinkState[]> {
    return this.requester.field('links', 'GET', '/v1/credentials');
  }

  async cancelPersonalLink(user: string): Promise<void> {
    await this.requester.answer('DELETE', path`/v1/users/${user}/link`);
  }

  users(): Promise<User[]> {
    return this.requester.field('users', 'GET', '/v1/users');
  }

  updateUser(user: string, body: UpdateUser): Promise<User> {
    return this.requester.field('user', 'PATCH', path`/v1/users/${user}`, { body });
  }

  async resetPassword(user: string, password: string): Promise<void> {
    await this.requester.answer('PUT', path`/v1/users/${user}/password`, { body: { password } });
  }

  createInvite(body: CreateInvite = {}): Promise<LinkResponse> {
    return this.requester.answer('POST', '/v1/invites', { body, once: true });
  }

  createWebhook(body: CreateWebhook): Promise<LinkResponse> {
    return this.requester.answer('POST', '/v1/webhooks', { body, once: true });
  }

  createBot(name: string, limits: BotLimits = {}): Promise<BotResponse> {
    return this.requester.answer('POST', '/v1/bots', { body: { name, ...limits }, once: true });
  }

  createBotToken(bot: string, body: Pick<BotLimits, 'readOnly'> = {}): Promise<BotResponse> {
    return this.requester.answer('POST', path`/v1/bots/${bot}/tokens`, { body, once: true });
  }

  credentials(): Promise<Credential[]> {
    return this.requester.field('credentials', 'GET', '/v1/credentials');
  }

  revoke(credentialId: string): Promise<Credential> {
    return this.requester.field('credential', 'DELETE', path`/v1/credentials/${credentialId}`);
  }
}
