import { expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { lint } from '../../src/repository/lint.ts';
import { project } from './project.ts';

const NOTES = `
configs:
  - {type: Type, key: Note, frontmatter: open, fields: [title, dueDate, content]}
  - {type: View, key: note, viewContent: "{content}"}
  - {type: Navigation, key: notes, path: "notes/{title}", where: {type: Note}, view: note}
`;

it('lint finds what a save would be refused for or warned of, and writes nothing', async () => {
  const { box, repo } = await project(NOTES);
  const path = 'tasks/Start here.md';
  const { text, base } = await repo.read(path);
  const { version } = await repo.set('welcome', { priority: 'p3' });
  await withTarget(box.target, 'reads', async (repository) => {
    const tree = await repository.now();
    const found = (at: string, typed: string, against?: string) =>
      lint(repository, tree, { path: at, bytes: Buffer.from(typed), base: against });

    expect(await found(path, text.replace('p1', 'p0'))).toEqual([]);
    expect(await found(path, text.replace('p1', 'p0'), base)).toMatchObject([{ kind: 'conflict', field: 'priority' }]);
    expect(await found(path, text.replace('active', 'activ'))).toMatchObject([
      { severity: 'error', kind: 'invalid', line: 3, field: 'status', remedy: expect.stringContaining('"active"') },
    ]);
    expect(await found('tasks/New.md', '---\npartOf: nowhere\n---\n')).toMatchObject([{ line: 2, field: 'partOf' }]);
    const faults = await found(path, '---\r\npartOf: nowhere\r\nstatus: don\r\ncolour: red\r\n---\r\n# Start here\r\n');
    expect(faults.map(({ line }) => line)).toEqual([2, 3, 4]);
    expect(await found('tasks/new.txt', 'text')).toMatchObject([{ kind: 'not-permitted', line: null }]);
    expect(await found('notes/New.md', '---\ndueDate: soon\n---\n')).toMatchObject([{ severity: 'warning', line: 2 }]);
    await expect(found(path, text, 'no base')).rejects.toMatchObject({ kind: 'usage' });
    expect((await repository.now()).version).toBe(version);
  });
});
