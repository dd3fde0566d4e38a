import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startPrivateDatabase, stopPrivateDatabase } from '../../src/host/database/private-database.ts';

/** Vitest's global setup: one real server for the whole run. Workers inherit its URL. */
export default async function setup() {
  const home = mkdtempSync(join(tmpdir(), 'entityfs-test-db-'));
  // Under root, a pooler or a standby runs as another account, and must reach the socket.
  chmodSync(home, 0o711);
  process.env.ENTITYFS_TEST_DB = await startPrivateDatabase(home);
  return async () => {
    await stopPrivateDatabase(home);
    rmSync(home, { recursive: true, force: true });
  };
}
