import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isFailure } from '../../src/model/failure.ts';
import { planRestore } from '../../src/model/plan/undo.ts';
import { MemoryRepository, refusal } from './memory-repository.ts';

const tracker = () =>
  MemoryRepository.of(`
  configs: [{type: Type, key: Task}, {type: Field, key: grade, dataType: option, options: [low, high]}]
  records:
    - {type: Task, key: a, title: A, tags: [x], grade: low}
    - {type: Task, key: b, partOf: a, requires: [a, c]}
    - {type: Task, key: c, relatesTo: [a], partOf: a}
`);

describe('undo', () => {
  it('inverts any run of transactions, and is inverted in turn', async () => {
    const key = fc.constantFrom('a', 'b', 'c', 'd');
    const keys = fc.shuffledSubarray(['a', 'b', 'c']);
    const record = fc.oneof(
      fc.record({ type: fc.constant('Task'), key }),
      fc.record({ key, $delete: fc.constant(true) }),
      fc.record({ $ref: key, key }),
      fc.record(
        {
          key,
          tags: keys,
          requires: keys,
          relatesTo: keys,
          requiredBy: keys,
          previous: key,
          contains: keys,
          details: key,
        },
        { requiredKeys: ['key'] },
      ),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.array(record, { maxLength: 2 }), { minLength: 3, maxLength: 8 }),
        async (transactions) => {
          const repo = await tracker();
          const start = repo.state();
          for (const records of transactions)
            await repo.records(records).catch((error) => expect(isFailure(error, 'invalid')).toBe(true));
          const end = repo.state();
          const { writes } = await repo.undo(
            ...repo.log
              .slice(1)
              .map(({ version }) => version)
              .reverse(),
          );
          expect(repo.state()).toEqual(start);
          if (writes.length > 0) await repo.undo(repo.log.length);
          expect(repo.state()).toEqual(end);
        },
      ),
      { seed: 7, numRuns: 400 },
    );
  });

  it('takes a first transaction back whole, configs and all', async () => {
    const repo = await tracker();
    await repo.undo(1);
    expect(repo.state()).toEqual([]);
  });

  it('keeps later changes to other fields and members', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, title: B, tags: [x, y]}]');
    await repo.records('[{key: a, grade: high, tags: [x, y, z]}]');
    await repo.undo(2);
    expect(repo.entity('a').fields).toMatchObject({ title: 'A', grade: 'high', tags: ['x', 'z'] });
  });

  it.each([
    ['records: [{key: a, title: B}]', 'records: [{key: a, title: C}]', /^a: title: .*version 3/],
    ['records: [{key: a, title: B}]', 'records: [{key: a, $delete: true}]', /^a: .*deleted/],
    ['records: [{type: Task, key: d}]', 'records: [{key: d, title: D}]', /^d: title: .*version 3/],
    ['records: [{type: Task, key: d}]', 'records: [{key: b, parent: d}]', /^b: parent: .*version 3/],
    ['records: [{key: b, $delete: true}]', 'records: [{type: Task, key: b}]', /^b: key: .*version 3/],
    ['records: [{key: b, partOf: null}]', 'records: [{key: a, $delete: true}]', /^b: partOf: .*deleted/],
    ['records: [{key: a, grade: high}]', 'configs: [{key: grade, options: [high]}]', /^a: grade: .*not an option/],
    ['configs: [{type: Type, key: Goal}]', 'records: [{type: Goal, key: g}]', /^Goal: .*would break g/],
  ])('of %s is stopped by %s', async (first, later, cause) => {
    const repo = await tracker();
    await repo.run(first);
    await repo.run(later);
    await expect(repo.undo(2)).rejects.toMatchObject({ kind: 'conflict' });
    expect(await refusal(repo.undo(2))).toMatch(cause);
  });
});

describe('restoring a deleted record', () => {
  const restore = async (repo, uid) => repo.commit(await planRestore([uid], repo.log[1].changes, repo.world));

  it('brings back its identity and the references to it', async () => {
    const repo = await tracker();
    const [start, [a, b]] = [repo.state(), repo.uids('a', 'b')];
    await repo.records('[{key: a, $delete: true}, {key: b, $delete: true}]');
    await restore(repo, b);
    await restore(repo, a);
    expect(repo.state()).toEqual(start);
  });

  it('leaves out what others have taken since', async () => {
    const repo = await tracker();
    const { uid } = repo.entity('a');
    await repo.records('[{key: a, $delete: true}]');
    await repo.records('[{type: Task, key: a}, {key: b, partOf: c}]');
    expect((await restore(repo, uid)).warnings).toHaveLength(1);
    expect([repo.entities.get(uid).key, repo.stored('b', 'partOf'), repo.stored('c', 'partOf')]).toEqual([
      null,
      ['c'],
      [uid],
    ]);
  });
});
