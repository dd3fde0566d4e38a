import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { mergeText } from '../../src/model/merge/text.ts';
import { mergeValue } from '../../src/model/merge/values.ts';
import { Conflict, mergeEdits } from '../../src/model/merge/merge.ts';
import { MemoryRepository, refusal } from './memory-repository.ts';

const SEED = { seed: 7, numRuns: 500 };
const TAGS = { key: 'tags', dataType: 'plaintext', format: 'word', many: true, time: 0 };
const JSON_FIELD = { key: 'where', dataType: 'json', many: false, time: 0 };
const lines = (text) => [...text].join('\n');

const tracker = () =>
  MemoryRepository.of(`
  configs: [{type: Type, key: Task}]
  records:
    - {type: Task, key: g}
    - {type: Task, key: a, title: A, status: draft, partOf: g, tags: [x]}
    - {type: Task, key: b, partOf: g}
    - {type: Task, key: c}
`);

describe('lines of one text', () => {
  it.each([
    ['adjacent changes', 'abc', 'Abc', 'aBc', 'ABc'],
    ['two appends', 'a', 'am', 'at', 'atm'],
    ['two first lines', '', 'm', 't', 'tm'],
    ['the same append', 'a', 'axm', 'ax', 'axm'],
    ['a shared change', 'abc', 'ABc', 'aBC', 'ABC'],
    ['a removal beside a change', 'abc', 'ac', 'abC', 'aC'],
    ['an append after a changed last line', 'ab', 'abm', 'aB', 'aBm'],
  ])('%s survive', (_, base, mine, theirs, merged) => {
    expect(mergeText(lines(base), lines(mine), lines(theirs))).toEqual({ value: lines(merged), clashed: false });
  });

  it.each([
    ['abcd', 'aMcd', 'aTcD', 'aMcD'],
    ['abc', 'ac', 'aTc', 'ac'],
  ])('clash where both changed a line of %s, and only that line goes the writer’s way', (base, mine, theirs, won) => {
    expect(mergeText(lines(base), lines(mine), lines(theirs))).toEqual({ value: lines(won), clashed: true });
  });

  it('merge alike in either order when different lines change', () => {
    const fates = fc.array(fc.tuple(fc.constantFrom('mine', 'theirs', 'nobody'), fc.integer({ min: 0, max: 2 })), {
      minLength: 1,
    });
    fc.assert(
      fc.property(fates, (all) => {
        const text = (...sides) =>
          all
            .flatMap(([side, count], at) =>
              sides.includes(side) ? [`x${at}`, `y${at}`].slice(0, count) : `line ${at}`,
            )
            .join('\n');
        const both = { value: text('mine', 'theirs'), clashed: false };
        expect(mergeText(text(), text('mine'), text('theirs'))).toEqual(both);
        expect(mergeText(text(), text('theirs'), text('mine'))).toEqual(both);
      }),
      SEED,
    );
  });

  it('merge alike however fast the clock runs', () => {
    let now = 0;
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => (now += 60_000));
    onTestFinished(() => clock.mockRestore());
    expect(mergeText('a\nb\nc', 'A\nb\nC\nD', 'a\nB\nc')).toEqual({ value: 'A\nB\nC\nD', clashed: false });
  });

  it('still merge where one side rewrote too much to compare', () => {
    const many = (stem) => Array.from({ length: 5000 }, (_, at) => stem + at).join('\n');
    const merged = mergeText(`top\n${many('a')}`, `top\n${many('b')}`, `TOP\n${many('a')}`);
    expect(merged).toEqual({ value: `TOP\n${many('b')}`, clashed: false });
  });
});

describe('members of one list', () => {
  it.each([
    ['two appends', 'a', 'am', 'at', 'atm'],
    ['a reorder and an insertion', 'abc', 'cab', 'abtc', 'catb'],
    ['a removal and a reorder', 'abc', 'ac', 'cba', 'ca'],
    ['members that the file did not show', 'bd', 'dmb', 'abcde', 'adcmbe'],
    ['the same insertion', 'a', 'axm', 'ax', 'axm'],
  ])('%s survive', (_, base, mine, theirs, merged) => {
    expect(mergeValue(TAGS, [...base], [...mine], [...theirs])).toEqual({ value: [...merged], clashed: false });
  });

  it('clash on two different reorders', () => {
    expect(mergeValue(TAGS, [...'abc'], [...'cab'], [...'bac']).clashed).toBe(true);
  });

  it('keep what either side added, and lose what either removed', () => {
    const list = fc.shuffledSubarray([...'abcdef']);
    fc.assert(
      fc.property(list, list, list, (base, mine, theirs) => {
        const kept = [...'abcdef'].filter((one) =>
          base.includes(one) ? mine.includes(one) && theirs.includes(one) : mine.includes(one) || theirs.includes(one),
        );
        expect([...(mergeValue(TAGS, base, mine, theirs).value ?? [])].sort()).toEqual(kept);
        expect(mergeValue(TAGS, base, mine, theirs).clashed).toBe(mergeValue(TAGS, base, theirs, mine).clashed);
      }),
      SEED,
    );
  });
});

describe('keys of one map', () => {
  it('merge at any depth, and clash on the same key', () => {
    expect(mergeValue(JSON_FIELD, { f: { a: 1 }, g: 1 }, { f: { a: 1, b: 2 } }, { f: { a: 3 }, g: 1 })).toEqual({
      value: { f: { a: 3, b: 2 } },
      clashed: false,
    });
    expect(mergeValue(JSON_FIELD, { a: 1 }, { a: 2 }, { a: 3 }).clashed).toBe(true);
  });
});

describe('a save', () => {
  it('keeps what someone else did to another field, and shares an identical change', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, status: active, partOf: c}]');
    await repo.save('a', { title: ['A', 'Mine'], partOf: [repo.entity('g').uid, 'c'] });
    expect(repo.entity('a').fields).toMatchObject({ title: 'Mine', status: 'active', partOf: repo.entity('c').uid });
  });

  it('names every clash, and wins them only against the values that were reported', async () => {
    const repo = await tracker();
    await repo.records('[{key: a, title: Theirs, status: active}]');
    const changes = { title: ['A', 'Mine'], status: ['draft', 'paused'] };
    const conflict = await repo.save('a', changes).catch((error) => error.at({ file: 'a.md' }));
    expect(conflict).toBeInstanceOf(Conflict);
    expect(conflict.describe()).toMatch(/^a.md: a: title: .*"Theirs".*status of a/);

    const win = new Set(conflict.clashes);
    await repo.records('[{key: a, title: Later}]');
    expect(await refusal(repo.save('a', changes, { win }))).toContain('"Later"');
    await repo.records('[{key: a, title: Theirs}]');
    await repo.save('a', changes, { win });
    expect(repo.entity('a').fields).toMatchObject({ title: 'Mine', status: 'paused' });
  });

  it('changes an inverse list by the members that it showed', async () => {
    const repo = await tracker();
    await repo.save('g', { contains: [repo.uids('a'), ['c']] });
    expect(repo.shown('g', 'contains')).toEqual(['b', 'c']);
  });

  it('keeps a member that moves up from one section of the file to another', async () => {
    const repo = await tracker();
    const [uid, a] = repo.uids('g', 'a');
    const changes = [
      { field: 'contains', from: undefined, to: [a] },
      { field: 'contains', from: [a], to: undefined },
    ];
    expect(await mergeEdits([{ kind: 'update', space: 'record', uid, changes }], repo.world)).toEqual([]);
  });

  it('takes a list that looks like a mutation for a list', async () => {
    const repo = await tracker();
    await repo.save('a', { tags: [['x'], ['remove', 'x']] });
    expect(repo.value('a', 'tags')).toEqual(['remove', 'x']);
  });

  it('ignores a cleared key, uid or type, and refuses another uid or type', async () => {
    const repo = await tracker();
    expect((await repo.save('a', { key: ['a', undefined], type: ['Task', undefined] })).writes).toEqual([]);
    expect(await refusal(repo.save('a', { type: ['Task', 'Goal'] }))).toContain('cannot change');
  });

  it('is a conflict when its entity was deleted, unless it deletes it too', async () => {
    const repo = await tracker();
    const step = { space: 'record', uid: repo.entity('c').uid };
    await repo.records('[{key: c, $delete: true}]');
    await expect(mergeEdits([{ ...step, kind: 'update', changes: [] }], repo.world)).rejects.toMatchObject({
      kind: 'conflict',
      message: expect.stringContaining('deleted'),
    });
    expect(await mergeEdits([{ ...step, kind: 'delete' }], repo.world)).toEqual([]);
  });
});
