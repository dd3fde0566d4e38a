import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { launchServer, serverState } from '../../src/host/database/postgres-process.ts';
import {
  binariesFor,
  folderOf,
  prepareFolder,
  startPrivateDatabase,
  stopPrivateDatabase,
} from '../../src/host/database/private-database.ts';
import { until } from './run.ts';

/** No test crashes this server, and autovacuum would come to a repository only after its test has ended. */
const THROWAWAY = { fsync: 'off', full_page_writes: 'off', wal_init_zero: 'off', autovacuum: 'off' };

/** Vitest's global setup: one real server for the whole run. Workers inherit its URL. */
export default async function setup() {
  const home = mkdtempSync(join(tmpdir(), 'entityfs-test-db-'));
  // Under root, a pooler or a standby runs as another account, and must reach the socket.
  chmodSync(home, 0o711);
  const folder = folderOf(home);
  await prepareFolder(folder);
  await launchServer(folder, binariesFor(folder), THROWAWAY);
  await until(() => serverState(folder).is === 'ready');
  process.env.ENTITYFS_TEST_DB = await startPrivateDatabase(home);
  return async () => {
    await stopPrivateDatabase(home);
    rmSync(home, { recursive: true, force: true });
  };
}
