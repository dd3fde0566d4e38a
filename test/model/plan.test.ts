import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { storedTargets } from '../../src/model/links.ts';
import { MemoryRepository, refusal } from './memory-repository.ts';

const tracker = () =>
  MemoryRepository.of(`
  configs:
    - {type: Field, key: size, dataType: integer}
    - {type: Field, key: sku, dataType: plaintext, unique: true}
    - {type: Field, key: constructor, dataType: plaintext}
    - {type: Field, key: role, dataType: option, options: [lead, help]}
    - {type: Field, key: crew, dataType: relation, allowMultiple: true, attributes: [role], range: [Person]}
    - {type: Field, key: buddy, dataType: relation, inverseOf: buddy}
    - {type: Field, key: permit, dataType: plaintext, when: {priority: p0}}
    - {type: Field, key: open, dataType: boolean, default: true}
    - {type: Type, key: Person}
    - {type: Type, key: Goal, fields: [{contains: {only: [Task]}}, {source: {value: board}}, open]}
    - type: Type
      key: Task
      fields:
        - title: {required: true, max: 10}
        - status: {default: pending, exclude: [paused]}
        - priority: {only: [p0, p1]}
        - size: {min: 1, max: 8}
        - tags: {max: 3}
        - dueDate: {min: 2030-01-01}
        - permit: {required: true}
        - partOf: {only: [Goal]}
        - name: {required: true, when: {size: 8}}
  records:
    - {type: Task, key: a, title: A, partOf: g, sku: one, tags: [x, y, x]}
    - {type: Task, key: b, title: B, requires: [a], crew: [{ann: {role: LEAD}}, bob]}
    - {type: Task, key: c, title: C}
    - {type: Goal, key: g}
    - {type: Goal, key: h}
    - {type: Person, key: ann}
    - {type: Person, key: bob}
`);

describe('a transaction', () => {
  it('fills defaults and fixed values, and may name keys that it creates later', async () => {
    const repo = await tracker();
    expect(repo.entity('g').fields).toEqual({ source: 'board', open: true });
    expect(repo.entity('c').fields).toEqual({ title: 'C', status: 'pending' });
    expect(repo.stored('a', 'partOf')).toEqual(['g']);
    expect(repo.stored('b', 'crew')).toEqual([['ann', { role: 'lead' }], 'bob']);
  });

  it('fills the default of a field only where its condition holds, other defaults counted', async () => {
    const repo = await MemoryRepository.of(`
      configs:
        - {type: Field, key: grade, dataType: plaintext, default: minor, when: {status: active}}
        - {type: Type, key: Bug, fields: [grade, {status: {default: active}}]}
      records: [{type: Bug, key: a}, {type: Bug, key: b, status: draft}]
    `);
    expect([repo.value('a', 'grade'), repo.value('b', 'grade')]).toEqual(['minor', undefined]);
  });

  it.each([
    ['{type: Task, key: d}', 'd: title: a Task needs title'],
    ['{key: a, title: null}', 'a: title: a Task needs title'],
    ['{key: a, title: ""}', 'needs title'],
    ['{type: Task, title: D, priority: p0}', 'new Task "D": permit: a Task needs permit'],
    ['{type: Task, title: D, size: 8}', 'needs name'],
    ['{key: a, status: paused}', '"paused" is not allowed'],
    ['{key: a, priority: p3}', '"p3" is not allowed'],
    ['{key: a, size: 9}', 'above the maximum'],
    ['{key: a, dueDate: 2029-01-01}', 'below the minimum'],
    ['{key: a, title: A very long title}', 'a length of 17'],
    ['{key: a, tags: [insert, z]}', 'a count of 4'],
    ['{key: a, dueDate: 2031-02-30}', 'not a date'],
    ['{key: a, title: [A, B]}', 'holds one value'],
    ['{key: a, title: "a\\0"}', 'NUL'],
    ['{key: g, source: mail}', 'always "board"'],
    ['{key: a, partOf: ann}', 'ann is a Person'],
    ['{key: a, crew: [g]}', 'g is a Goal'],
    ['{key: g, contains: [insert, ann]}', 'ann is a Person'],
    ['{key: ann, contains: [a]}', 'a: partOf: ann is a Person'],
    ['{key: a, partOf: nobody}', 'no record has the key or uid "nobody"'],
    ['{key: a, crew: {ann: {size: 1}}}', 'not an attribute'],
    ['{key: b, sku: one}', '"one" is taken by a'],
    ['{key: b, sku: two}, {key: c, sku: two}', '"two" is taken by b'],
    ['{key: a, tags: [remove, z]}', 'not in the list'],
    ['{key: a, tags: [insert, z, 9]}', 'position 9'],
    ['{type: Goal, key: a}', 'the key "a" is taken'],
    ['{type: Goal, key: d}, {type: Goal, key: d}', 'the key "d" is taken'],
    ['{type: Goal, key: next}', 'reserved'],
    ['{type: Goal, key: 2nd}', 'not a key'],
    ['{type: Goal, uid: abc}', 'not a uid'],
    ['{type: Goal, id: 4}', 'given by the repository'],
    ['{$ref: a, uid: 1aaaaaaaaaa}', 'cannot change'],
    ['{type: Gaol}', 'unknown type "Gaol"'],
    ['{key: a, __proto__: 1}', 'unknown field "__proto__"'],
    ['{key: zed, title: Z}', 'no record has'],
    ['{key: a, $delete: true}, {key: a, size: 1}', 'deleted earlier'],
  ])('refuses %s', async (records, cause) => {
    expect(await refusal((await tracker()).records(`[${records}]`))).toContain(cause);
  });

  it('applies list mutations in order, and drops an emptied list', async () => {
    const repo = await tracker();
    await repo.records(
      '[{key: a, tags: [[remove, x], [insert, z, 0]]}, {key: b, requires: [remove, a], crew: [patch, bob, {role: help}]}]',
    );
    expect(repo.value('a', 'tags')).toEqual(['z', 'x', 'y']);
    expect(repo.value('b', 'requires')).toBeUndefined();
    expect(repo.stored('b', 'crew')[1]).toEqual(['bob', { role: 'help' }]);
  });

  it('tells a list of two links from one link with attributes', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, crew: [bob, {ann: {role: lead}}]}, {key: c, crew: [bob, {role: help}]}]');
    expect(repo.stored('a', 'crew')).toEqual(['bob', ['ann', { role: 'lead' }]]);
    expect(repo.stored('c', 'crew')).toEqual([['bob', { role: 'help' }]]);
  });

  it('lets two records swap keys and unique values, and finds one by id', async () => {
    const repo = await tracker();
    await repo.records('[{$ref: 1, key: b, sku: null}, {$ref: 2, key: a, sku: one, constructor: me}]');
    expect([repo.value('a', 'title'), repo.value('a', 'sku'), repo.value('a', 'constructor')]).toEqual([
      'B',
      'one',
      'me',
    ]);
  });

  it('writes nothing where nothing changes', async () => {
    const repo = await tracker();
    const plan = await repo.records(
      '[{key: a, status: PENDING, partOf: g, size: null}, {key: g, contains: [a]}, {key: a, requiredBy: [b]}]',
    );
    expect(plan.writes).toEqual([]);
  });

  it('lets odd values in when lenient, where they block no other change', async () => {
    const repo = await tracker();
    const plan = await repo.records('[{type: Task, key: 2nd, dueDate: 2031-02-30, tags: [a b], partOf: ann}]', {
      lenient: true,
    });
    expect(plan.warnings).toHaveLength(5);
    await repo.records('[{key: 2nd, size: 2, dueDate: 2031-02-30, tags: [a b, fine]}]');
    expect(repo.entity('2nd').fields).toMatchObject({ dueDate: '2031-02-30', tags: ['a b', 'fine'], size: 2 });
  });

  it('removes the references to a deleted record, those made in the same transaction too', async () => {
    const repo = await tracker();
    await repo.records('[{key: c, requires: [a, b]}, {key: a, $delete: true}, {key: ann, $delete: true}]');
    expect([repo.stored('b', 'requires'), repo.stored('b', 'crew'), repo.stored('c', 'requires')]).toEqual([
      [],
      ['bob'],
      ['b'],
    ]);
  });
});

describe('a write to an inverse field', () => {
  it('sets the single field of its targets, and stores nothing', async () => {
    const repo = await tracker();
    await repo.records('[{key: g, contains: [c, b]}]');
    expect([repo.shown('g', 'contains'), repo.stored('g', 'contains'), repo.stored('a', 'partOf')]).toEqual([
      ['b', 'c'],
      [],
      [],
    ]);
  });

  it('leaves links that the same transaction makes from the other side', async () => {
    const repo = await tracker();
    await repo.records('[{key: g, contains: [b]}, {key: c, partOf: g}, {key: a, partOf: h}]');
    expect([repo.shown('g', 'contains'), repo.shown('h', 'contains')]).toEqual([['b', 'c'], ['a']]);
  });

  it('is stored on both sides of many to many, until the forward side drops it', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, requiredBy: [insert, c]}]');
    expect([repo.stored('a', 'requiredBy'), repo.stored('c', 'requires'), repo.shown('a', 'requiredBy')]).toEqual([
      ['c'],
      ['a'],
      ['b', 'c'],
    ]);
    await repo.records('[{key: c, requires: null}]');
    expect(repo.stored('a', 'requiredBy')).toEqual([]);
  });

  it('clears the former partners of one to one', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, buddy: b}, {key: ann, buddy: bob}, {key: b, previous: a}]');
    await repo.records('[{key: a, buddy: ann}, {key: c, previous: a}]');
    expect(['a', 'b', 'ann', 'bob'].map((key) => repo.stored(key, 'buddy'))).toEqual([['ann'], [], ['a'], []]);
    expect([repo.stored('a', 'next'), repo.stored('b', 'previous')]).toEqual([['c'], []]);
  });

  it('never leaves a mirror without its link, or a link without its target', async () => {
    const keys = ['p', 'q', 'r', 's'];
    const key = fc.constantFrom(...keys);
    const write = fc.oneof(
      fc.tuple(fc.constantFrom('buddy', 'next', 'previous', 'partOf'), fc.option(key)),
      fc.tuple(fc.constantFrom('requires', 'requiredBy', 'relatesTo', 'contains'), fc.subarray(keys)),
    );
    const transactions = fc.array(fc.array(fc.tuple(key, write), { minLength: 1, maxLength: 4 }), { maxLength: 5 });
    const mirrors = { buddy: 'buddy', previous: 'next', requiredBy: 'requires', relatesTo: 'relatesTo' };
    await fc.assert(
      fc.asyncProperty(transactions, key, async (all, doomed) => {
        const repo = await tracker();
        await repo.records(keys.map((one) => ({ type: 'Person', key: one })));
        for (const writes of all) {
          await repo.records(writes.map(([one, [field, value]]) => ({ key: one, [field]: value })));
          const [one, [field, value]] = writes[0];
          if (writes.length === 1) expect(repo.shown(one, field).sort()).toEqual([value ?? []].flat());
        }
        await repo.records([{ key: doomed, $delete: true }]);
        for (const entity of repo.all()) {
          for (const [field, forward] of Object.entries(mirrors)) {
            for (const uid of storedTargets(entity, field))
              expect(storedTargets(repo.entities.get(uid), forward)).toContain(entity.uid);
          }
        }
      }),
      { seed: 7, numRuns: 400 },
    );
  });
});

describe('a plan', () => {
  it('reads once for a plain update, and no more often for a thousand creations than for one', async () => {
    const repo = await tracker();
    const callsOf = async (records) => ((repo.calls.length = 0), await repo.records(records), [...repo.calls]);
    const tasks = (count, stem) =>
      Array.from({ length: count }, (_, at) => ({
        type: 'Task',
        key: stem + at,
        title: 'T',
        sku: stem + at,
        partOf: 'g',
        relatesTo: ['a'],
      }));
    expect(await callsOf('[{key: a, status: active}]')).toEqual(['get']);
    expect(await callsOf(tasks(1000, 'm'))).toEqual(await callsOf(tasks(1, 'n')));
  });

  it('says what it relied on', async () => {
    const repo = await tracker();
    const [h, c, bob] = repo.uids('h', 'c', 'bob');
    const { basis } = await repo.records(
      '[{$ref: a, key: z, partOf: h, sku: two}, {key: c, title: C}, {key: bob, $delete: true}]',
    );
    expect(basis).toMatchObject({ version: 1, alive: [h], unchanged: [c] });
    const unclaimed = Object.fromEntries(basis.unclaimed.map(({ field, values }) => [field.key, values]));
    expect(unclaimed).toMatchObject({ key: ['z'], sku: ['two'], crew: [bob], partOf: [bob] });
  });
});
