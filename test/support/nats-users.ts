import { nkeys } from '@nats-io/transport-node';

type KeyPair = ReturnType<typeof nkeys.createUser>;

const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
const seedOf = (user: KeyPair) => Buffer.from(user.getSeed()).toString();

function jwt(issuer: KeyPair, subject: KeyPair, claims: object) {
  const [iss, sub] = [issuer.getPublicKey(), subject.getPublicKey()];
  const header = encode({ typ: 'JWT', alg: 'ed25519-nkey' });
  const signed = `${header}.${encode({ iss, sub, nats: { ...claims, version: 2 } })}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

/** A server's configuration that knows one user by an NKey, and that user's file. */
export function nkeyUser() {
  const user = nkeys.createUser();
  return {
    config: `authorization { users: [{ nkey: ${user.getPublicKey()} }] }`,
    file: `${seedOf(user)}\n`,
  };
}

/** The same for a server in operator mode, whose users have `.creds` files. */
export function jwtUser() {
  const operator = nkeys.createOperator();
  const account = nkeys.createAccount();
  const user = nkeys.createUser();
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const accountClaims = { type: 'account', limits: { ...unlimited, conn: -1 } };
  return {
    config: [
      `operator: "${jwt(operator, operator, { type: 'operator' })}"`,
      'resolver: MEMORY',
      `resolver_preload { ${account.getPublicKey()}: "${jwt(operator, account, accountClaims)}" }`,
    ].join('\n'),
    file: [
      '-----BEGIN NATS USER JWT-----',
      jwt(account, user, { type: 'user', ...unlimited }),
      '------END NATS USER JWT------\n',
      '-----BEGIN USER NKEY SEED-----',
      seedOf(user),
      '------END USER NKEY SEED------\n',
    ].join('\n'),
  };
}
