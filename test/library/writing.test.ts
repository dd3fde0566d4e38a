import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { Refusal } from '../../src/index.ts';
import { sandbox } from '../support/mount.ts';
import { runs } from '../support/runs.ts';
import { all, chores, opened, refused } from './support.ts';

const MOP = 'tasks/Mop.md';
const versionOf = async (repo) => (await all(repo.log({ limit: 1 })))[0].version;

describe('save', () => {
  it('merges against a base that another opening read', async () => {
    const { box, repo } = await chores();
    const { text, base } = await repo.read(MOP);
    await repo.save(MOP, text.replace('three', 'THREE').replace('hours: 2', 'hours: 5'));
    const saved = await (await opened(box)).save(MOP, text.replace('one', 'ONE'), { base });
    expect(await repo.get('mop')).toMatchObject({ hours: 5, description: 'ONE\n\ntwo\n\nTHREE' });
    const now = await repo.read(MOP);
    expect(saved).toMatchObject({ version: 4, path: MOP, text: now.text, base: now.base, warnings: [] });
  });

  it('refuses a conflict, and bad text with its line and field', async () => {
    const { repo } = await chores();
    const { text, base } = await repo.read(MOP);
    await repo.set('mop', { hours: 5 });
    await expect(repo.save(MOP, text.replace('hours: 2', 'hours: 3'), { base })).rejects.toMatchObject(
      refused('conflict', { remedy: expect.stringMatching(/\w/) }),
    );
    await expect(repo.save(MOP, text.replace('hours: 2', 'hours: many'))).rejects.toMatchObject(
      refused('invalid', { line: 4, field: 'hours' }),
    );
    await expect(repo.save(MOP, '')).rejects.toBeInstanceOf(Refusal);
    expect(await versionOf(repo)).toBe(3);
  });

  it('follows an entity that was renamed since the base, and makes no twin', async () => {
    const { repo } = await chores();
    const { text, base } = await repo.read(MOP);
    await repo.move(MOP, 'tasks/Sweep.md');
    expect(await repo.save(MOP, text.replace('two', '2'), { base })).toMatchObject({ path: 'tasks/Sweep.md' });
    expect(await all(repo.query({ where: { type: 'Task' } }))).toMatchObject([
      { title: 'Sweep', description: 'one\n\n2\n\nthree' },
      { key: 'cook' },
    ]);
  });

  it('refuses a base whose entity was deleted since', async () => {
    const { repo } = await chores();
    const { text, base } = await repo.read(MOP);
    await repo.remove(MOP);
    await expect(repo.save(MOP, `${text}more\n`, { base })).rejects.toMatchObject(refused('conflict'));
    expect(await repo.get('mop')).toBeNull();
  });

  it('refuses a base of another database, of another file, or of none', async () => {
    const [{ repo }, other] = [await chores(), await chores()];
    const { text } = await repo.read(MOP);
    const save = (base) => repo.save(MOP, `${text}more\n`, { base });
    await expect(save((await other.repo.read(MOP)).base)).rejects.toMatchObject(refused('conflict'));
    for (const base of [(await repo.read('tasks/Cook.md')).base, 'nonsense', '', undefined])
      await expect(save(base)).rejects.toMatchObject(refused('usage'));
    expect(await versionOf(repo)).toBe(2);
  });

  it('refuses a base in a repository that was restored from an export', async () => {
    const { box, repo } = await chores();
    const { text, base } = await repo.read(MOP);
    const restored = sandbox();
    await box.ok(['export', `${box.dir}/all.jsonl`]);
    await restored.ok(['import', `${box.dir}/all.jsonl`]);
    await expect((await opened(restored)).save(MOP, `${text}x\n`, { base })).rejects.toMatchObject(refused('conflict'));
  });

  it('creates a file with the values of its path, and keeps the text as typed', async () => {
    const { repo } = await chores();
    const saved = await repo.save('board/active/Shop.md', '---\nkey: shop  # soon\n---\n# Shop\n');
    expect(saved.changes).toMatchObject([{ action: 'create', key: 'shop', path: 'tasks/Shop.md' }]);
    expect(saved.text).toContain('key: shop  # soon\n');
    expect(await repo.get('shop')).toMatchObject({ status: 'active' });
    await expect(repo.save('tasks/photo.png', 'x')).rejects.toBeInstanceOf(Refusal);
    await expect(repo.save('tasks', 'x')).rejects.toBeInstanceOf(Refusal);
  });

  it('empties a note of an imported folder, and renames that folder', async () => {
    const box = sandbox();
    await box.run(`mkdir notes; printf -- '---\\ntitle: A\\n---\\nText.\\n' > notes/a.md; entityfs import notes`);
    const repo = await opened(box);
    const { base } = await repo.read('notes/a.md');
    expect(await repo.save('notes/a.md', '', { base })).toMatchObject({ text: '' });
    await repo.move('notes', 'vault');
    expect(await repo.read('vault/a.md')).toMatchObject({ text: '' });
  });

  it('makes one entity of racing saves to a new path', async () => {
    const { repo } = await chores();
    const saved = await Promise.all([1, 2, 3].map((n) => repo.save('tasks/New.md', `# New\n\nBy ${n}.\n`)));
    expect(saved.map(({ path }) => path)).toEqual(Array(3).fill('tasks/New.md'));
    expect(await all(repo.query({ where: { title: 'New' } }))).toHaveLength(1);
  });

  it('takes a pasted list of navigation items', async () => {
    const { repo } = await chores();
    const item = (key) => `- {key: ${key}, path: "${key}/{title}", where: {type: Task}, view: task}\n`;
    await repo.save('.binder/navigation/mine.yaml', item('here') + item('there'));
    expect((await repo.read('there/Mop.md')).text).toBe((await repo.read('here/Mop.md')).text);
  });
});

describe('the calls on entities and paths', () => {
  it('are one transaction each', async () => {
    const { repo } = await chores();
    const { uid, version } = await repo.create({ type: 'Task', title: 'Shop', requires: ['mop'] });
    expect(version).toBe(3);
    expect(await repo.set(uid, { hours: 1, status: undefined, requires: null })).toMatchObject({ version: 4 });
    expect(await repo.get(uid)).toEqual({ id: 4, uid, type: 'Task', title: 'Shop', status: 'pending', hours: 1 });
    const moved = await repo.move('board/pending/Shop.md', 'board/active/Shop.md');
    expect(moved).toMatchObject({ version: 5, changes: [{ fields: { status: { from: 'pending', to: 'active' } } }] });
    expect(await repo.delete(uid)).toMatchObject({
      version: 6,
      changes: [{ action: 'delete', path: 'tasks/Shop.md' }],
    });
    expect(await repo.undo()).toMatchObject({ version: 7, changes: [{ action: 'create', uid }] });
    await repo.undo(5);
    expect(await repo.get(uid)).toMatchObject({ status: 'pending' });
    expect(await repo.set(uid, { hours: 1 })).toEqual({ version: 8, changes: [], warnings: [] });
  });

  it.each([
    ['a key that is taken', (repo) => repo.create({ type: 'Task', key: 'mop', title: 'Other' }), 'invalid'],
    ['a missing entity', (repo) => repo.set('nobody', { hours: 1 }), 'not-found'],
    ['a missing file', (repo) => repo.remove('tasks/Nothing.md'), 'not-found'],
    ['a move over another entity', (repo) => repo.move(MOP, 'tasks/Cook.md'), 'exists'],
    ['an unknown field', (repo) => repo.set('mop', { huors: 1 }), 'invalid'],
    ['a broken rule', (repo) => repo.set('mop', { title: null }), 'invalid'],
    ['NaN', (repo) => repo.set('mop', { hours: NaN }), 'invalid'],
    ['a mistyped option', (repo) => repo.delete('mop', { dryrun: true }), 'usage'],
    ['undefined in a condition', (repo) => repo.delete('mop', { if: { status: undefined } }), 'invalid'],
    ['a condition that went missing', (repo) => repo.delete('mop', { if: undefined }), 'usage'],
    ['a path that climbs', (repo) => repo.remove('board/../tasks/Mop.md'), 'usage'],
    ['an empty list in a condition', (repo) => repo.set('mop', { hours: 3 }, { if: { status: [] } }), 'usage'],
    ['an unknown step', (repo) => repo.commit([{ op: 'drop' }]), 'usage'],
  ])('refuse %s', async (_, call, code) => {
    const { repo } = await chores();
    await expect(call(repo)).rejects.toMatchObject(refused(code));
    expect(await versionOf(repo)).toBe(2);
  });

  it('let exactly one of many racing claims through', async () => {
    const { box, repo } = await chores();
    const claim = async (n) =>
      (await opened(box)).set('mop', { status: 'active', hours: n }, { if: { status: 'pending' } });
    const results = await Promise.allSettled([11, 12, 13, 14, 15, 16].map(claim));
    expect(results.flatMap((result) => result.reason?.code ?? [])).toEqual(Array(5).fill('condition'));
    expect((await repo.get('mop')).hours).toBe(11 + results.findIndex(({ status }) => status === 'fulfilled'));
  });

  it('forget an own config that a restore took away', async () => {
    const { box, repo } = await chores();
    const { folder } = newestPostgres();
    await box.run(`${folder}/pg_dump --clean --schema "$ENTITYFS_REPO" "$ENTITYFS_DB" > dump.sql`);
    await repo.create({ type: 'Field', key: 'lost', dataType: 'plaintext' });
    await box.run(`${folder}/psql -qX1 -v ON_ERROR_STOP=1 "$ENTITYFS_DB" < dump.sql`);
    await (await opened(box)).create({ type: 'Field', key: 'real', dataType: 'plaintext' });
    await expect(repo.set('mop', { lost: 'x' })).rejects.toMatchObject(refused('invalid', { field: 'lost' }));
    await repo.set('mop', { real: 'x' });
  });

  it('tell in a dry run what they then do', async () => {
    const { repo } = await chores();
    const tried = await repo.set('mop', { title: 'Sweep' }, { dryRun: true });
    expect(tried).toMatchObject({ version: 2, changes: [{ path: 'tasks/Sweep.md' }] });
    expect(await repo.get('mop')).toMatchObject({ title: 'Mop' });
    expect((await repo.set('mop', { title: 'Sweep' })).changes).toEqual(tried.changes);
  });
});

describe('commit', () => {
  it('goes one step further back with each undo', async () => {
    const { repo } = await chores();
    await repo.set('mop', { hours: 3 });
    await repo.set('mop', { hours: 4 });
    await expect(repo.commit([{ op: 'undo' }, { op: 'undo', version: 4 }])).rejects.toMatchObject(refused('conflict'));
    await repo.commit([{ op: 'undo' }, { op: 'undo' }]);
    expect(await repo.get('mop')).toMatchObject({ hours: 2 });
    expect(await all(repo.log({ limit: 1 }))).toMatchObject([{ undoes: [4, 3] }]);
  });

  it('is what the next undo takes back, also where one of its steps is an undo', async () => {
    const { repo } = await chores();
    await repo.set('cook', { priority: 'p1' });
    await repo.set('cook', { hours: 7 });
    await repo.commit([{ op: 'undo' }, { op: 'set', ref: 'mop', fields: { hours: 9 } }]);
    await repo.undo();
    expect([await repo.get('mop'), await repo.get('cook')]).toMatchObject([{ hours: 2 }, { hours: 7, priority: 'p1' }]);
  });

  it('writes nothing where one step is refused', async () => {
    const { repo } = await chores();
    const steps = [
      { op: 'delete', ref: 'mop' },
      { op: 'set', ref: 'mop', fields: { hours: 1 } },
    ];
    await expect(repo.commit(steps)).rejects.toMatchObject(refused('not-found'));
    expect(await versionOf(repo)).toBe(2);
  });

  it('does in one transaction what its steps do one by one', async () => {
    const { repo } = await chores();
    const key = fc.constantFrom('mop', 'cook', 'shop');
    const title = fc.constantFrom('Mop', 'Cook', 'Shop');
    const status = fc.constantFrom('pending', 'active');
    const folder = fc.constantFrom('tasks', 'board/pending', 'board/active', 'projects/Home');
    const path = fc.tuple(folder, title).map((parts) => `${parts.join('/')}.md`);
    const op = (name, parts) => fc.record({ op: fc.constant(name), ...parts }, { noNullPrototype: true });
    const step = fc.oneof(
      op('create', { fields: fc.record({ type: fc.constant('Task'), key, title }) }),
      op('set', {
        ref: key,
        fields: fc.record({ title, status, partOf: fc.option(fc.constant('home')) }, { requiredKeys: [] }),
      }),
      op('set', { ref: key, fields: fc.record({ hours: fc.nat(3) }), if: fc.record({ status }) }),
      op('delete', { ref: key }),
      op('move', { from: path, to: path }),
      op('remove', { path }),
      op('save', {
        path,
        text: fc.tuple(title, fc.nat(3)).map(([name, n]) => `---\nhours: ${n} # typed\n---\n# ${name}\n`),
      }),
    );
    const state = async (reader) => {
      const files = await all(reader.list('tasks'));
      const texts = await Promise.all(files.map(async (file) => (await reader.read(file.path)).text));
      return texts.toSorted();
    };
    const start = await state(repo);
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 8 }), async (steps) => {
        const [taken, versions] = [[], new Set()];
        for (const change of steps) {
          const before = await versionOf(repo);
          const done = await repo.commit([change]).catch((error) => expect(error).toBeInstanceOf(Refusal) && null);
          if (done) taken.push(change);
          if (done?.version > before) versions.add(done.version);
        }
        const oneByOne = await state(repo);
        for (const version of [...versions].toReversed()) await repo.undo(version);
        expect(await state(repo)).toEqual(start);
        const before = await versionOf(repo);
        const { version } = await repo.commit(taken);
        expect(await state(repo)).toEqual(oneByOne);
        expect(version - before).toBeLessThanOrEqual(1);
        if (version > before) await repo.undo(version);
      }),
      runs(25),
    );
  });
});
