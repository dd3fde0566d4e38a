import { beforeAll, describe, expect, it } from 'vitest';
import { type Mounted, sandbox, suiteSandbox } from '../support/mount.ts';

const CHANGES = String.raw`
- author: editor
  createdAt: 2031-04-09T07:30:00.000Z
  records:
    - {type: Task, key: notes, title: Notes, partOf: first-steps, description: "one\ntwo\nthe Café opens\nfour"}
    - {type: Task, title: Keyless, requires: [notes], description: "alarm \e[2J\e]0;title\a \x9b1m end"}
    - {type: Task, key: doomed, title: Doomed}
- author: reviewer
  createdAt: 2031-04-10T07:30:00.000Z
  records:
    - {key: notes, status: active, partOf: make-it-yours, description: "one\n2\nthe Café opens\nfour"}
    - {key: doomed, $delete: true}
`;

const box = suiteSandbox();
let drive: Mounted;

beforeAll(async () => {
  await box().init();
  await box().importYaml(CHANGES);
  drive = await box().mount();
});

describe('query', () => {
  it('gives relations, inverse ones too, as keys, and as uids where there is no key', async () => {
    const own = sandbox();
    await own.importYaml(`{configs: [{type: Type, key: Task}], records: [
      {type: Task, key: notes, title: Notes}, {type: Task, title: Keyless, requires: [notes]}]}`);
    const [keyless, notes] = await own.json(['query', '--order-by', 'title']);
    expect(keyless).toMatchObject({ type: 'Task', requires: ['notes'] });
    expect(notes).toMatchObject({ key: 'notes', requiredBy: [keyless.uid] });
  });

  it('sorts downwards and honours a limit', async () => {
    const found = await box().json(['query', '--where', 'type: Milestone', '--order-by', '!title', '--limit', '1']);
    expect(found).toMatchObject([{ key: 'make-it-yours' }]);
  });

  it('prints an empty array where nothing matches, and names an unknown field', async () => {
    expect(await box().query('{title: Nothing}')).toEqual([]);
    const { code, stderr } = await box().cli(['query', '--where', '{titel: x}']);
    expect(code).toBe(1);
    expect(stderr).toMatch(/--where.*titel[^]*title/);
  });
});

describe('log', () => {
  const versions = async (...args: string[]) => (await box().json(['log', ...args])).map(({ version }) => version);

  it('tells who changed what, newest first', async () => {
    const [latest] = await box().json(['log']);
    expect(latest).toMatchObject({ version: 3, author: 'reviewer', time: '2031-04-10T07:30:00.000Z' });
    expect(latest.changes).toMatchObject([
      { action: 'update', key: 'notes', fields: { partOf: { from: 'first-steps', to: 'make-it-yours' } } },
      { action: 'delete', key: 'doomed' },
    ]);
  });

  it('shows long text as a line diff, coloured where that is wanted', async () => {
    const plain = await box().ok(['log', '--limit', '1']);
    expect(plain).toContain('    status: pending → active\n');
    expect(plain).toContain('        one\n      - two\n      + 2\n');
    expect(await box().ok(['log', '--limit', '1'], { env: { FORCE_COLOR: '1' } })).toContain('\x1b[32m+ 2\x1b[0m');
  });

  it.each([
    [['--author', 'editor'], [2]],
    [['--since', '2'], [3]],
    [
      ['--until', '2'],
      [2, 1],
    ],
    [['--since', '2031-04-09', '--until', '2031-04-09'], [2]],
    [['doomed'], [3, 2]],
    [['tasks/Start here.md'], [1]],
  ])('is narrowed by %j', async (args, expected) => {
    expect(await versions(...args)).toEqual(expected);
  });

  it("takes a path in a mount, and then uses that mount's repository", async () => {
    const env = { ENTITYFS_DB: undefined, ENTITYFS_REPO: 'other', ENTITYFS_HOME: `${box().dir}/other-home` };
    expect(await box().json(['log', `${drive.dir}/board/active/Notes.md`], { env })).toHaveLength(2);
    expect(await box().json(['log', 'Notes.md'], { env, cwd: `${drive.dir}/tasks` })).toHaveLength(2);
  });

  it.each(['.binder/entity/notes', '.binder/search/cafe/Notes.md', '.binder/history/2/tasks/Doomed.md'])(
    'takes the path %s',
    async (path) =>
      expect(await box().json(['log', path], { cwd: drive.dir })).toMatchObject([{ version: 3 }, { version: 2 }]),
  );

  it('goes through the pager on a terminal', async () => {
    const script = `script -qec 'node "$ENTITYFS_BIN" log' /dev/null`;
    expect(await box().run(script, { env: { PAGER: 'sed s/^/paged:/', NO_COLOR: '1' } })).toContain('paged:version 3');
  });
});

describe('search', () => {
  it('prints lines that are right for the mounted files, ignoring accents and case', async () => {
    const [, path, line, text] = /^(.+):(\d+):(.*)\n$/.exec(await box().ok(['search', 'CAFE']))!;
    expect([path, text]).toEqual(['tasks/Notes.md', 'the Café opens']);
    expect((await drive.read(path)).split('\n')[Number(line) - 1]).toBe(text);
  });

  it('gives paths from the working folder inside a mount', async () => {
    expect(await drive.run('cd board && entityfs search cafe')).toMatch(/^\.\.\/tasks\/Notes\.md:/);
  });

  it('takes an exclusion that looks like an option', async () => {
    expect(await box().json(['search', 'cafe', '-four'])).toEqual([]);
  });
});

describe('locate', () => {
  it('gives the best file, and with --all every place with the lines of entries', async () => {
    expect(await box().ok(['locate', 'notes'])).toBe('tasks/Notes.md\n');
    const [own, onBoard, entry] = await box().json(['locate', 'notes', '--all']);
    expect([own, onBoard]).toEqual([{ path: 'tasks/Notes.md' }, { path: 'board/active/Notes.md' }]);
    expect((await drive.read(entry.path)).split('\n')[entry.line - 1]).toBe('- Notes (active)');
  });

  it('says when and how a deleted entity can come back', async () => {
    expect((await box().cli(['locate', 'doomed'])).stderr).toMatch(/deleted in version 3\n.*undo 3/);
  });
});

describe('stored text', () => {
  it.each([[['query']], [['query', '--json']], [['log', '--full']], [['log', '--json']], [['search', 'alarm']]])(
    'sends no control code to the terminal in %j',
    async (args) => {
      const output = await box().ok(args);
      expect(output).toContain('alarm');
      expect(output).not.toMatch(/[^\P{Cc}\n]/u);
    },
  );
});
