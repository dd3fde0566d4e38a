import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAddress } from '../../src/store/connection/address.ts';
import { runServer, serverFolder } from './server-process.ts';

/** A real PgBouncer in transaction mode. It takes its few server connections in turn, so state left on one shows. */
export async function startPgBouncer(databaseUrl: string) {
  const { host, port, user, database } = parseAddress(databaseUrl, {});
  const folder = serverFolder();
  const settings = `
[databases]
pooled = host=${host} port=${port} user=${user} dbname=${database}
[pgbouncer]
unix_socket_dir = ${folder}
listen_port = 6432
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
`;
  writeFileSync(join(folder, 'pgbouncer.ini'), settings);
  const stop = await runServer(folder, ['pgbouncer', 'pgbouncer.ini'], /process up/, 'SIGQUIT');
  return { url: `postgresql:///pooled?host=${folder}&port=6432&user=${user}`, stop };
}
