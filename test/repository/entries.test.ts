import { describe, expect, it } from 'vitest';
import { all } from '../library/support.ts';
import { project, STEPS } from './project.ts';

const GARDEN = `
configs:
  - {type: Navigation, key: every, path: all, query: {filters: {type: Task}}, view: task-line}
records:
  - {type: Milestone, key: garden, title: Garden}
  - {type: Task, key: fence, title: Paint garden fence, partOf: garden, priority: p1, description: Notes.}
  - {type: Task, key: mop, title: Mop, partOf: garden, description: Wet.}
  - {type: Task, key: bare, title: Oil hinges, partOf: garden}
  - {type: Task, key: yard, title: Sweep yard, partOf: garden, description: Leaves.}`;
const FILE = 'milestones/garden.md';
const FENCE = '- Paint garden fence (pending)\n';
const done = ({ changes }) => changes.map(({ action, key }) => `${action} ${key}`).sort();

describe('an entry that is reworded', () => {
  it.each([
    [FENCE, '- Paint the garden fence (active)\n', 'fence'],
    [FENCE, '- Garden fence: paint (pending)\n', 'fence'],
    ['- Mop (pending)\n', '- Mop the whole kitchen floor (pending)\n', 'mop'],
  ])('and moved stays its entity: %j', async (from, to, key) => {
    const { edit } = await project(GARDEN);
    const saved = await edit(FILE, (text) => text.replace(from, '') + to);
    expect(done(saved)).toEqual([`update ${key}`]);
    expect(saved.text.endsWith(to)).toBe(true);
  });

  it('and moved is not taken for the new one in its old place', async () => {
    const { repo, edit } = await project(GARDEN);
    await edit(FILE, (text) => `${text.replace('Oil hinges', 'Book trip')}- Oil the hinges\n`);
    expect([await repo.get('bare'), await repo.get('T-1')]).toMatchObject([
      { title: 'Oil the hinges' },
      { title: 'Book trip' },
    ]);
  });

  it.each([
    ['above', (text, line) => text.replace(FENCE, line + FENCE)],
    ['below', (text, line) => text + line],
  ])('is not one %s that merely mentions its word', async (_, add) => {
    const { repo, edit } = await project(GARDEN);
    const line = '- Write a guide on how to mop the stairs (pending)\n';
    await edit(FILE, (text) => add(text.replace('- Mop (pending)\n', ''), line));
    expect(await repo.get('mop')).toMatchObject({ title: 'Mop', description: 'Wet.' });
    expect(await repo.get('T-1')).not.toHaveProperty('description');
  });

  it('by a slip of the finger stays its entity', async () => {
    const { edit } = await project(GARDEN);
    expect(done(await edit(FILE, (text) => text.replace('Mop', 'Mpo')))).toEqual(['update mop']);
  });
});

describe('an unrelated entry in the place of another', () => {
  it.each([
    ['Paint garden fence (pending)', 'Book summer trip (active)', 'fence'],
    ['Mop', 'Dust', 'mop'],
  ])('is a second entity where the first has text that is not shown: %s', async (from, to, key) => {
    const { repo, edit } = await project(GARDEN);
    const { partOf: _, ...before } = await repo.get(key);
    expect(done(await edit(FILE, (text) => text.replace(from, to)))).toEqual(['create T-1', `update ${key}`]);
    expect(await repo.get(key)).toEqual(before);
    expect(await repo.get('T-1')).not.toHaveProperty('description');
  });

  it('retitles an entity that has none', async () => {
    const { edit } = await project(GARDEN);
    expect(done(await edit(FILE, (text) => text.replace('Oil hinges', 'Book trip')))).toEqual(['update bare']);
  });

  it('is a second entity in a list file too', async () => {
    const { edit } = await project(GARDEN);
    expect(done(await edit('all.md', (text) => text.replace('Mop', 'Dust')))).toEqual(['create T-1', 'delete mop']);
  });

  it('gives the place back when the editor’s undo is saved', async () => {
    const { repo, edit, textOf, titled } = await project(GARDEN);
    const before = await textOf(FILE);
    await edit(FILE, (text) => text.replace('Paint garden fence', 'Book trip'));
    expect((await repo.save(FILE, before)).text).toBe(before);
    expect(await titled('Paint garden fence')).toMatchObject([{ key: 'fence', partOf: 'garden' }]);
  });
});

describe('a new entry', () => {
  it.each([
    ['where it was', FILE, (text) => text.replace('- Mop', `${FENCE}- Mop`), 'garden'],
    ['at the end', FILE, (text) => text + FENCE, 'garden'],
    ['in another file', STEPS, (text) => text + FENCE, 'first-steps'],
  ])('brings back the entity whose line was removed: %s', async (_, path, paste, partOf) => {
    const { repo, edit, textOf, titled } = await project(GARDEN);
    await edit(FILE, (text) => text.replace(FENCE, ''));
    const typed = paste(await textOf(path));
    expect((await repo.save(path, typed)).text).toBe(typed);
    expect(await titled('Paint garden fence')).toMatchObject([{ key: 'fence', partOf, description: 'Notes.' }]);
  });

  it('of a new file brings an entity in, also with values left out', async () => {
    const { repo, titled } = await project(GARDEN);
    await repo.set('mop', { partOf: null, status: 'active' });
    await repo.save('milestones/hall.md', '# Hall\n\n## Tasks\n\n- Mop\n- Dust\n');
    expect(await titled('Mop')).toMatchObject([{ key: 'mop', partOf: 'hall', status: 'active' }]);
    expect(await titled('Dust')).toMatchObject([{ partOf: 'hall' }]);
  });

  it.each([
    ['is in another list', []],
    ['has another value', [{ type: 'Task', title: 'Mop', status: 'active' }]],
    ['is one of two', [1, 2].map(() => ({ type: 'Task', title: 'Mop' }))],
    ['has another type', [{ type: 'Decision', title: 'Mop', status: 'pending' }]],
  ])('is a new entity where the one that it reads as %s', async (_, others) => {
    const { repo, edit } = await project(GARDEN);
    for (const other of others) await repo.create(other);
    expect(done(await edit(STEPS, (text) => `${text}- Mop (pending)\n`))).toEqual([expect.stringMatching(/^create/)]);
  });

  it('brings an entity in once', async () => {
    const { repo, edit } = await project(GARDEN);
    await repo.set('mop', { partOf: null });
    expect(done(await edit(STEPS, (text) => `${text}- Mop\n- Mop\n`))).toEqual(['create T-1', 'update mop']);
  });

  it('that is only a key brings that entity in from anywhere, and shows it', async () => {
    const { repo, edit } = await project(GARDEN);
    await repo.create({ type: 'Task', title: 'Rake' });
    const saved = await edit(STEPS, (text) => `${text}- fence\n- t-1\n- Yard\n`);
    expect(done(saved)).toEqual(['create T-2', 'update T-1', 'update fence']);
    expect(saved.text).toContain(`${FENCE}- Rake (pending)\n- Yard`);
  });

  it('that names an entity which the list has already is refused', async () => {
    const { edit } = await project(GARDEN);
    await expect(edit(FILE, (text) => `${text}- fence\n`)).rejects.toThrow('is listed here and on line');
  });

  it('comes back with the entries below it', async () => {
    const { repo, edit, textOf } = await project(`
configs:
  - {type: Type, key: Plan, fields: [title, {children: {only: [Milestone]}}]}
  - {type: View, key: stage, viewFormat: section, viewContent: "## {title}\\n\\n{contains|view:task-line}"}
  - {type: View, key: plan, viewContent: "# {title}\\n\\n{children|view:stage}"}
  - {type: Navigation, key: plans, path: "plans/{key}", where: {type: Plan}, view: plan}
records:
  - {type: Plan, key: year, title: Year, children: [first-steps, make-it-yours]}`);
    const [before, count] = [await textOf('plans/year.md'), (await all(repo.query({}))).length];
    await edit('plans/year.md', (text) => text.slice(0, text.indexOf('\n## Make')));
    expect(done(await repo.save('plans/year.md', before))).toEqual(['update make-it-yours']);
    expect([await textOf('plans/year.md'), (await all(repo.query({}))).length]).toEqual([before, count]);
  });
});
