import { vi, expect } from 'vitest';
import type { Store } from '../../src/store/store.ts';
import { openTestStore, sql, testDatabaseUrl } from '../support/postgres.ts';

/** How many rows and index entries of a table the server reads for some work, by its own count. */
export async function rowsRead(repository: string, table: string, work: (store: Store) => Promise<unknown>) {
  // `entity` is a view, and only tables are counted.
  const relation = `coalesce(to_regclass('${repository}.stored_${table}'), '${repository}.${table}')`;
  const counted = async () => {
    const [{ read }] = await sql(`
      select pg_stat_get_tuples_returned(${relation})
        + (select sum(pg_stat_get_tuples_returned(indexrelid)) from pg_index where indrelid = ${relation}) as read`);
    return Number(read);
  };
  const before = await counted();
  const store = await openTestStore({ repository, url: `${testDatabaseUrl()}&application_name=${repository}` });
  await work(store);
  await store.close();
  // A server process reports its counts when it ends, at the latest.
  const running = `select from pg_stat_activity where application_name = '${repository}'`;
  await vi.waitFor(async () => expect(await sql(running)).toEqual([]), 20_000);
  await vi.waitFor(async () => expect(await counted()).toBeGreaterThan(before), 20_000);
  return (await counted()) - before;
}
