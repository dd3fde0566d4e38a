import { describe, expect, it, vi } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { openTestStore, sql } from '../support/postgres.ts';
import { OLD_CALLS } from './old-format.ts';
import { create, is, save, update } from './records.ts';

/** Shows when it ran twice, and lasts long enough for another start to meet it. */
const DOUBLING = `
  update stored_entity set fields = fields || jsonb_build_object('n', (fields -> 'n')::integer * 2);
  select pg_sleep(0.2)`;
const NEXT = [...MIGRATIONS, DOUBLING];

async function oldRepository() {
  const store = await openTestStore();
  const [a] = await save(store, create('a', { n: 1, title: 'A' }), create('b', { n: 3 }));
  await save(store, update(a, { n: 5, title: 'A' }));
  return store;
}

async function numbersAt(store, version) {
  return (await store.snapshot(version).find({ filter: EVERYTHING })).map(({ fields }) => fields.n);
}

describe('a repository of an older format', () => {
  it('is upgraded once, with its history, however many open it together', async () => {
    const { name: repository, id } = await oldRepository();
    const stores = await Promise.all([1, 2, 3].map(() => openTestStore({ repository, migrations: NEXT })));
    for (const store of stores) {
      expect([store.id, await numbersAt(store, 1), await numbersAt(store, 2)]).toEqual([id, [2, 6], [10, 6]]);
    }
    expect(await stores[0].snapshot(2).find({ filter: is('title', 'A') })).toMatchObject([{ key: 'a' }]);
    expect(await save(stores[1], create('c'))).toMatchObject([{ id: 3, version: 3 }]);
    await expect(openTestStore({ repository })).rejects.toThrow(`has format ${NEXT.length}`);
  });

  it('stays as it was when a later migration fails', async () => {
    const { name: repository } = await oldRepository();
    await expect(openTestStore({ repository, migrations: [...NEXT, 'select 1 / 0'] })).rejects.toThrow('by zero');
    expect(await numbersAt(await openTestStore({ repository }), 2)).toEqual([5, 3]);
  });

  it('is upgraded after a write that is under way, and with it', async () => {
    const old = await oldRepository();
    let opening;
    await old.batch(async (batch) => {
      await batch.begin({ author: 'tester' });
      await batch.write([create('c', { n: 7 })]);
      opening = openTestStore({ repository: old.name, migrations: NEXT });
      const waiting = `select from pg_locks where not granted and relation = '${old.name}.head'::regclass`;
      await vi.waitFor(async () => expect(await sql(waiting)).toHaveLength(1), 10_000);
    });
    expect(await numbersAt(await opening, 3)).toEqual([10, 6, 14]);
  });

  it('is upgraded at the first try while a save of format 1 waits, which is then refused', async () => {
    const { name: repository } = await openTestStore({ migrations: MIGRATIONS.slice(0, 1) });
    const saves: Promise<unknown>[] = [];
    // Postgres looks for a deadlock once in each wait, so a later one would cost the upgrade and not the save.
    async function letSaveWait(): Promise<void> {
      const call = `set search_path = ${repository}; set deadlock_timeout = '1ms'; ${OLD_CALLS.commit}`;
      saves.push(sql(call).catch(({ code }) => code));
      const waiting = `select from pg_stat_activity where wait_event_type = 'Lock' and query like 'set%${repository}%'`;
      await vi.waitFor(async () => expect(await sql(waiting)).toHaveLength(1), 10_000);
    }
    const migrations = MIGRATIONS.with(1, async (run) => {
      if (saves.length > 0) throw new Error('the upgrade began again');
      await letSaveWait();
      await run({ text: MIGRATIONS[1] as string });
    });
    await openTestStore({ repository, migrations });
    expect(await Promise.all(saves)).toEqual(['58000']);
  });
});
