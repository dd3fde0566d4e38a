import { describe, expect, it } from 'vitest';
import { fitsIn } from '../../src/navigation/paths/fit.ts';
import { readNewFile } from '../../src/repository/change/text/new-file.ts';
import { folderAt } from '../../src/repository/read/folders.ts';
import { Repository } from '../../src/repository/repository.ts';
import { openTestStore } from '../support/postgres.ts';
import { project } from './project.ts';

const SHOP = `
configs:
  - {type: Type, key: Note, fields: [title, source, description]}
  - {type: View, key: note, preamble: [key], viewContent: "# {title}\\n\\n{description}"}
  - {type: Navigation, key: notes, path: "notes/{source}/{title}", where: {type: Note}, view: note}
records:
  - {type: Task, key: shop, title: "Shop: milk/eggs"}
  - {type: Note, key: weekly, title: "Why?", source: "Q1: plan"}
  - {type: Note, title: Loose, source: "Q2- plan", description: Words.}`;

describe('a rename', () => {
  it('keeps what the name hides of a title', async () => {
    const { repo } = await project(SHOP);
    await repo.move('board/pending/Shop- milk-eggs.md', 'board/active/First shop- milk-eggs today.md');
    expect(await repo.get('shop')).toMatchObject({ title: 'First shop: milk/eggs today', status: 'active' });
  });

  it('keeps what the name of a folder hides, and takes the value of a folder that is there', async () => {
    const { repo } = await project(SHOP);
    await repo.move('notes/Q1- plan', 'notes/Q1- new plan');
    expect(await repo.get('weekly')).toMatchObject({ source: 'Q1: new plan' });
    await repo.move('notes/Q1- new plan/Why-.md', 'notes/Q2- plan/Why not-.md');
    expect(await repo.get('weekly')).toMatchObject({ source: 'Q2- plan', title: 'Why not?' });
  });
});

describe('a copy', () => {
  it('takes its name from its path, and the next number', async () => {
    const { repo, textOf } = await project(SHOP);
    const { text } = await repo.save('tasks/Shop- milk-eggs again.md', await textOf('tasks/Shop- milk-eggs.md'));
    expect(text).toContain('key: T-1\n');
    expect(await repo.get('T-1')).toMatchObject({ title: 'Shop: milk/eggs again' });
    expect(await repo.get('shop')).toMatchObject({ title: 'Shop: milk/eggs' });
  });

  it.each([true, false])('of a file without a key takes its name from its path (original alive: %s)', async (alive) => {
    const { box, repo, textOf, titled } = await project(SHOP);
    const [[{ uid }], text] = [await titled('Loose'), await textOf('notes/Q2- plan/Loose.md')];
    if (!alive) await repo.delete(uid);
    const core = new Repository(await openTestStore({ repository: box.repo }), 'ann');
    const tree = await core.now();
    const fits = fitsIn((await folderAt(tree, 'notes/Q1- plan')).places, 'Gate.md', 'file');
    await core.commit([{ kind: 'create', file: readNewFile(tree, fits, Buffer.from(text)), copyOf: uid }]);
    expect(await textOf('notes/Q1- plan/Gate.md')).toBe('# Gate\n\nWords.\n');
    expect(await titled('Loose')).toHaveLength(Number(alive));
  });

  it.each([
    ['notes/Q1- plan', 'Why-.md'],
    ['tasks', 'Start here.md'],
  ])('gets a key of its own beside others made at the same moment in %s', async (folder, name) => {
    const { repo, textOf } = await project(SHOP);
    const text = await textOf(`${folder}/${name}`);
    const saves = await Promise.all(Array.from({ length: 12 }, (_, at) => repo.save(`${folder}/Week ${at}.md`, text)));
    expect(new Set(saves.map(({ changes }) => changes[0].key)).size).toBe(12);
  });
});
