import { describe, expect, it, onTestFinished } from 'vitest';
import { parseAddress } from '../../src/store/connection/address.ts';
import { Database } from '../../src/store/connection/database.ts';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { openTestStore, testDatabaseUrl } from '../support/postgres.ts';
import { basis, commitOn, create } from './records.ts';

describe('saves that wait for an import', () => {
  it('give up together, however many are in line', async () => {
    const store = await openTestStore();
    const database = new Database(parseAddress(testDatabaseUrl()), store.name, MIGRATIONS.length, {});
    onTestFinished(() => database.close());
    let waits = 0;
    const save = () =>
      database.retry('write', (connection) => {
        waits++;
        return connection.run({ text: `set local lock_timeout = 20; select from head for update` });
      });
    const outcomes = await store.batch(() => Promise.allSettled(Array.from({ length: 7 }, save)));
    for (const { reason } of outcomes) expect(reason.message).toMatch(/holds the repository/);
    expect(waits).toBe(2);
    await Promise.all([save(), save(), save()]);
  });

  it('fail as soon as their store is closed', async () => {
    const importer = await openTestStore();
    const store = await openTestStore({ repository: importer.name });
    await importer.batch(async () => {
      const saves = Promise.allSettled([1, 2, 3].map(() => commitOn(store, basis(0), [create(null)])));
      await store.head();
      await store.close();
      expect((await saves).map(({ reason }) => reason.kind)).toEqual(['outage', 'outage', 'outage']);
    });
  });
});
