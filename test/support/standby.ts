import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { newestPostgres, serverAccount } from '../../src/host/database/postgres-binaries.ts';
import { parseAddress } from '../../src/store/connection/address.ts';
import { runServer, serverFolder } from './server-process.ts';

/** A real hot standby that streams from a database. It copies the whole server, so give it a small one. */
export async function startStandby(primaryUrl: string) {
  const { host, port, user, database } = parseAddress(primaryUrl, {});
  const binaries = newestPostgres().folder;
  const folder = serverFolder();
  await promisify(execFile)(
    join(binaries, 'pg_basebackup'),
    [
      '-h',
      host,
      '-p',
      String(port),
      '-U',
      user,
      '-D',
      'data',
      '--write-recovery-conf',
      '--checkpoint=fast',
      '--no-sync',
    ],
    { ...serverAccount(), cwd: folder, env: {} },
  );
  const command = [join(binaries, 'postgres'), '-D', 'data', '-k', folder, '-h', '', '-p', '5432', '-F'];
  const stop = await runServer(folder, command, /ready to accept read.only connections/, 'SIGINT');
  return { url: `postgresql:///${database}?host=${folder}&port=5432&user=${user}`, stop };
}
