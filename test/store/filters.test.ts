import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bareMember, membersOf, valueOf } from '../../src/model/entity.ts';
import { memoryReader } from '../../src/model/memory-reader.ts';
import { nameForm } from '../../src/model/values/names.ts';
import { openStore } from '../../src/store/open.ts';
import { freshRepositoryName, openTestStore, testDatabaseUrl } from '../support/postgres.ts';
import { anyField, anyFields, anyFilter, anyOrder, LONG, STORED, TYPE, UIDS } from './random-records.ts';
import { create, is, remove, save, update } from './records.ts';

const ids = (entities) => entities.map(({ id }) => id);
const runs = (numRuns) => ({ numRuns: numRuns * Number(process.env.ENTITYFS_TEST_EFFORT ?? 1), seed: 7 });

describe('at every version, SQL agrees with the model', () => {
  let store;
  const states = [[]];
  const anyVersion = fc.integer({ min: 1, max: 4 });

  beforeAll(async () => {
    store = await openStore({ url: testDatabaseUrl(), repository: freshRepositoryName(), create: true });
    const fields = fc.sample(anyFields, { numRuns: 120, seed: 1 }).map((each) => ({ ...each }));
    const made = UIDS.map((uid, n) => create(n % 2 ? null : `k${n}`, fields.pop(), { uid, type: TYPE[1][n % 3] }));
    states.push(await save(store, ...made));
    for (const round of [2, 3, 4]) {
      const touched = states.at(-1).filter(({ id }) => id % round === 0);
      const writes = touched.map((old) =>
        old.id > 6 && old.id % 7 === round ? remove(old) : update(old, { title: 'a', ...fields.pop() }),
      );
      const written = (await save(store, ...writes)).filter(Boolean);
      states.push([...states.at(-1).filter((old) => !touched.includes(old)), ...written]);
    }
  });
  afterAll(() => store.close());

  it('on which entities match, in which order, a page at a time', async () => {
    const selections = fc.record(
      { filter: anyFilter, orderBy: anyOrder, after: fc.nat(20), limit: fc.nat(8) },
      { requiredKeys: ['filter'] },
    );
    await fc.assert(
      fc.asyncProperty(anyVersion, selections, async (version, selection) => {
        const expected = await memoryReader(states[version], version).find(selection);
        expect(await store.snapshot(version).find(selection)).toEqual(expected);
      }),
      runs(700),
    );
  });

  it('on how many match, and which values they have', async () => {
    await fc.assert(
      fc.asyncProperty(anyVersion, anyFilter, anyField, async (version, filter, one) => {
        const matching = await memoryReader(states[version], version).find({ filter });
        const values = matching.flatMap((entity) => membersOf(valueOf(entity, one.key)).map(bareMember));
        const distinct = await store.snapshot(version).distinct(one, filter);
        expect(await store.snapshot(version).count(filter)).toBe(matching.length);
        expect(new Set(distinct.map(nameForm))).toEqual(new Set(values.map(nameForm)));
        expect(values).toEqual(expect.arrayContaining(distinct));
      }),
      runs(200),
    );
  });
});

it('agrees with the model too where terms are too common to gather', async () => {
  const store = await openTestStore();
  const fieldsOf = (n) => ({
    status: n % 9 ? 'active' : 'done',
    flag: n % 5 > 0,
    tags: [`t${n % 50}`, LONG + (n % 3)],
    ...(n % 4 && { size: (n * 37) % 900 }),
  });
  await store.batch(async (batch) => {
    await batch.begin({ author: 'tester' });
    await batch.write(
      Array.from({ length: 2400 }, (_, n) => create(null, fieldsOf(n), { type: n % 7 ? 'Task' : 'Note' })),
    );
  });
  const everything = await store.snapshot(1).find({ filter: { op: 'and', of: [] } });
  await save(store, ...everything.slice(0, 60).map((old) => update(old, { status: 'draft', size: 899 })));
  const [model, past] = [memoryReader(everything, 1), store.snapshot(1)];
  const [status, flag, tags, size] = ['status', 'flag', 'tags', 'size'].map(
    (key) => STORED.find(([one]) => one.key === key)[0],
  );
  const parts = [
    is('type', 'Task'),
    is(status, 'active'),
    is(flag, true),
    is(tags, 't3'),
    { op: 'gte', field: size, value: 10 },
  ];
  const orders = fc.constantFrom([], [{ field: size, descending: true }], [{ field: size, descending: false }]);
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(parts), orders, fc.nat(2400), async (of, orderBy, after) => {
      const selection = { filter: { op: 'and', of }, orderBy, after, limit: 25 };
      expect(ids(await past.find(selection))).toEqual(ids(await model.find(selection)));
      expect(new Set(await past.distinct(tags, selection.filter))).toEqual(
        new Set(await model.distinct(tags, selection.filter)),
      );
    }),
    runs(40),
  );
});
