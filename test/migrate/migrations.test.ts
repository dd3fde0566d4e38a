import { describe, expect, it } from 'vitest';
import { drafting, edit, filesOf, textOf } from '../drafts/support.ts';
import { all, chores } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';
import { migrator } from './support.ts';

const MORE = `
configs:
  - {type: Field, key: size, dataType: plaintext}
  - {type: Field, key: helpers, dataType: relation, allowMultiple: true, attributes: [hours]}
  - {type: Field, key: reason, dataType: plaintext, when: {status: active}}
  - {type: View, key: load, viewContent: "# {title}\\n\\n\`{hours}\` {{hours}}\\n\\n{contains|where:status=active|view:busy}"}
  - {type: View, key: busy, viewFormat: line, viewContent: "- {title}: {hours}"}
  - {type: Navigation, key: loads, path: "loads/{title}", where: {type: Project}, view: load}
  - {type: Navigation, key: long, path: "long/{hours} {title}", where: {type: Task, $or: [{hours: {op: gt, value: 1}}, {status: [active]}]}, includes: {hours: true, size: true, helpers: true, partOf: {title: true}}}
  - {type: Navigation, key: sorted, path: sorted, query: {filters: {type: Task}, orderBy: ["!hours"], includes: {key: true, hours: true, status: true}}}
records:
  - {$ref: mop, size: "1,200", helpers: [{cook: {hours: 4}}]}
  - {$ref: cook, size: "7"}
`;

/** A tracker in which people have typed comments and spacing of their own. */
async function tracker() {
  const { box, repo } = await chores();
  await box.importYaml(MORE);
  await edit(
    repo,
    'tasks/Cook.md',
    /status: active([^]*)hours: 1/,
    `status:   "active"$1# roughly\n'hours':   1   # or so`,
  );
  await edit(repo, 'sorted.yaml', /( +)hours: 2/, '$1# too long\n$1hours:  2');
  await edit(repo, 'loads/Home.md', '# Home', '#   Home');
  await edit(repo, '.binder/navigation/long.yaml', 'path:', '# by length\npath:');
  await repo.save('data/mop.yaml', (await textOf(repo, 'data/mop.yaml')).replaceAll('\n', '\r\n'));
  return { box, repo, migrate: await migrator(box) };
}

const shown = async (repo) => Object.entries(await filesOf(repo)).filter(([path]) => !path.startsWith('.binder'));

describe('a rename', () => {
  it.each([
    [{ kind: 'rename-field', from: 'hours', to: 'estimate' }, /(?<!\{)hours/g],
    [{ kind: 'rename-field', from: 'status', to: 'stage' }, /status/g],
    [{ kind: 'rename-field', from: 'partOf', to: 'within' }, /partOf/g],
    [{ kind: 'rename-option', field: 'status', from: 'active', to: 'doing' }, /active/g],
    [{ kind: 'rename-type', from: 'Task', to: 'Chore' }, /Task\b/g],
    [{ kind: 'rename-view', from: 'row', to: 'entry' }, /\brow\b/g],
  ])(
    'changes that word in every file and path and nothing else, and one undo takes it back: %o',
    async (migration, word) => {
      const { repo, migrate } = await tracker();
      const [before, all] = [await shown(repo), await filesOf(repo)];
      const planned = await migrate(migration, true);
      expect(await filesOf(repo)).toEqual(all);

      expect(await migrate(migration)).toEqual({ ...planned, version: planned.version + 1 });
      const expected = before.map((file) => file.map((text) => text.replace(word, migration.to)));
      expect(Object.fromEntries(await shown(repo))).toEqual(Object.fromEntries(expected));
      expect(await textOf(repo, '.binder/navigation/long.yaml')).toContain('# by length');
      const configs = Object.entries(await filesOf(repo, '.binder')).filter(
        ([path]) => !path.endsWith(`/${migration.to}.yaml`) && !/README|status/.test(path),
      );
      expect(configs.filter(([, text]) => text.replace('## Tasks', '').search(word) >= 0)).toEqual([]);
      await edit(repo, 'tasks/Cook.md', '1   # or so', '5   # or so');
      await repo.undo();

      await repo.undo();
      expect(await filesOf(repo)).toEqual(all);
    },
  );

  it('leaves old files, old states and old transactions usable', async () => {
    const { repo, migrate } = await tracker();
    const [old, loaded] = [await textOf(repo, 'tasks/Cook.md'), await repo.read('tasks/Mop.md')];
    await repo.set('cook', { hours: 8, status: 'complete' });
    const { uid } = await repo.create({ type: 'Task', key: 'dust', title: 'Dust', hours: 3, status: 'active' });
    const { version } = await repo.delete('dust');
    await migrate({ kind: 'rename-field', from: 'hours', to: 'time' });
    await migrate({ kind: 'rename-field', from: 'time', to: 'estimate' });
    await migrate({ kind: 'rename-option', field: 'status', from: 'active', to: 'doing' });
    await migrate({ kind: 'rename-type', from: 'Task', to: 'Chore' });

    await repo.save('tasks/Cook.md', old);
    expect(await repo.get('cook')).toMatchObject({ estimate: 1, status: 'doing' });
    await repo.save('tasks/Mop.md', loaded.text.replace('hours: 2', 'hours: 6').replace('pending', 'active'), {
      base: loaded.base,
    });
    expect(await repo.get('mop')).toMatchObject({ estimate: 6, status: 'doing' });
    await repo.undo(version);
    expect(await repo.get('dust')).toMatchObject({ uid, type: 'Chore', estimate: 3, status: 'doing' });
  });

  it('can be made back, also of what is built in', async () => {
    const { repo, migrate } = await tracker();
    const before = await shown(repo);
    for (const [from, to] of [
      ['status', 'stage'],
      ['stage', 'status'],
    ])
      await migrate({ kind: 'rename-field', from, to });
    for (const [from, to] of [
      ['active', 'doing'],
      ['doing', 'active'],
    ])
      await migrate({ kind: 'rename-option', field: 'status', from, to });
    expect(await shown(repo)).toEqual(before);
  });

  it.each(['draft', 'present'])('in the %s is merged with the values that the other side has changed', async (side) => {
    const { box, repo } = await tracker();
    const both = await drafting({ box, repo });
    await both[side === 'draft' ? 'present' : 'draft'].set('cook', { hours: 9 });
    await (
      await migrator(box, side === 'draft' ? 'try' : undefined)
    )({ kind: 'rename-field', from: 'hours', to: 'estimate' });
    expect(await both.conflicts()).toEqual([]);
    expect(await textOf(repo, 'tasks/Cook.md')).toContain(`# roughly\n'estimate':   9   # or so`);
  });

  it.each([
    [{ kind: 'rename-field', from: 'hours', to: 'size' }, 'is taken by a Field'],
    [{ kind: 'rename-field', from: 'hours', to: 'title' }, 'the built-in field title is in use'],
    [{ kind: 'rename-field', from: 'hour', to: 'x' }, 'unknown field "hour"'],
    [{ kind: 'rename-field', from: 'key', to: 'x' }, 'every entity has key'],
    [{ kind: 'rename-type', from: 'Task', to: 'a b' }, 'is not a key'],
    [{ kind: 'rename-option', field: 'status', from: 'active', to: 'pending' }, 'is an option already'],
    [{ kind: 'convert', field: 'partOf', to: 'date' }, 'can only become a list'],
  ])('is refused: %o', async (migration, cause) => {
    const { box } = await chores();
    await box.importYaml('configs: [{type: Field, key: size, dataType: plaintext}]');
    await expect((await migrator(box))(migration)).rejects.toThrow(cause);
  });
});

describe('a conversion', () => {
  it('lists the values that stop it, and takes a map for them', async () => {
    const { repo, migrate } = await tracker();
    await repo.set('home', { size: 'huge' });
    const before = await filesOf(repo);
    const asked = { kind: 'convert', field: 'size', to: 'number' };
    await expect(migrate({ ...asked, map: new Map([['1,200', 1200]]) })).rejects.toMatchObject({
      values: [expect.stringMatching(/^loads\/Home.md: "huge" is not/)],
    });
    await migrate({
      ...asked,
      map: new Map([
        ['huge', null],
        ['1,200', 1200],
      ]),
    });
    expect(await all(repo.query({ where: { size: { op: 'gt', value: 6 } }, orderBy: 'size' }))).toMatchObject([
      { size: 7 },
      { size: 1200 },
    ]);
    await repo.undo();
    expect(await filesOf(repo)).toEqual(before);
  });

  it.each([
    ['size', 'option', ['1,200', '7']],
    ['size', 'many', [['1', '200'], ['7']]],
    ['hours', 'many', [[2], [1]]],
    ['hours', 'text', ['2', '1']],
    ['partOf', 'many', [undefined, ['home']]],
  ])('makes %s %s, and is undone', async (field, to, values) => {
    const { repo, migrate } = await tracker();
    await repo.delete('sorted');
    const before = await filesOf(repo);
    await migrate({ kind: 'convert', field, to });
    expect([(await repo.get('mop'))[field], (await repo.get('cook'))[field]]).toEqual(values);
    expect(await textOf(repo, 'tasks/Cook.md')).toMatch(/# roughly\n'hours': .*# or so/);
    await repo.undo();
    expect(await filesOf(repo)).toEqual(before);
  });
});

it('takes the attributes of links along, and breaks no rule of the schema', async () => {
  const { box, repo } = await chores();
  const migrate = await migrator(box);
  await box.importYaml(`
configs:
  - {type: Field, key: code, dataType: plaintext, unique: true}
  - {type: Field, key: share, dataType: plaintext}
  - {type: Field, key: duty, dataType: option, options: [lead, aid]}
  - {type: Field, key: crew, dataType: relation, allowMultiple: true, attributes: [share, duty]}
  - {type: Type, key: Job, fields: [{code: {required: true}}, crew]}
records:
  - {type: Job, key: one, code: "1", crew: [{cook: {share: "4", duty: lead}}, {mop: {share: half}}]}
  - {type: Job, key: two, code: "01"}`);
  const convert = (field, map = {}) =>
    migrate({ kind: 'convert', field, to: 'number', map: new Map(Object.entries(map)) }).catch(({ values }) => values);
  expect(await convert('code')).toEqual(['two: "01" would be the same as the code of one, which is unique']);
  expect(await convert('code', { '01': null })).toEqual(['two: "01" cannot be dropped, since a Job needs code']);
  expect(await convert('share')).toEqual([expect.stringMatching(/^one: "half" is not/)]);
  await convert('share', { half: null });
  await migrate({ kind: 'rename-option', field: 'duty', from: 'lead', to: 'boss' });
  await migrate({ kind: 'convert', field: 'duty', to: 'many' });
  expect((await repo.get('one')).crew).toEqual([{ cook: { share: 4, duty: ['boss'] } }, 'mop']);
  await repo.commit([{ op: 'undo' }, { op: 'undo' }, { op: 'undo' }]);
  expect((await repo.get('one')).crew).toEqual([{ cook: { share: '4', duty: 'lead' } }, { mop: { share: 'half' } }]);
});

it('gives no file a key twice', async () => {
  const box = sandbox();
  await box.run(
    `mkdir notes; printf -- '---\\r\\na: 1\\r\\nb: {x: 2}\\r\\n---\\r\\n' > notes/one.md; entityfs import notes`,
  );
  await expect((await migrator(box))({ kind: 'rename-field', from: 'a', to: 'b' })).rejects.toMatchObject({
    message: 'it has the key b already',
    spot: { file: 'notes/one.md' },
  });
  expect(await box.json(['log'])).toHaveLength(1);
});

it('gives keys to the records that have none, oldest first, and to those that come later', async () => {
  const { repo, migrate } = await tracker();
  for (const title of ['A', 'B']) await repo.create({ type: 'Task', title });
  await repo.set('mop', { key: 'T-7' });
  expect(await migrate({ kind: 'keys', type: 'task', pattern: 'T-{n}' })).toMatchObject({ records: 2 });
  await repo.create({ type: 'Task', title: 'C' });
  expect((await all(repo.query({ where: { type: 'Task' } }))).map(({ key }) => key)).toEqual([
    'T-7',
    'cook',
    'T-8',
    'T-9',
    'T-10',
  ]);
});

it('lets a field that no record holds be changed freely', async () => {
  const { repo } = await tracker();
  await repo.set('reason', { dataType: 'date', allowMultiple: true });
  await expect(repo.set('size', { dataType: 'option' })).rejects.toMatchObject({
    remedy: expect.stringContaining('migrate convert size'),
  });
});
