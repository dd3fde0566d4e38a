import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { openStore, type StoreOptions } from '../../src/store/open.ts';

/** The server that all tests of a run share. A test that stops or kills one starts its own. */
export function testDatabaseUrl(): string {
  const url = process.env.ENTITYFS_TEST_DB;
  if (url === undefined) throw new Error('no test database: test/support/postgres-setup.ts must be a global setup');
  return url;
}

export function freshRepositoryName(): string {
  return `test_${randomBytes(6).toString('hex')}`;
}

/** By default a new, empty repository on the shared server. It is closed when the test ends. */
export async function openTestStore(options: Partial<StoreOptions> = {}) {
  const store = await openStore({
    repository: freshRepositoryName(),
    create: true,
    ...options,
    url: options.url ?? testDatabaseUrl(),
  });
  onTestFinished(() => store.close());
  return store;
}

/** Runs SQL as psql would, over a connection of its own. */
export async function sql(text: string, url = testDatabaseUrl()) {
  const client = new pg.Client({ connectionString: url });
  client.on('error', () => {});
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}
