import Big from 'big.js';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { bareMember, membersOf, valueOf } from '../../src/model/entity.ts';
import { compareBy, compareValues } from '../../src/model/filter/filter.ts';
import { linkedTargets, storedTargets } from '../../src/model/links.ts';
import { memoryReader } from '../../src/model/memory-reader.ts';
import { Overlay } from '../../src/repository/change/overlay.ts';
import { openStore } from '../../src/store/open.ts';
import { freshRepositoryName, testDatabaseUrl } from '../support/postgres.ts';
import { anyField, anyFields, anyFilter, RELATIONS, STORED, TYPE, UIDS } from './random-records.ts';
import { create, remove, save, update } from './records.ts';

const FIELDS = Object.fromEntries(STORED.map(([one]) => [one.key, one]));
const STATUS = { ...FIELDS.status, options: ['draft', 'done'] };
const runs = (numRuns) => ({ numRuns: numRuns * Number(process.env.ENTITYFS_TEST_EFFORT ?? 1), seed: 11 });

const anyDotted = fc
  .tuple(
    fc.array(fc.constantFrom(...RELATIONS.filter(({ many }) => !many)), { maxLength: 3 }),
    fc.constantFrom(STATUS, FIELDS.title, FIELDS.size, FIELDS.tags),
  )
  .map(([relations, field]) => ({
    ...field,
    ...(field === STATUS && { dataType: 'integer' }),
    key: '$dotted',
    distant: { relations, field, isRank: field === STATUS },
  }));

/** Walks the entities one by one. */
function valuesOf(all, entity, field) {
  const shown = (one, relation) =>
    linkedTargets(
      relation,
      one,
      all.filter((other) => storedTargets(other, relation.inverseOf ?? 'none').includes(one.uid)),
    ).map(bareMember);
  if (field.distant === undefined)
    return field.inverseOf ? shown(entity, field) : membersOf(valueOf(entity, field.key)).map(bareMember);
  const { relations, field: last, isRank } = field.distant;
  const end = relations.reduce(
    (one, relation) => one && all.find(({ uid }) => uid === shown(one, relation)[0]),
    entity,
  );
  const values = end ? membersOf(valueOf(end, last.key)) : [];
  return isRank ? values.map((value) => last.options.indexOf(value) + 1).filter(Boolean) : values;
}

describe.each(['the store', 'changes that are not committed yet'])('%s, beside a plain evaluation', (kind) => {
  let store, reader, all;

  beforeAll(async () => {
    store = await openStore({ url: testDatabaseUrl(), repository: freshRepositoryName(), create: true });
    const fields = fc.sample(anyFields, { numRuns: 60, seed: 2 }).map((each) => ({ ...each }));
    const first = await save(
      store,
      ...UIDS.map((uid, n) => create(`k${n}`, fields.pop(), { uid, type: TYPE[1][n % 3] })),
    );
    const touched = first.filter(({ id }) => id === 2 || id % 9 === 0);
    const written = await save(
      store,
      ...touched.map((old) => (old.id === 18 ? remove(old) : update(old, fields.pop()))),
    );
    all = [...first.filter((old) => !touched.includes(old)), ...written.filter(Boolean)].sort((a, b) => a.id - b.id);
    const changes = new Map(
      touched.map((before) => [before.uid, { before, after: all.find(({ uid }) => uid === before.uid) ?? null }]),
    );
    reader =
      kind === 'the store'
        ? store.snapshot(2)
        : new Overlay(store.snapshot(1), undefined, changes, new Map(), { author: 'ann', time: 0 });
  });
  afterAll(() => store.close());

  it('filters and sorts through relations', async () => {
    await fc.assert(
      fc.asyncProperty(anyFilter, anyDotted, fc.boolean(), fc.nat(12), async (filter, field, descending, limit) => {
        const orderBy = [{ field, descending }];
        const expected = (await memoryReader(all, 2).find({ filter }))
          .map((one) => ({ ...one, derived: { $dotted: valuesOf(all, one, field) } }))
          .sort(compareBy(orderBy))
          .slice(0, limit);
        const found = await reader.find({ filter, orderBy, limit, fields: [] });
        expect(found.map(({ id }) => id)).toEqual(expected.map(({ id }) => id));
      }),
      runs(120),
    );
  });

  it('counts and sums', async () => {
    const anyGroup = fc.option(fc.oneof(anyField, anyDotted), { nil: undefined });
    await fc.assert(
      fc.asyncProperty(anyFilter, anyFilter, anyGroup, async (filter, counted, groupBy) => {
        const model = memoryReader(all, 2);
        const [matching, counting] = [await model.find({ filter }), await model.find({ filter: counted })];
        const groupsOf = (one) =>
          groupBy && valuesOf(all, one, groupBy).length > 0 ? valuesOf(all, one, groupBy) : [null];
        const expected = [...new Set(matching.flatMap(groupsOf))].map((value) => {
          const members = matching.filter((one) => groupsOf(one).includes(value) && counting.includes(one));
          const [sizes, times] = ['size', 'at'].map((key) =>
            members.flatMap((one) => one.fields[key] ?? []).sort(compareValues),
          );
          const sum = sizes.reduce((total, size) => total.plus(size), new Big(0)).toFixed();
          return [value, [members.length, sizes.length, sum, sizes[0], sizes.at(-1), times[0], times.at(-1)]];
        });
        const groups = await reader.totals({ filter, counted, groupBy, fields: [FIELDS.size, FIELDS.at] });
        const found = groups.map(({ value, count, figures: [size, at] }) => [
          value,
          [count, size.filled, new Big(size.sum).toFixed(), size.min, size.max, at.min, at.max],
        ]);
        expect(new Map(found)).toEqual(new Map(expected));
      }),
      runs(120),
    );
  });
});
