import { describe, expect, it, onTestFinished } from 'vitest';
import { openTarget } from '../../src/host/open-repository.ts';
import { UnmetCondition } from '../../src/model/failure.ts';
import { patchTyped } from '../../src/fronts/cli/commands/writing/options.ts';
import { Repository } from '../../src/repository/repository.ts';
import { chores } from '../library/support.ts';

async function core(box) {
  const store = await openTarget(box.target, false);
  onTestFinished(() => store.close());
  return new Repository(store, 'ann');
}

const patch = (which, typed: string[] | null, condition?) =>
  ({
    kind: 'patch',
    which: typeof which === 'string' ? { refs: [which] } : which,
    patches: typed && typed.map(patchTyped),
    condition,
  }) as const;

const tasks = (count: number) =>
  JSON.stringify(
    Array.from({ length: count }, (_, at) => ({ type: 'Task', key: `q${at}`, title: `Q${at}`, hours: 50 })),
  );

describe('a patch', () => {
  it('reads text by its field, treats lists as sets, and adds to numbers', async () => {
    const { box, repo } = await chores();
    const repository = await core(box);
    const after = async (ref: string, ...typed: string[]) => {
      await repository.commit([patch(ref, typed)]);
      return repo.get(ref);
    };
    expect(await after('mop', 'title=-a=b, [c]', 'description=x\n\n- y', 'Status=ACTIVE')).toMatchObject({
      title: '-a=b, [c]',
      description: 'x\n\n- y',
      status: 'active',
    });
    expect((await after('mop', 'tags=remove, insert'))!.tags).toEqual(['remove', 'insert']);
    expect((await after('mop', 'tags=[a, true]'))!.tags).toEqual(['a', 'true']);
    expect((await after('mop', 'tags+=a,b', 'tags-=true', 'tags-=absent', 'tags+=b'))!.tags).toEqual(['a', 'b']);
    expect(await after('mop', 'tags=', 'hours+=5', 'hours-=1')).toEqual(
      expect.not.objectContaining({ tags: ['a', 'b'] }),
    );
    expect((await repo.get('mop'))!.hours).toBe(6);
    expect((await after('mop', 'requires+=cook', 'requires+=Cook', 'requires-=home'))!.requires).toEqual(['cook']);
    expect((await after('home', 'contains+=mop,cook', 'contains-=cook'))!.contains).toEqual(['mop']);
    expect((await after('task', 'preamble+=url,key', 'preamble-=dueDate'))!.preamble).toHaveLength(8);
    expect((await after('Project', 'fields+=hours,title'))!.fields).toHaveLength(4);

    for (const [typed, cause] of [
      [['title+=x'], 'only for a list or a number'],
      [['hours+=many'], 'many'],
      [['tags=a', 'tags+=b'], 'given twice'],
      [['tags+='], 'no member'],
      [['huors=1'], 'unknown field'],
    ] as const)
      await expect(repository.commit([patch('mop', [...typed])])).rejects.toThrow(cause);
  });

  it('refuses a filter that an empty list or text has widened, at any depth', async () => {
    const repository = await core((await chores()).box);
    for (const where of [
      { key: [] },
      { $or: [{ key: 'mop' }, { key: { value: [] } }] },
      { $and: [] },
      { $not: { $not: { key: [] } } },
      { title: { op: 'contains', value: '' } },
    ]) {
      await expect(repository.commit([patch({ where }, null)])).rejects.toThrow(/empty (list|text)/);
      await expect(repository.commit([patch('mop', null, where)])).rejects.toThrow(/empty (list|text)/);
    }
  });

  it.each([
    ['a condition', patch('mop', ['hours=9'], { status: 'pending' }), 'mop', { status: 'active' }],
    ['a filter', patch({ where: { status: 'pending' } }, null), 'mop', { status: 'active' }],
    ['an inverse relation', patch('mop', null, { requiredBy: null }), 'cook', { requires: ['mop'] }],
    [
      'a record that it leaves alone',
      patch({ refs: ['mop', 'cook'] }, ['hours=2'], { priority: null }),
      'mop',
      { priority: 'p0' },
    ],
  ])('is judged at its commit, by %s', async (_, intent, ref, fields) => {
    const { box, repo } = await chores();
    const repository = await core(box);
    const present = { tree: await repository.now(), catchUp: () => repository.now(), isCurrent: () => false };
    const { version } = await repo.set(ref, fields);
    await expect(repository.commit([intent], { present })).rejects.toThrow(UnmetCondition);
    expect((await repository.now()).version).toBe(version);
  });

  it('gives each task of a queue to one of twenty workers, in order, and loses no addition', async () => {
    const { box, repo } = await chores();
    await box.importYaml(tasks(40));
    const claim = patch({ where: { status: 'pending', hours: 50 }, orderBy: ['!id'], limit: 1 }, ['status=active']);
    const claims: [number, string][] = [];
    const workers = await Promise.all(Array.from({ length: 20 }, () => core(box)));
    await Promise.all(
      workers.map(async (worker) => {
        await worker.commit([patch('cook', ['hours+=1'])]);
        for (let turn = 0; turn < 2; turn++) {
          const { advance } = await worker.commit([claim]);
          claims.push([advance!.head.version, advance!.changes![0]!.after!.key!]);
        }
      }),
    );
    expect(claims.sort(([a], [b]) => a - b).map(([, key]) => key)).toEqual(
      Array.from({ length: 40 }, (_, at) => `q${39 - at}`),
    );
    expect((await repo.get('cook'))!.hours).toBe(21);
    await expect(workers[0]!.commit([claim])).rejects.toThrow('nothing matches');
  });

  it('changes 10,000 records in one transaction, with a number of queries that does not follow theirs', async () => {
    const { box } = await chores();
    await box.importYaml(tasks(10_000));
    const repository = await core(box);
    const { advance } = await repository.commit([patch({ where: { hours: 50 } }, ['hours+=1'], { status: 'pending' })]);
    expect(advance!.head.version).toBe(4);
    expect(repository.store.queries).toBeLessThan(100);
    const { config, snapshot } = await repository.now();
    expect(await snapshot.count({ op: 'in', field: config.schemas.record.fields.get('hours')!, values: [51] })).toBe(
      10_000,
    );
  });
});
