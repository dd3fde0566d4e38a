import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isKey, keyLike } from '../../src/model/values/keys.ts';
import { quote } from '../../src/model/wording.ts';
import { runs } from '../support/runs.ts';
import { MemoryRepository, refusal } from './memory-repository.ts';

const TYPES = `
configs:
  - {type: Type, key: Task, keyPattern: "T-{n}", fields: [{key: {required: true}}, {partOf: {only: [Goal]}}]}
  - {type: Type, key: Bug, keyPattern: "T-{n}"}
  - {type: Type, key: Goal}
records:
  - {type: Goal, key: launch, title: Go live}
  - {type: Task, key: live, title: Go live}`;

describe('keyPattern', () => {
  it('counts on from the highest number, also one that the transaction itself brings', async () => {
    const given = fc.uniqueArray(fc.integer({ min: 1, max: 2000 }), { maxLength: 5 });
    const counted = fc.asyncProperty(given, fc.array(fc.constantFrom('Task', 'Bug')), async (numbers, types) => {
      const repository = await MemoryRepository.of(TYPES);
      const keyed = numbers.map((number) => ({ type: 'Goal', key: `${number % 2 ? 't' : 'T'}-${number}` }));
      await repository.records([{ type: 'Goal' }, ...keyed.slice(2)]);
      const { writes } = await repository.records([
        { type: 'Task' },
        ...types.map((type) => ({ type })),
        ...keyed.slice(0, 2),
      ]);
      const keys = writes.slice(0, types.length + 1).map(({ after }) => after.key);
      expect(keys).toEqual(keys.map((_, at) => `T-${Math.max(0, ...numbers) + at + 1}`));
    });
    await fc.assert(counted, runs(60));
  });

  it.each(['T', '{n}', 'T-{n}-{n}', 'T {n}', 'T.{n}', 'T-{id}'])('cannot be %s', async (keyPattern) => {
    const repository = new MemoryRepository();
    expect(await refusal(repository.configs([{ type: 'Type', key: 'A', keyPattern }]))).toContain('not a pattern');
  });
});

describe('the key that a refusal offers', () => {
  it('is a key, and is quoted whole', () => {
    const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ maxLength: 400, size: 'max' }));
    const offered = fc.property(texts, (text) => isKey(keyLike(text)) && quote(keyLike(text)) === `"${keyLike(text)}"`);
    fc.assert(offered, runs(1000));
  });
});

describe('a relation', () => {
  it.each(['LAUNCH', 'Go live'])('takes %s for the one allowed target that has it', async (partOf) => {
    const repository = await MemoryRepository.of(TYPES);
    await repository.records([{ key: 'live', partOf }]);
    expect(repository.stored('live', 'partOf')).toEqual(['launch']);
  });

  it.each([
    [{ key: 'other', title: 'Go live' }, 'Go live'],
    [{ key: 'other', title: 'Launch' }, 'Launch'],
    [{ key: 'Launch' }, 'LAUNCH'],
  ])('is refused where two fit, and names them: %j', async (other, partOf) => {
    const repository = await MemoryRepository.of(TYPES);
    await repository.records([{ type: 'Goal', ...other }]);
    await expect(repository.records([{ key: 'live', partOf }])).rejects.toMatchObject({
      message: expect.stringContaining('could mean 2 records'),
      remedy: expect.stringContaining(`launch, ${other.key}`),
    });
  });

  it('goes by the titles that its transaction leaves', async () => {
    const repository = await MemoryRepository.of(TYPES);
    await repository.records(`
      - {key: live, partOf: Go live}
      - {key: launch, title: Later}
      - {type: Goal, key: fresh, title: Go live}`);
    expect(repository.stored('live', 'partOf')).toEqual(['fresh']);
  });

  it('takes titles on its inverse side and in mutations', async () => {
    const repository = await MemoryRepository.of(TYPES);
    await repository.records(
      '[{type: Task, key: a, title: One}, {key: launch, contains: [[insert, One], [insert, LIVE]]}]',
    );
    await repository.records('[{key: launch, contains: [remove, One]}]');
    expect(repository.shown('launch', 'contains')).toEqual(['live']);
  });

  it('asks for no title where every key is exact', async () => {
    const repository = await MemoryRepository.of(TYPES);
    repository.calls.length = 0;
    await repository.records('[{key: live, requires: [[insert, launch]]}]');
    expect(repository.calls).not.toContain('find');
  });
});
