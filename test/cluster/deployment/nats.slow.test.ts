import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempDir } from '../../support/cleanup.ts';
import { expectLinked } from '../../support/converged.ts';
import { hasNats, startNats, startNatsCluster } from '../../support/nats.ts';
import { startProcess } from '../../support/processes.ts';
import { startTestServer } from '../../support/servers.ts';
import { certificateFor } from './programs.ts';

const tlsWith = ({ cert, key }) => `tls { cert_file: "${cert}", key_file: "${key}", timeout: 10 }`;
const trusting = ({ cert }, url) =>
  startProcess({ args: ['--nats', url], env: { NODE_EXTRA_CA_CERTS: cert } });
const warningsOf = async ({ operator }) => (await operator.status()).warnings;

describe.runIf(hasNats('the tests of NATS as it is deployed'))('NATS', () => {
  test.each(['tls', 'nats'])('at %s://IP takes a certificate for that address', async (scheme) => {
    const certificate = certificateFor('IP:127.0.0.1');
    const { port } = await startNats(tlsWith(certificate));
    const replica = await trusting(certificate, `${scheme}://127.0.0.1:${port}`);
    await expect.poll(() => replica.stderr).toContain('Connected to NATS');
  });

  test('at an address refuses a certificate for "localhost", and status says why', async () => {
    const certificate = certificateFor('DNS:localhost');
    const { port } = await startNats(tlsWith(certificate));
    const replica = await trusting(certificate, `tls://127.0.0.1:${port}`);
    await expect
      .poll(() => warningsOf(replica))
      .toMatchObject([{ id: 'nats', message: expect.stringContaining('does not match') }]);
  });

  test('fails over to a learnt address, whose certificate has the name that was given', async () => {
    // The system reads this as 127.0.0.1. To TLS it is a name, and not the default "localhost".
    const name = '127.1';
    const certificate = certificateFor(`DNS:${name}`);
    const [first, second] = await startNatsCluster(2, () => tlsWith(certificate));
    const [a, b] = await Promise.all(
      [first, second].map(({ port }) => trusting(certificate, `tls://${name}:${port}`)),
    );
    await expectLinked(a, 1);
    await first.kill();
    await expect.poll(() => a.stderr).toContain(`Connected to NATS at 127.0.0.1:${second.port}`);
    await expectLinked(b, 1);
  });

  test('warns of a refused subscription, and links once it is allowed', async () => {
    const included = join(tempDir(), 'users.conf');
    const allow = (subjects) =>
      writeFileSync(
        included,
        `authorization { users: [{ user: a, password: b, permissions: { subscribe: "${subjects}" } }] }`,
      );
    allow('other');
    // The path is taken as relative to the folder of the main file.
    const nats = await startNats(`include "${'../'.repeat(16)}${included}"`);
    const config = { nats: `nats://a:b@127.0.0.1:${nats.port}` };
    const [a] = await Promise.all([startTestServer(config), startTestServer(config)]);
    await expect.poll(() => warningsOf(a)).toMatchObject([{ id: 'nats-permission' }]);

    allow('causeway.>');
    void nats.kill('SIGHUP');
    await expectLinked(a, 1);
    await expect.poll(() => warningsOf(a)).toEqual([]);
  });
});
