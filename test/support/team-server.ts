import { execFile } from 'node:child_process';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { newestPostgres, serverAccount } from '../../src/host/database/postgres-binaries.ts';
import { freePort, runServer, serverFolder } from './server-process.ts';

const ACCESS = `
local all all trust
local replication all trust
hostssl all certified 127.0.0.1/32 cert
hostnossl all encrypted,certified 127.0.0.1/32 reject
host all all 127.0.0.1/32 scram-sha-256
`;

/**
 * A server as a team runs one: on a loopback port, with passwords and TLS. Its certificate is for `localhost`. The role
 * `encrypted` gets in only with TLS, and `certified` only with the client certificate. `adminUrl` needs no password.
 */
export async function startTeamServer() {
  const binaries = newestPostgres().folder;
  const folder = serverFolder();
  const run = (program: string, args: string[]) =>
    promisify(execFile)(program, args, { ...serverAccount(), cwd: folder, env: { PATH: process.env.PATH } });
  await run(join(binaries, 'initdb'), ['-D', 'data', '-U', 'admin', '-E', 'UTF8', '--locale=C.UTF-8', '--no-sync']);
  writeFileSync(join(folder, 'data', 'pg_hba.conf'), ACCESS);
  for (const name of ['localhost', 'certified']) {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', `${name}.key`];
    await run('openssl', ['req', '-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', `${name}.crt`, ...key]);
    chmodSync(join(folder, `${name}.key`), 0o600);
  }
  const port = await freePort();
  const tls = [
    'ssl=on',
    'ssl_cert_file=../localhost.crt',
    'ssl_key_file=../localhost.key',
    'ssl_ca_file=../certified.crt',
  ];
  const command = [join(binaries, 'postgres'), '-D', 'data', '-k', folder, '-h', '127.0.0.1', '-p', String(port), '-F'];
  const stop = await runServer(
    folder,
    [...command, ...tls.flatMap((setting) => ['-c', setting])],
    /ready to accept/,
    'SIGINT',
  );
  return { folder, port, adminUrl: `postgresql:///postgres?host=${folder}&port=${port}&user=admin`, stop };
}
