import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { highestAmong } from '../../src/model/values/key-pattern.ts';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { openTestStore } from '../support/postgres.ts';
import { runs } from '../support/runs.ts';
import { create, present, remove, save } from './records.ts';
import { rowsRead } from './rows-read.ts';

const T = { prefix: 'T-', suffix: '' };

describe('the index of keys', () => {
  it('finds the highest number of a pattern, and a key in any case', async () => {
    const store = await openTestStore();
    const key = fc.stringMatching(/^[Tt][-_]?[0-9]{0,22}(?:x|-X)?$/);
    const keys = [...new Set(fc.sample(key, runs(400)))];
    await save(store, ...keys.map((one) => create(one)));
    const snapshot = await present(store);
    for (const prefix of ['T', 't-', 'T_', 'T1', 'U']) {
      for (const suffix of ['', 'X', '-x', '0'])
        expect(await snapshot.highestNumber({ prefix, suffix })).toBe(highestAmong(keys, { prefix, suffix }));
    }
    const found = await snapshot.keyedLike(keys.map((one) => one.toUpperCase()));
    expect(found.map((entity) => entity.key).sort()).toEqual(keys.toSorted());
  });

  it('is made by the upgrade from format 2, and counts deleted records', async () => {
    const old = await openTestStore({ migrations: MIGRATIONS.slice(0, 2) });
    const [, gone] = await save(old, create('T-9'), create('T-10'));
    await save(old, remove(gone));
    const store = await openTestStore({ repository: old.name });
    const snapshot = await present(store);
    expect(await snapshot.highestNumber(T)).toBe(10n);
    expect(await snapshot.keyedLike(['t-9', 't-10'])).toMatchObject([{ key: 'T-9' }]);
    expect(await store.snapshot(1).keyedLike(['t-10'])).toMatchObject([{ key: 'T-10' }]);
    await expect(save(old, create('late'))).rejects.toThrow('format');
  });

  it('reads a few rows, however many there are', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      await batch.begin({ author: 'tester' });
      await batch.write(Array.from({ length: 10_001 }, (_, at) => create(`T-${at}`)));
    });
    await store.close();
    await rowsRead(store.name, 'entity', (other) => other.snapshot(1).get(['T-1']));
    const read = await rowsRead(store.name, 'entity', async (other) => {
      for (let round = 0; round < 8; round++) {
        expect(await other.snapshot(1).highestNumber(T)).toBe(10_000n);
        expect(await other.snapshot(1).keyedLike(['t-77'])).toHaveLength(1);
      }
    });
    expect(read).toBeLessThan(200);
  });
});
