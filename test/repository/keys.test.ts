import { describe, expect, it } from 'vitest';
import { all, opened } from '../library/support.ts';
import { project } from './project.ts';
import { repeats } from '../support/runs.ts';

const task = (title, more = {}) => ({ type: 'Task', title, ...more });
const numbered = (count, from = 1) => Array.from({ length: count }, (_, at) => `T-${from + at}`);
const keysOf = ({ changes }) => changes.filter(({ action }) => action === 'create').map(({ key }) => key);

describe('a type with a keyPattern', () => {
  it('numbers a record however it is made', async () => {
    const { box, repo, edit } = await project();
    expect((await repo.save('tasks/Fence.md', 'Paint it.\n')).text).toContain('key: T-1\n');
    expect(keysOf(await repo.create(task('Gate')))).toEqual(['T-2']);
    expect(keysOf(await edit('milestones/first-steps.md', (text) => `${text}- Oil\n- Rake\n`))).toEqual(['T-3', 'T-4']);
    const steps = ['A', 'B'].map((title) => ({ op: 'create', fields: task(title) }));
    expect(keysOf(await repo.commit(steps))).toEqual(['T-5', 'T-6']);
    await box.importYaml(JSON.stringify(['C', 'D'].map((title) => ({ records: [task(title)] }))));
    expect(await repo.get('T-8')).toMatchObject({ title: 'D' });
  });

  it('numbers an import of several parts without a gap', async () => {
    const { box, repo } = await project();
    await box.importYaml(
      numbered(5200)
        .map((title) => JSON.stringify(task(title)))
        .join('\n'),
    );
    const tasks = await all(repo.query({ where: { title: { op: 'contains', value: 'T-' } } }));
    expect(tasks.filter(({ key, title }) => key === title)).toHaveLength(5200);
  });

  it('uses up no number for a refusal or a dry run, and gives none twice', async () => {
    const { repo } = await project();
    await expect(repo.create(task('A', { requires: ['T-1'] }))).rejects.toThrow('no record');
    await repo.commit([{ op: 'create', fields: task('A') }], { dryRun: true });
    expect(keysOf(await repo.create(task('A')))).toEqual(['T-1']);
    await repo.delete('T-1');
    expect(keysOf(await repo.create(task('B')))).toEqual(['T-2']);
    await repo.set('T-2', { key: 'other' });
    expect(keysOf(await repo.create(task('C')))).toEqual(['T-3']);
  });

  it('gives writers at one moment a number each', async () => {
    const { box } = await project();
    const repos = [await opened(box), await opened(box)];
    const keys = numbered(repeats(40, 120));
    const made = await Promise.all(keys.map((title, at) => repos[at % 2].create(task(title))));
    expect(new Set(made.flatMap(keysOf))).toEqual(new Set(keys));
  });

  it('keeps the key when the text that made the record is saved again', async () => {
    const { repo } = await project();
    await repo.save('tasks/Fence.md', '# Fence\n\nPaint it.\n');
    await repo.save('tasks/Fence.md', '# Fence\n\nPaint it twice.\n');
    expect(await repo.get('T-1')).toMatchObject({ description: 'Paint it twice.' });
  });
});

describe('a name that cannot be a key', () => {
  it.each([
    ['0002-use-queues', 'use-queues-0002'],
    ['v1.0', 'v1-0'],
    ['Use queues', 'Use-queues'],
    ['new', 'new-1'],
  ])('is refused with one that works: %s', async (name, key) => {
    const { repo } = await project();
    const refusal = { remedy: expect.stringContaining(`"${key}"`) };
    await expect(repo.save(`decisions/${name}.md`, '# Queues\n')).rejects.toMatchObject(refusal);
    await expect(repo.move('decisions/files-over-forms.md', `decisions/${name}.md`)).rejects.toMatchObject(refusal);
    expect(keysOf(await repo.save(`decisions/${key}.md`, '# Queues\n'))).toEqual([key]);
  });
});

describe('a relation in a file', () => {
  const MORE = `
- {type: Milestone, key: one, title: "Phase 1: launch"}
- {type: Task, key: shop, title: "Shop, then cook"}
- {type: Task, key: same, title: Make it yours}`;

  it.each([
    ['partOf: ONE', { partOf: 'one' }],
    ['partOf: Make it yours', { partOf: 'make-it-yours' }],
    ['partOf: Phase 1: launch', { partOf: 'one' }],
    ['partOf: "Phase 1: launch" # soon', { partOf: 'one' }],
    ['requires: [Start here, MOVE]', { requires: ['welcome', 'move'] }],
    ['requires: ["Shop, then cook", Make it yours]', { requires: ['shop', 'same'] }],
    ['requires:\n  - "Shop, then cook"\n  - Start here', { requires: ['shop', 'welcome'] }],
  ])('may be typed as %s', async (line, values) => {
    const { repo, edit, textOf } = await project(MORE);
    await repo.save('tasks/New one.md', `---\n${line}\n---\n# New one\n`);
    await repo.create(task('Old'));
    await edit('tasks/Old.md', (text) => text.replace('---\n', `---\n# mine\n${line}\n`));
    expect([await repo.get('T-1'), await repo.get('T-2')]).toMatchObject([values, values]);
    expect(await textOf('tasks/Old.md')).toContain(`# mine\n${line}\n`);
  });

  it('stays a title while its target has that title', async () => {
    const { repo, edit, textOf } = await project(MORE);
    await repo.save('tasks/New.md', '---\npartOf: Make it yours\n---\n\n# New\n');
    await edit('tasks/New.md', (text) => `${text}\nMore.\n`);
    await repo.set('T-1', { priority: 'p1' });
    await edit('.binder/views/task.md', (text) => text.replace('# {title}', '## {title}'));
    expect(await textOf('tasks/New.md')).toContain('partOf: Make it yours\n');
    await repo.set('make-it-yours', { title: 'Ours' });
    expect(await textOf('tasks/New.md')).toContain('partOf: make-it-yours\n');
  });

  it('does not conflict with a teammate who named the same target by its key', async () => {
    const { repo } = await project(MORE);
    const { text, base } = await repo.read('tasks/Start here.md');
    await repo.set('welcome', { partOf: 'make-it-yours' });
    await repo.save('tasks/Start here.md', text.replace('partOf: first-steps', 'partOf: Make it yours'), { base });
    expect(await repo.get('welcome')).toMatchObject({ partOf: 'make-it-yours' });
  });
});
