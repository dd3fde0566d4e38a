import { describe, expect, it } from 'vitest';
import { all, chores, opened } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';
import { drafting, edit, filesOf, textOf } from './support.ts';

const MOP = 'tasks/Mop.md';

async function notes(files) {
  const box = sandbox();
  for (const [path, text] of Object.entries(files))
    await box.run('mkdir -p "$(dirname "notes/$FILE")"; cat > "notes/$FILE"', { env: { FILE: path }, input: text });
  await box.ok(['import', 'notes']);
  return drafting({ box, repo: await opened(box) });
}

describe('committing a draft', () => {
  it('makes the present what the draft was, in one transaction that one undo takes back', async () => {
    const { present, draft, commit, store } = await drafting();
    const before = await filesOf(present);
    await edit(draft, MOP, 'hours: 2', '# about\nhours:   3');
    await draft.create({ type: 'Task', title: 'Dust', requires: ['mop'] });
    await draft.delete('cook');
    await draft.create({ type: 'Field', key: 'room', dataType: 'plaintext' });
    await draft.set('task', { viewContent: '# {title}\n\n## Notes\n\n{description}' });
    await draft.set('mop', { room: 'hall' });
    const [drafted, ids] = [await filesOf(draft), await all(draft.query({ where: { type: 'Task' } }))];
    expect(await filesOf(present)).toEqual(before);

    expect(await commit()).toMatchObject({ version: 3, warnings: [] });
    expect(await filesOf(present)).toEqual(drafted);
    expect(await all(present.query({ where: { type: 'Task' } }))).toEqual(ids);
    expect(await store.drafts.list()).toEqual([]);
    await present.undo();
    expect(await filesOf(present)).toEqual(before);
  });

  it('keeps what the present did to other fields, lines and comments', async () => {
    const { present, draft, conflicts } = await drafting();
    await edit(draft, MOP, /hours: 2([^]*)one/, '# ours\nhours: 3$1ONE');
    await edit(present, MOP, /key: mop([^]*)pending([^]*)three/, '# theirs\nkey: mop$1active$2THREE');
    expect(await conflicts()).toEqual([]);
    expect(await textOf(present, MOP)).toMatch(
      /# theirs\nkey: mop\nstatus: active[^]*# ours\nhours: 3[^]*ONE\n\ntwo\n\nTHREE/,
    );
  });

  it.each(['draft', 'present'])('carries typed lines to the view that the %s has changed', async (side) => {
    const both = await drafting();
    await edit(both.draft, MOP, 'hours', '# ours\nhours');
    await edit(both.present, MOP, 'key', '# theirs\nkey');
    await both.draft.save('tasks/New.md', '---\n# mine\nhours: 1\n---\n\n# New\n');
    await both[side].set('task', { viewContent: '# {title}\n\n## Notes\n\n{description}' });
    expect(await both.conflicts()).toEqual([]);
    expect(await textOf(both.present, MOP)).toMatch(/# theirs[^]*# ours[^]*## Notes/);
    expect(await textOf(both.present, 'tasks/New.md')).toMatch(/# mine[^]*## Notes/);
  });

  const hours = (value) => (repo) => repo.set('mop', { hours: value });
  const drop = (ref) => (repo) => repo.delete(ref);
  const comment = (text) => (repo) => edit(repo, MOP, /(# \w+\n)?hours/, `# ${text}\nhours`);
  const field = (ref, key) => async (repo) => (await repo.get(ref))?.[key] ?? null;
  const titleOf = (ref) => field(ref, 'title');
  const CASES = [
    ['one field', hours(3), hours(4), `${MOP}: hours: the draft has 3, and the present 4`, field('mop', 'hours'), 3, 4],
    [
      'a change and a deletion',
      hours(3),
      drop('mop'),
      'the draft changes it, and it has been deleted',
      field('mop', 'hours'),
      3,
      null,
    ],
    [
      'a deletion and a change',
      drop('mop'),
      hours(4),
      'the draft deletes it, and it has been changed',
      field('mop', 'hours'),
      null,
      4,
    ],
    ['a comment and a deletion', comment('ours'), drop('mop'), 'the draft changes it', titleOf('mop'), 'Mop', null],
    ['a deletion and a comment', drop('mop'), comment('theirs'), 'the draft deletes it', titleOf('mop'), null, 'Mop'],
    [
      'a link to what is deleted',
      (repo) => repo.set('cook', { requires: ['mop'] }),
      drop('mop'),
      'tasks/Cook.md: requires: its target mop has been deleted',
      field('cook', 'requires'),
      ['mop'],
      null,
    ],
    [
      'a deletion of what is linked to',
      drop('mop'),
      (repo) => repo.set('cook', { requires: ['mop'] }),
      'the draft deletes it, and cook points at it',
      field('cook', 'requires'),
      null,
      ['mop'],
    ],
    [
      'one key',
      (repo) => repo.create({ type: 'Task', key: 'fresh', title: 'A' }),
      (repo) => repo.set('mop', { key: 'fresh' }),
      'key: the key "fresh" has been given to another Task',
      titleOf('fresh'),
      'A',
      'Mop',
    ],
    [
      'one unique value',
      (repo) => repo.set('mop', { code: 'x' }),
      (repo) => repo.set('cook', { code: 'x' }),
      'code: "x" is taken by cook',
      field('cook', 'code'),
      null,
      'x',
    ],
    [
      'one view',
      (repo) => repo.set('row', { viewContent: '- {title}' }),
      (repo) => repo.set('row', { viewContent: '- {title}!' }),
      'row.md: viewContent',
      field('row', 'viewContent'),
      '- {title}',
      '- {title}!',
    ],
    [
      'one comment',
      comment('ours'),
      comment('theirs'),
      `${MOP}: both have changed the same comment`,
      async (repo) => /# (\w+)\nhours/.exec(await textOf(repo, MOP))[1],
      'ours',
      'theirs',
    ],
  ];
  it.each(CASES.flatMap((one) => ['draft', 'present'].map((side) => [one[0], side, ...one.slice(1)])))(
    'refuses a conflict over %s, and settles it for the %s',
    async (name, side, ours, theirs, told, read, ifDraft, ifPresent) => {
      const start = await chores();
      if (name.includes('unique'))
        await start.repo.create({ type: 'Field', key: 'code', dataType: 'plaintext', unique: true });
      if (name === 'one comment') await comment('first')(start.repo);
      const { present, draft, conflicts, commit, store } = await drafting(start);
      await draft.set('home', { title: 'House' });
      await ours(draft);
      const { version } = await theirs(present);

      expect(await conflicts()).toEqual([expect.stringContaining(told)]);
      expect((await store.head()).version).toBe(version);
      expect((await commit(side)).warnings).toEqual([expect.stringContaining(`; the ${side} was preferred`)]);
      expect(await read(present)).toEqual(side === 'draft' ? ifDraft : ifPresent);
      expect(await titleOf('home')(present)).toBe('House');
    },
  );

  it.each([
    ['uses an option that is gone', 'draft', 'present', 'pending'],
    ['takes away an option that is in use', 'present', 'draft', 'complete'],
  ])('lets only the present win where the draft %s', async (_, user, narrower, status) => {
    const both = await drafting();
    await both[user].set('mop', { status: 'complete' });
    await edit(both[narrower], '.binder/types/Task.yaml', /(, |\n *- )complete/, '');
    expect(await both.conflicts()).toEqual([expect.stringContaining('"complete"')]);
    await expect(both.commit('draft')).rejects.toMatchObject({
      remedy: expect.stringMatching(/with --prefer present\.$/),
    });
    await both.commit('present');
    expect((await both.present.get('mop')).status).toBe(status);
  });

  it('leaves no relation to a record that is left out because its type is gone', async () => {
    const start = await chores();
    await start.repo.create({ type: 'Type', key: 'Tool' });
    const { present, draft, commit } = await drafting(start);
    await draft.create({ type: 'Tool', key: 'broom' });
    await draft.set('mop', { requires: ['broom', 'cook'] });
    await present.delete('Tool');
    await commit('present');
    expect((await present.get('mop')).requires).toEqual(['cook']);
  });

  it('keeps a record that the present points at, and its type, where the draft deletes both', async () => {
    const start = await chores();
    await start.box.importYaml('{configs: [{type: Type, key: Tool}], records: [{type: Tool, key: broom}]}');
    const { present, draft, commit } = await drafting(start);
    for (const ref of ['broom', 'Tool']) await draft.delete(ref);
    await present.set('mop', { requires: ['broom'] });
    await present.set('hours', { description: 'Whole ones' });
    await commit('present');
    expect(await present.get('broom')).toMatchObject({ type: 'Tool', requiredBy: ['mop'] });
    expect(await present.get('Tool')).not.toBeNull();
  });

  it('refuses a draft that has moved on since it was reviewed, and ends one that changes nothing', async () => {
    const { draft, commit, store } = await drafting();
    const { version } = await draft.set('mop', { hours: 3 });
    await draft.set('mop', { hours: 2 });
    await expect(commit(undefined, { ifVersion: version })).rejects.toThrow('the draft has changed');
    expect(await commit()).toMatchObject({ version: 2, changes: [], isEmpty: true });
    expect(await store.drafts.list()).toEqual([]);
  });
});

describe('a draft of an imported folder', () => {
  it('shares a field that both sides infer, and keeps one that only the other still uses', async () => {
    const { present, draft, conflicts } = await notes({
      'a.md': '---\nmood: sad\nold: 1\n---\nA\n',
      'b.md': '---\nsize: 1\n---\nB\n',
      'c.md': 'C\n',
    });
    await draft.save('notes/a.md', '---\nrating: 3\n---\nA\n');
    await draft.save('notes/d.md', '---\nsize: 2\n---\nD\n');
    await present.save('notes/b.md', '---\nrating: 4\nmood: glad\n---\nB\n');
    const expected = { ...(await filesOf(draft, 'notes')), 'notes/b.md': await textOf(present, 'notes/b.md') };
    expect(await conflicts()).toEqual([]);
    expect(await filesOf(present, 'notes')).toEqual(expected);
    for (const [where, count] of [
      [{ rating: { op: 'gte', value: 3 } }, 2],
      [{ mood: 'glad' }, 1],
      [{ size: 2 }, 1],
    ])
      expect(await all(present.query({ where }))).toHaveLength(count);
    expect(await present.get('old')).toBeNull();
  });

  it.each(['draft', 'present'])(
    'keeps the folders above a new note that the %s has made in one that the other removed',
    async (side) => {
      const both = await notes({ 'a/b/old.md': 'old\n', 'top.md': 'top\n' });
      await both[side].save('notes/a/b/new.md', 'new\n');
      for (const path of ['notes/a/b/old.md', 'notes/a/b', 'notes/a'])
        await both[side === 'draft' ? 'present' : 'draft'].remove(path);
      expect(await both.conflicts()).not.toEqual([]);
      await both.commit(side);
      expect(await filesOf(both.present, 'notes')).toEqual({ 'notes/a/b/new.md': 'new\n', 'notes/top.md': 'top\n' });
    },
  );

  it.each([
    ['draft', 'notes/b/a/x.md', 'notes/b/y.md'],
    ['present', 'notes/a/x.md', 'notes/a/b/y.md'],
  ])('refuses folders that would lie in each other, and settles that for the %s', async (side, x, y) => {
    const { present, draft, conflicts, commit } = await notes({ 'a/x.md': 'x\n', 'b/y.md': 'y\n' });
    await draft.move('notes/a', 'notes/b/a');
    await present.move('notes/b', 'notes/a/b');
    expect(await conflicts()).toEqual([expect.stringMatching(/^notes\/b\/a.*inside itself/)]);
    await commit(side);
    expect(await filesOf(present, 'notes')).toEqual({ [x]: 'x\n', [y]: 'y\n' });
  });

  it('loses no file where two move folders into each other at once, outside the draft', async () => {
    const { box, present } = await notes({ 'a/x.md': 'x\n', 'b/y.md': 'y\n' });
    const other = await opened(box);
    await Promise.allSettled([present.move('notes/a', 'notes/b/a'), other.move('notes/b', 'notes/a/b')]);
    expect(Object.values(await filesOf(present, 'notes')).sort()).toEqual(['x\n', 'y\n']);
  });

  it('says so where both have made a note of one name, and keeps both', async () => {
    const { present, draft, commit } = await notes({ 'top.md': 'top\n' });
    await draft.save('notes/Ideas.md', 'ours\n');
    await present.save('notes/Ideas.md', 'theirs\n');
    expect((await commit()).warnings).toEqual([
      expect.stringContaining('notes/Ideas.md: both have a file of this name'),
    ]);
    expect(Object.values(await filesOf(present, 'notes')).sort()).toEqual(['ours\n', 'theirs\n', 'top\n']);
  });
});

describe("a draft's diff", () => {
  it('shows each change once, and the fields that no file shows', async () => {
    const { draft, present, diff } = await drafting();
    await draft.set('mop', { title: 'Sweep', url: 'https://example.com/' });
    await edit(draft, 'tasks/Cook.md', 'hours', '# soon\nhours');
    await draft.create({ type: 'Task', key: 'dust', title: 'Dust' });
    await draft.set('row', { viewContent: '- {title}' });
    await present.set('cook', { hours: 9 });
    const patch = await diff();
    expect(patch.match(/^diff --git .*/gm).map((line) => line.slice(11))).toEqual([
      'a/.binder/views/row.md b/.binder/views/row.md',
      'a/tasks/Mop.md b/tasks/Sweep.md',
      'a/tasks/Dust.md b/tasks/Dust.md',
      'a/.binder/entity/mop.yaml b/.binder/entity/mop.yaml',
      'a/tasks/Cook.md b/tasks/Cook.md',
    ]);
    for (const line of ['-# Mop', '+# Sweep', '+url: https://example.com/', '+# soon', ' hours: 1'])
      expect(patch.split('\n')).toContain(line);
  });

  it('shows what a file or its name tells only in part', async () => {
    const start = await chores();
    await start.box.importYaml(`
      configs:
        - {type: Field, key: uses, dataType: relation, allowMultiple: true, attributes: [hours]}
        - {type: Type, key: Kit, fields: [title, uses, partOf]}
        - {type: View, key: kit, viewContent: "of {partOf.title}\\n\\n{uses}"}
        - {type: Navigation, key: kits, path: "kits/{title}", where: {type: Kit}, view: kit}
        - {type: Type, key: Bit, fields: [title]}
        - {type: Navigation, key: bits, path: bits, query: {filters: {type: Bit}, includes: {title: true}}}
      records:
        - {type: Project, key: twin, title: Home}
        - {type: Kit, key: box, title: Box, partOf: home, uses: [[mop, {hours: 1}]]}
        - {type: Bit, key: nail, title: Nail}`);
    const { draft, diff } = await drafting(start);
    await draft.set('box', { title: 'a/b', partOf: 'twin', uses: [['mop', { hours: 5 }]] });
    await draft.set('nail', { key: 'screw' });
    const patch = await diff();
    for (const line of [/^\+title: a\/b/m, /^\+partOf: twin/m, /^\+.*hours: 5/m, /^\+key: screw/m])
      expect(patch).toMatch(line);
  });
});
