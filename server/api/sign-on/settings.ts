/** Single sign-on with OpenID Connect, as the operator sets it for one replica. */
export interface SignOnSettings {
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string;
  /** As in "Sign in with LABEL". */
  readonly label: string;
  readonly scopes: string;
  readonly requiredClaim?: { readonly name: string; readonly value: string };
  /** Whether anyone whom the provider lets through gets an account. */
  readonly signUp: boolean;
  readonly passwords: boolean;
  /** The provider cannot end a session here, so they end by themselves. 0 is never. */
  readonly sessionDays: number;
}
